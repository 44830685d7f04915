import pytest

from service.jobs.runner import run_queued_jobs
from tests.service.planning.helpers import add_coast, terms


@pytest.fixture
def coast(session):
    add_coast(session)


@pytest.fixture
def manager(api):
    return api("manager")


@pytest.fixture
def build(manager):
    """Saves a scenario, builds its programme and gives it as the API does."""

    def built(**changes):
        scenario = manager.post("/api/v1/scenarios", json=terms(**changes)).json
        queued = manager.post("/api/v1/programmes", json={"scenario_id": scenario["id"]})
        assert queued.status_code == 202, queued.json
        assert (queued.json["status"], queued.json["result"]) == ("queued", None)
        run_queued_jobs()
        return manager.get(queued.location).json

    return built
