import io
import json
import tomllib

import openpyxl
import pytest

from service.jobs.runner import run_queued_jobs
from service.studies.forms import texts_of
from service.studies.registry import NAMES, examples


def example(name, label="default"):
    return tomllib.loads(examples(name)[label])


def test_the_api_lists_every_study_with_its_schema_and_examples(api):
    viewer = api("viewer")
    studies = viewer.get("/api/v1/studies").json["items"]
    assert [study["name"] for study in studies] == list(NAMES)
    assert studies[0] == viewer.get("/api/v1/studies/markov").json
    assert studies[0]["input_schema"]["required"] == ["mean_life_years"]
    assert studies[0]["examples"]["default"]["life_variance"] == 10
    assert viewer.get("/api/v1/studies/tides").status_code == 404


@pytest.mark.parametrize(
    ("name", "label"), [("markov", "asset"), ("deterioration-fit", "default"), ("shoreline-retreat", "surveys")]
)
def test_a_run_gives_what_the_command_gives_for_its_input(api, signed_in, shoreward, tmp_path, name, label):
    manager = api("manager")
    started = manager.post(f"/api/v1/studies/{name}/runs", json=example(name, label))
    assert (started.status_code, started.json["job"]["status"]) == (202, "queued")
    assert manager.get(f"{started.location}/export").status_code == 409
    run_queued_jobs()

    (tmp_path / "input.json").write_bytes(manager.get(f"{started.location}/input").data)
    printed = json.loads(shoreward("study", name, tmp_path / "input.json", "--json").stdout)
    assert manager.get(started.location).json["result"] == printed == manager.get(f"{started.location}/export").json
    assert [run["status"] for run in manager.get(f"/api/v1/study-runs?name={name}").json["items"]] == ["succeeded"]
    assert manager.get("/api/v1/study-runs?name=flume").json["total"] == 0
    assert "data-plot" in signed_in("viewer").get(f"/studies/runs/{started.json['id']}").text
    assert manager.get(f"{started.location}/export?format=xlsx").data.startswith(b"PK")


def test_impossible_input_is_refused_before_it_is_queued(api):
    manager = api("manager")
    for change in ({"width_m": -1}, {"base_level_m": 9}, {"widht_m": 1}):
        answer = manager.post("/api/v1/studies/caisson/runs", json=example("caisson") | change)
        assert (answer.status_code, [fault["field"] for fault in answer.json["errors"]]) == (422, list(change))
    assert manager.get("/api/v1/study-runs").json["total"] == 0


def test_the_workbook_holds_numbers_as_numbers_and_names_as_text(api):
    manager, document = api("manager"), example("armour-cost")
    document["options"][0]["name"] = "=1+1"
    location = manager.post("/api/v1/studies/armour-cost/runs", json=document).location
    run_queued_jobs()
    book = openpyxl.load_workbook(io.BytesIO(manager.get(f"{location}/export?format=xlsx").data))
    name, mass, cost = book["3 Costs"][2][:3]
    assert (name.value, name.data_type, mass.value, cost.value) == ("=1+1", "s", 11.5, 713)


def test_every_form_opens_with_each_example_and_blank(signed_in):
    manager = signed_in("manager")
    for name in NAMES:
        for label in [*examples(name), "none"]:
            assert manager.get(f"/studies/{name}?example={label}").status_code == 200
    for missing in ("/studies/tides", "/studies/markov?example=tides", "/studies/markov?like=1", "/studies/runs/1"):
        assert manager.get(missing).status_code == 404


def test_a_refusal_inside_the_job_is_shown_at_its_field(signed_in):
    manager = signed_in("manager")
    texts = texts_of("shoreline-retreat", example("shoreline-retreat")) | {"position_m": "1234"}
    address = manager.post("/studies/shoreline-retreat", data=texts).location
    run_queued_jobs()
    assert "beyond the end of the beach" in manager.get(address).text
    again = manager.get("/studies/shoreline-retreat?like=1").text
    assert 'value="1234"' in again
    assert "beyond the end of the beach" in again.partition('id="form-position_m-help"')[2][:400]


def test_a_file_may_be_uploaded_or_pasted_and_is_kept_when_refused(signed_in):
    manager, text = signed_in("manager"), examples("markov")["default"]
    for data in ({"text": text}, {"file": (io.BytesIO(text.encode("utf-16")), "wall.toml")}):
        assert manager.post("/studies/markov/file", data=data).status_code == 303
    refused = manager.post("/studies/markov/file", data={"file": (io.BytesIO(b"mean_life_years = -4"), "wall.toml")})
    assert refused.status_code == 422
    assert "mean_life_years: Give 1 or more." in refused.text
    assert "mean_life_years = -4</textarea>" in refused.text
    assert manager.post("/studies/markov/file", data={}).status_code == 422
