"""The command line, the API and the pages."""

import io
import json

import pytest

from service.imports import limits
from service.jobs.runner import run_queued_jobs
from tests.service.imports.helpers import hourly, shapefile_parts, written

ASSETS = "asset_id,kind\nW,seawall\n"
FOREIGN = "When,Ht\n2020-01-01T00:00Z,10\n"
VISIT = [{"asset_id": "W", "inspected_on": "2020-01-01", "grade": "c"}]


def files(*contents, name="files"):
    return {name: [(io.BytesIO(text.encode()), f"file{number}.csv") for number, text in enumerate(contents)]}


def test_command_line(database, shoreward, tmp_path):
    path = written(tmp_path / "assets.csv", ASSETS)
    assert "Dry run, nothing stored: 1 added" in shoreward("import", "assets", path, "--dry-run").stdout
    assert json.loads(shoreward("import", "assets", "-", "--json", input=ASSETS).stdout)["added"] == 1
    refused = shoreward("import", "assets", written(tmp_path / "bad.csv", ASSETS + ",beach\n"), exit_code=1)
    assert "bad.csv, row 3, column asset_id: A value is needed" in refused.stderr
    for arguments in ([tmp_path / "bad.csv"], [path, "--timezone", "Mars"]):
        assert (
            json.loads(shoreward("import", "assets", *arguments, "--json", exit_code=1).stdout)["status"] == "refused"
        )
    assert "standard input" in shoreward("imports", "list").stdout
    assert json.loads(shoreward("imports", "show", 1).stdout)["report"]["added"] == 1
    shoreward("imports", "undo", 1)
    assert shoreward("export", "assets").stdout.split() == shoreward("imports", "template", "assets").stdout.split()


def test_a_mapping_is_saved_and_used_again(database, shoreward, tmp_path):
    command = ("import", "waves", written(tmp_path / "waves.csv", FOREIGN), "--station")
    shoreward(*command, "a", "--map", "When=time", "--map", "Ht=hs_m:ft", "--save-mapping", "harbour")
    shoreward(*command, "b", "--mapping", "harbour")
    assert "2020-01-01T00:00:00Z,3.048" in shoreward("export", "waves", "--station", "b").stdout
    assert "harbour" in shoreward(*command, "c", "--mapping", "port", exit_code=1).stderr
    assert "Ht=hs_m:ft" in shoreward("imports", "mappings").stdout


def test_api_takes_a_form_a_raw_body_or_rows(api):
    client = api("manager")
    assert client.post("/api/v1/imports/assets?dry-run", data=ASSETS).json["status"] == "previewed"
    first = client.post("/api/v1/imports/assets", data=files(ASSETS))
    assert (first.status_code, client.get(first.location).json["imported_by"]) == (201, "token:manager")
    again = client.post("/api/v1/imports/assets", data=ASSETS, content_type="application/x-www-form-urlencoded")
    assert (again.status_code, again.json["unchanged"]) == (200, 1)
    assert client.post("/api/v1/imports/inspections", json=VISIT).status_code == 201
    query = {"station": "s", "map": ["When=time", "Ht=hs_m:ft"], "save_mapping": "harbour"}
    assert client.post("/api/v1/imports/waves", query_string=query, data=FOREIGN).json["sample"][0]["hs_m"] == 3.048
    (saved,) = client.get("/api/v1/column-mappings").json["items"]
    assert client.delete(f"/api/v1/column-mappings/{saved['id']}").status_code == 204
    assert client.get("/api/v1/imports?kind=assets").json["total"] == 2
    assert client.post("/api/v1/imports/log/1/undo").status_code == 409
    assert client.post("/api/v1/imports/log/3/undo").json["undone_at"]


def test_api_lists_every_error(api):
    client = api("manager")
    answer = client.post(
        "/api/v1/imports/assets", json=[{"asset_id": "A", "kind": "beach", "built_year": "old", "length_m": True}, 5]
    )
    assert (answer.status_code, answer.mimetype) == (422, "application/problem+json")
    assert [(e["row"], e["column"], e["value"]) for e in answer.json["errors"]] == [
        (1, "built_year", "old"),
        (1, "length_m", "true"),
        (2, None, None),
    ]
    assert client.post("/api/v1/imports/assets", data=files(ASSETS) | {"dry_run": "true"}).status_code == 422
    assert client.post("/api/v1/imports/assets", data="[" * 50 + "]" * 50).status_code == 413
    assert client.get("/api/v1/imports").json["total"] == 0


def test_the_parts_of_a_shapefile_may_come_loose(api):
    parts = shapefile_parts(["asset_id", "kind"], [(("A", "beach"), [[651409, 313177], [651509, 313177]])], 27700)
    sent = [(io.BytesIO(part if isinstance(part, bytes) else part.encode()), name) for name, part in parts.items()]
    assert api("manager").post("/api/v1/imports/assets", data={"file": sent}).json["added"] == 1


def test_an_inspector_may_only_add_inspections(api):
    api("manager").post("/api/v1/imports/assets", data=ASSETS)
    inspector = api("inspector")
    assert api("viewer").post("/api/v1/imports/inspections", json=VISIT).status_code == 403
    assert inspector.post("/api/v1/imports/assets", data=ASSETS).status_code == 403
    assert inspector.post("/api/v1/imports/inspections", json=VISIT).status_code == 201
    assert inspector.post("/api/v1/imports/inspections", json=VISIT).status_code == 200
    assert "only a manager" in inspector.post("/api/v1/imports/inspections", json=[VISIT[0] | {"grade": "d"}]).text


@pytest.mark.parametrize(("height", "status"), [(1, "stored"), ("x", "refused")])
def test_a_large_import_runs_as_a_job(api, monkeypatch, height, status):
    monkeypatch.setattr(limits, "IMMEDIATE_BYTES", 100)
    client = api("manager")
    accepted = client.post("/api/v1/imports/waves?station=s", data=hourly([1] * 20 + [height]))
    assert (accepted.status_code, accepted.json["status"]) == (202, "queued")
    assert api("inspector").get(accepted.location).status_code == 403
    run_queued_jobs()
    state = client.get(accepted.location).json
    assert (state["status"], len(state["report"]["errors"])) == (status, status == "refused")
    assert client.get("/api/v1/imports").json["total"] == (status == "stored")


@pytest.mark.parametrize("by_worker", [False, True])
def test_pages_import_only_what_was_previewed(signed_in, monkeypatch, by_worker):
    monkeypatch.setattr(limits, "IMMEDIATE_BYTES", 0 if by_worker else 1000)
    client = signed_in("manager")

    def post(address, data):
        answer = client.post(address, data=data)
        assert answer.status_code == 303, answer.text
        run_queued_jobs()
        return client.get(answer.location, follow_redirects=True)

    page = post("/imports", {"kind": "waves", "station": "s"} | files(FOREIGN))
    address = page.request.path
    assert "No heading was recognised as hs_m" in page.text
    assert client.get(f"{address}/errors.xlsx").data.startswith(b"PK")
    choices = {"station": "s", "column0": "time", "column1": "hs_m", "unit1": "ft", "action": "import"}
    page = post(address, choices | {"save_mapping": "harbour"})
    assert ("nothing was imported yet" in page.text, "3.048" in page.text) == (True, True)
    assert client.post(address, data=choices | {"timezone": "Mars"}).status_code == 422
    assert post(address, choices).request.path == "/imports/1"
    assert post(address, choices).request.path == "/imports/1"
    again = post("/imports", {"kind": "waves", "station": "t"} | files(FOREIGN))
    assert ("saved mapping harbour" in again.text, "3.048" in again.text) == (True, True)
    assert "Undone by manager" in post("/imports/1/undo", {}).text
    assert client.post("/imports/1/undo").status_code == 409


def test_a_template_imports_as_nothing(signed_in):
    client = signed_in("manager")
    for file_format in ("csv", "xlsx"):
        template = client.get(f"/imports/templates/inspections.{file_format}").data
        assert client.post("/api/v1/imports/inspections", data=template).json["warnings"] == [
            "No records were found to import."
        ]
    assert client.post("/imports", data={"kind": "assets"} | {"files": (io.BytesIO(), "")}).status_code == 422
