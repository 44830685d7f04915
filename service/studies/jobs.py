"""The job that runs a stored study."""

import pkgutil

from engine import __version__
from service.database.connection import transaction
from service.jobs.runner import RunningJob
from service.studies.inputs import validated
from service.studies.registry import find_study
from service.studies.runs import find_study_run

# Studies that share their work among the workers. Each is `run(job, study_id, inputs) -> Result`.
_SHARED = {"flume": "service.flume.jobs:run_on_queue"}


def run_study(job: RunningJob, study_id: int) -> dict[str, int]:
    """No transaction stays open while the study runs."""
    with transaction(job.requested_by) as session:
        run = find_study_run(session, study_id)
        name, document = run.name, run.input
    study = find_study(name)
    inputs = validated(study, document)
    if name in _SHARED:
        result = pkgutil.resolve_name(_SHARED[name])(job, study_id, inputs)
    else:
        result = study.run(inputs, job.progress)
    with transaction(job.requested_by) as session:
        run = find_study_run(session, study_id)
        run.result, run.engine_version = result, __version__
    return {"study_id": study_id}
