"""Types and areas: matching words, what a blank inherits, and changing or deleting a row of defaults."""

import math
from datetime import date

import pytest
from sqlalchemy import func, select, text

from service.assessments.outlook import study_asset
from service.assets import pending
from service.assets.catalogue import CATALOGUE
from service.assets.inheritance import values_in_effect
from service.assets.outlines import length_of
from service.assets.tables import Asset, PendingAssessment
from service.assets.type_words import standard_for
from service.cohorts.groups import find_groups
from service.imports.names import ASSET_KINDS
from service.jobs.runner import run_queued_jobs
from service.jobs.tables import Job
from service.settings.store import change_settings, load_settings
from service.waves.stations import create_station, update_station
from tests.service.dashboard.helpers import MARKUP, TODAY, words
from tests.service.imports.helpers import store

STORMS = {"return_values": [{"return_period_years": 10, "hs_m": 7.0}, {"return_period_years": 100, "hs_m": 9.0}]}


def studied(session, asset_id):
    return study_asset(session, asset_id, TODAY, load_settings(session))


def basis(session, asset_id):
    return " ".join(map(str, studied(session, asset_id).assessment.basis))


@pytest.mark.parametrize(
    ("word", "entry"),
    [
        ("Concrete seawall", "concrete_wall"),
        ("SEA WALL - BLUESTONE", "masonry_wall"),
        ("Seawall (Timber_horizontal)", "timber_wall"),
        ("Concrete sheet-pile bulkhead", "sheet_pile_wall"),
        ("Seawall (Rock)", "rock_revetment"),
        ("Riprap", "rock_revetment"),
        ("Revetment (Masonry)", "revetment"),
        ("Breakwater (Rock)", "rock_breakwater"),
        ("Rubble mound breakwater", "rock_breakwater"),
        ("Caisson breakwater on rubble", "caisson_breakwater"),
        ("Tetrapod breakwater", "armour_mound"),
        ("Rock groynes", "groyne"),
        ("Beach groyne", "groyne"),
        ("Beach wall with steps", "wall"),
        ("Beach access ramp", "other"),
        ("Beach huts", "other"),
        ("Seawall (rock toe)", "wall"),
        ("Wall with timber fenders (Concrete)", "concrete_wall"),
        ("Seawall (Steel reinforced concrete)", "concrete_wall"),
        ("Grouted stone revetment", "revetment"),
        ("Rock gabions", "revetment"),
        ("Concrete tetrapod revetment", "block_revetment"),
        ("Detached breakwater", "armour_mound"),
        ("Rock breakwall", "rock_breakwater"),
        ("土留護岸", "wall"),
        ("Quay wall", "quay"),
        ("Wharf_noncommercial", "quay"),
        ("FloodGate", "gate"),
        ("Stopbank", "embankment"),
        ("Sand dunes", "dune"),
        ("コンクリート護岸", "concrete_wall"),
        ("護岸 (鋼矢板)", "sheet_pile_wall"),
        ("海岸堤防", "embankment"),
        ("突堤", "groyne"),
        ("陸閘", "gate"),
        ("Gateway sculpture", None),
        ("Cornwall", None),
        ("Unknown (Rock)", None),
    ],
)
def test_form_and_material_are_read_together(word, entry):
    assert standard_for(word) == entry


def test_every_word_for_a_kind_still_means_that_kind_as_a_type():
    spellings = [(word, kind) for kind, words in ASSET_KINDS.items() for word in [kind, *words.split("|")]]
    assert [word for word, kind in spellings if kind != "other" and CATALOGUE[standard_for(word)].kind != kind] == []


def test_a_blank_takes_its_area_then_its_type_then_the_catalogue_then_the_setting(session):
    rows = (
        "OWN,Rock revetment,N,100,4,0.001\nAREA,Rock revetment,N,100,,\nTYPE,Rock revetment,,100,,\nLIST,Riprap,,,,\n"
    )
    store(session, "assets", "asset_id,asset_type,area,length_m,front_slope_cot,target_probability\n" + rows)
    store(session, "types", "asset_type,front_slope_cot,target_probability\nrock revetment,2.5,0.1\n")
    store(session, "areas", "area,front_slope_cot,target_probability\nN,3,0.01\n")
    studies = [studied(session, asset_id) for asset_id in ("OWN", "AREA", "TYPE", "LIST")]
    assert [study.structure.section.front_slope_cot for study in studies] == [4, 3, 2.5, 2]
    assert [study.case.target_probability for study in studies] == [0.001, 0.01, 0.1, 0.02]
    assert "From its area" not in basis(session, "OWN")
    assert "From its area, N: front_slope_cot, target_probability." in basis(session, "AREA")
    assert "From its type, Rock revetment: front_slope_cot, target_probability." in basis(session, "TYPE")
    assert "Assumed, from the catalogue's “Rock revetment”: Front slope" in basis(session, "LIST")


def test_the_nearest_price_wins_and_each_is_in_the_currency_of_its_own_row(session):
    change_settings(session, {"currency": "GBP", "exchange_rates": {"EUR": 0.8, "USD": 0.5}})
    header = "asset_id,asset_type,area,length_m,replacement_cost,replacement_cost_per_m,currency\n"
    rows = "TOTAL,Groyne,N,10,7,3,GBP\nRATE,Groyne,N,10,,3,USD\nAREA,Groyne,N,10,,,USD\n"
    rows += "TYPE,Groyne,,10,,,\nNONE,Groyne,,0,,,\n"
    store(session, "assets", header + rows)
    store(session, "types", "asset_type,replacement_cost_per_m,currency\nGroyne,1000,EUR\n")
    store(session, "areas", "area,replacement_cost_per_m\nN,200\n")
    costs = [studied(session, name).case.replacement_cost for name in ("TOTAL", "RATE", "AREA", "TYPE", "NONE")]
    assert costs == [7, 15, 2000, 8000, None]


def test_a_length_is_measured_along_the_outline_until_one_is_given(api):
    def equator(*degrees):
        return {"type": "LineString", "coordinates": [[east, 0] for east in degrees]}

    def metres(degrees):
        return pytest.approx(math.radians(degrees) * 6_378_137, abs=0.05)

    assert length_of(equator(179.999, -179.999)) == metres(0.002)
    assert length_of({"type": "Polygon", "coordinates": [equator(0, 0.001, 0.002, 0)["coordinates"]]}) == metres(0.002)
    client, address = api("manager"), "/api/v1/assets/A"
    added = client.post("/api/v1/assets", json={"asset_id": "A", "asset_type": "Dune", "geometry": equator(0, 0.001)})
    assert (added.json["kind"], added.json["length_m"]) == ("other", metres(0.001))
    assert "measured along its outline" in client.get("/assets/A").text
    assert client.patch(address, json={"geometry": equator(0, 0.003)}).json["length_m"] == metres(0.003)
    client.patch(address, json={"length_m": 50})
    assert client.patch(address, json={"geometry": equator(0, 0.002)}).json["length_m"] == 50
    assert client.patch(address, json={"length_m": None}).json["length_m"] == metres(0.002)


def test_an_asset_that_names_no_station_takes_the_nearest_or_the_only_one(session):
    rows = "NEAR,seawall,50.1,-1,\nFAR,seawall,55,-1,\nNOWHERE,seawall,,,\nNAMED,seawall,50.1,-1,elsewhere\n"
    store(session, "assets", "asset_id,kind,latitude,longitude,wave_station\n" + rows)

    def taken():
        session.execute(text("DELETE FROM pending_assessments"))
        said = {name: basis(session, name) for name in ("NEAR", "FAR", "NOWHERE", "NAMED")}
        return {name: each.partition("so it takes ")[2][0] for name, each in said.items() if "so it takes" in each}

    def waiting():
        return set(session.scalars(select(PendingAssessment.asset_id)))

    create_station(session, "a", STORMS)
    assert taken() == {"NEAR": "a", "FAR": "a", "NOWHERE": "a"}
    update_station(session, "a", {"latitude": 50.5, "longitude": -1})  # 44 km from NEAR, and 500 km from FAR
    assert (waiting(), taken()) == ({"FAR"}, {"NEAR": "a", "NOWHERE": "a"})
    create_station(session, "b", STORMS | {"latitude": 50.1, "longitude": -1.5})  # 36 km: a degree east is shorter
    assert (waiting(), taken()) == ({"NEAR", "NOWHERE"}, {"NEAR": "b"})
    change_settings(session, {"station_distance_km": 30})
    assert taken() == {}


def test_cohorts_follow_types_and_start_from_their_lives(session):
    rows = "A,Timber wall,seawall,1-5,\nB,,seawall,1-5,\nC,Timber wall,seawall,1-5,old\nD,Groyne,other,1-5,\n"
    store(session, "assets", "asset_id,asset_type,kind,grade_scale,cohort\n" + rows)
    store(session, "types", "asset_type,mean_life_years\nGroyne,30\n")
    chains = {group.name: group.default.chain for group in find_groups(session, load_settings(session))}
    assert chains["Timber wall"].grade_durations_years.cumsum()[:4] == pytest.approx([8, 18, 23, 28])
    assert {name: round(chain.mean_life_years) for name, chain in chains.items()} == {
        "Timber wall": 35,
        "Groyne": 30,
        "seawall": 50,
        "old": 50,
    }
    assert "the cohort Groyne has no inspections to learn from" in basis(session, "D")


def test_a_minor_element_never_governs(session):
    store(session, "assets", "asset_id,asset_type,kind\nTYPED,Concrete wall,\nPLAIN,,seawall\n")
    graded = "{0},2024-01-01,d,toe\n{0},2025-01-01,a,Handrail\n"
    store(session, "inspections", "asset_id,date,grade,element\n" + graded.format("TYPED") + graded.format("PLAIN"))
    assert studied(session, "TYPED").case.grades_seen == ((date(2024, 1, 1), "d"),)
    assert len(studied(session, "PLAIN").case.grades_seen) == 2
    store(session, "types", "asset_type,minor_elements\nConcrete wall,steps; Toe\n")
    assert studied(session, "TYPED").case.grades_seen == ((date(2025, 1, 1), "a"),)


def test_placing_a_word_moves_its_assets_but_not_one_with_a_kind_of_its_own(session, api):
    report = store(session, "assets", "asset_id,asset_type,kind\nA,Mur,\nB,Mur,caisson\n")
    assert "until a manager places them: Mur" in str(report.warnings[0])
    assert "not yet placed" in str(studied(session, "A").assessment.warnings[0])
    session.commit()
    client = api("manager")
    assert client.patch("/api/v1/types/Mur", json={"catalogue": "masonry_wall"}).json["kind"] == "seawall"
    assert [asset["kind"] for asset in client.get("/api/v1/assets?asset_type=Mur").json["items"]] == [
        "seawall",
        "caisson",
    ]
    assert client.patch("/api/v1/assets/B", json={"kind": None}).json["kind"] == "seawall"
    assert client.patch("/api/v1/assets/B", json={"asset_type": "Rock groyne"}).json["kind"] == "other"
    for fault in ({"catalogue": "hedge"}, {"grade_years": "9, 3"}, {"grade_scale": "stars"}, {"asset_type": "Muur"}):
        assert client.patch("/api/v1/types/Mur", json=fault).json["errors"][0]["field"] == next(iter(fault))
    assert client.patch("/api/v1/types/Mur", json={"notes": "x", "version": 1}).status_code == 409
    assert client.post("/api/v1/types", json={"asset_type": "ＭＵＲ"}).status_code == 409


def test_one_in_use_cannot_be_deleted(session, api, signed_in):
    store(session, "assets", "asset_id,asset_type,area\nA,Dune,North/East\n")
    session.commit()
    client, area = api("manager"), "/api/v1/areas/North%2FEast"
    client.delete("/api/v1/assets/A")
    for address in (area, "/api/v1/types/Dune"):
        assert "assets: 1, of which archived: 1" in client.delete(address).json["detail"]
    assert "is in use" in signed_in("manager").post("/types/Dune/delete", follow_redirects=True).text
    client.patch("/api/v1/assets/A", json={"area": None})
    plan = client.post(
        "/api/v1/scenarios", json={"name": "S", "first_year": 2100, "budgets": [1], "area": "North/East"}
    )
    assert "The scenario S plans for" in client.delete(area).json["detail"]
    client.delete(f"/api/v1/scenarios/{plan.json['id']}")
    assert (client.delete(area).status_code, client.get(area).status_code) == (204, 404)


def test_an_inherited_scale_cannot_strand_a_grade(session, api):
    store(session, "areas", "area,grade_scale\nN,1-5\nS,\n")
    store(session, "assets", "asset_id,kind,area\nA,seawall,N\n")
    session.commit()
    client = api("manager")
    inspection = {"asset_id": "A", "inspected_on": "2020-01-01", "grade": "4"}
    assert client.post("/api/v1/inspections", json=inspection).status_code == 201
    assert client.patch("/api/v1/areas/N", json={"grade_scale": None}).status_code == 409
    assert client.patch("/api/v1/assets/A", json={"area": "S"}).status_code == 409
    assert client.post("/api/v1/imports/areas", json=[{"area": "N", "grade_scale": "dcba"}]).status_code == 422
    assert values_in_effect(session, "A")["grade_scale"] == "1-5"


@pytest.mark.parametrize(("most_marked", "job", "marked"), [(5, "reassess_pending", 3), (2, "reassess", 0)])
def test_a_default_changes_one_row_and_reassesses_in_the_background(
    session, api, monkeypatch, most_marked, job, marked
):
    store(
        session, "assets", "asset_id,asset_type,length_m,built_year\n" + "".join(f"{n},Groyne,10,2000\n" for n in "ABC")
    )
    session.commit()
    run_queued_jobs()
    monkeypatch.setattr(pending, "MOST_MARKED", most_marked)
    client = api("manager")
    client.patch("/api/v1/types/Groyne", json={"replacement_cost_per_m": 100})
    assert session.scalars(select(Job.kind).where(Job.finished_at.is_(None))).all() == [job]
    assert session.scalar(select(func.count(PendingAssessment.id))) == marked
    assert (session.scalar(select(func.max(Asset.version))), pending.is_pending(session, "A")) == (1, True)
    session.commit()
    run_queued_jobs()
    assert all(asset["summary"]["life_cycle_cost"] > 0 for asset in client.get("/api/v1/assets").json["items"])


def test_pages_show_where_a_value_came_from_and_keep_names_as_text(session, signed_in):
    rows = [{"asset_id": "A", "asset_type": f"Rock revetment {MARKUP}", "area": MARKUP, MARKUP: MARKUP, "length_m": 10}]
    manager = signed_in("manager")
    manager.post("/api/v1/imports/assets", json=rows)
    manager.post("/api/v1/imports/areas", json=[{"area": MARKUP, "design_tide_m": 1.25}])
    run_queued_jobs()
    inputs = words(manager.get("/assets/A"))
    assert f"Design tide 1.25 m from the area {MARKUP}" in inputs
    assert "Roughness factor 0.55 assumed, from the catalogue" in inputs
    assert f"1.25 (from the area {MARKUP})" in words(manager.get("/assets/A/edit"))
    for address in ("/", "/assets", "/assets/A", "/assets/A/edit", "/types", "/areas", "/flags", "/set-up", "/changes"):
        assert "<img src=x" not in manager.get(address).text, address
