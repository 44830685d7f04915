"""A large upload, read by a worker."""

from typing import Any

from service.database.connection import transaction
from service.imports.report import ImportRefused
from service.imports.uploads import Task, find_upload, read_upload
from service.jobs.runner import RunningJob


def run_import(job: RunningJob, upload_id: int, **task: bool) -> dict[str, Any]:
    """Safe to run twice: the import and the mark that it is done commit together."""
    with transaction(job.requested_by) as session:
        upload = find_upload(session, upload_id)
        report = None
        if upload.import_id is None:
            report = read_upload(session, upload, Task(**task), job.progress)
    if report and report.errors:
        raise ImportRefused(report)
    return {"upload_id": upload_id, "import_id": upload.import_id}
