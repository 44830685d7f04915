from service.database.connection import transaction
from service.jobs.runner import RunningJob
from service.planning.building import build


def build_programme(job: RunningJob, programme_id: int) -> dict[str, int]:
    with transaction(job.requested_by) as session:
        build(session, programme_id, job.progress)
    return {"programme_id": programme_id}
