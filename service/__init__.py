"""Shoreward's service: storage, imports, jobs, API and dashboard around the engine."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "service.assessments.pending": "service.assets.pending",
    "service.assets.fields": "service.fields",
    "service.assets.search": "service.assessments.search",
    "service.exports.writers": "service.reports.writers",
    "service.flume.ensembles": "service.flume.jobs",
    "service.jobs.nights": "service.server.nights",
    "service.jobs.running": "service.jobs.runner",
    "service.jobs.serving": "service.server.web_server",
    "service.jobs.warming": "engine.assessment.warm_up",
    "service.jobs.working": "service.server.worker",
    "service.notices.gathering": "service.notices.outbox",
    "service.studies.running": "service.studies.runs",
    "service.waves.records": "service.waves.series",
    "service.web.faults": "service.faults",
}
"""Names under which a release had its operations. Each still gives outside programs the very same module."""


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_where: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(_Forwarder())
