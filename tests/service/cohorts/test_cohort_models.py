import json
from datetime import date

import pytest
from sqlalchemy import delete, text, update

from engine.deterioration import Chain
from service.assets.tables import Asset
from service.cohorts.definitions import define_cohort
from service.cohorts.groups import cohort_key, find_group
from service.cohorts.histories import load_histories
from service.cohorts.models import CohortModel, cohort_models
from service.inspections.tables import Inspection
from service.repairs.tables import Repair
from service.serialising import to_stored_json
from service.settings.model import Settings
from tests.service.cohorts.helpers import add_asset, add_fast_walls

AS_OF, SETTINGS = date(2026, 1, 1), Settings()


def walls(session, as_of=AS_OF):
    return cohort_models(session, as_of, SETTINGS)["seawall:dcba"]


def test_every_asset_finds_its_model_by_name_and_scale(session):
    add_asset(session, "A")
    add_asset(session, "B", grade_scale="1-5")
    add_asset(session, "C", kind="caisson", cohort="north")
    add_asset(session, "D", kind="armour", archived=True)
    add_asset(session, "E", grade_scale="unknown")
    models = cohort_models(session, AS_OF, SETTINGS)
    assert list(models) == [cohort_key("caisson", "dcba", "north"), "seawall:1-5", "seawall:dcba"]
    assert models["seawall:1-5"].model.chain == Chain.from_life(50, 15, 5)
    assert "no inspections to learn from" in str(models["north:dcba"].label)
    assert list(cohort_models(session, AS_OF, SETTINGS, keys={"north:dcba"})) == ["north:dcba"]


def test_keys_never_collide():
    assert cohort_key("seawall", "b:c", "a") != cohort_key("seawall", "c", "a:b")


def test_a_cohort_learns_without_writing_and_says_from_what(session):
    add_fast_walls(session)
    session.execute(text("SET TRANSACTION READ ONLY"))
    learned = walls(session)
    assert learned.model.chain.grade_durations_years[:3] == pytest.approx([7, 7, 7], abs=1.5)
    assert "320 inspections in the cohort Seawall" in str(learned.label)
    assert CohortModel.from_json(json.loads(to_stored_json(learned.to_json()))) == learned


def test_later_and_archived_records_count_for_nothing(session):
    add_fast_walls(session, 6)
    session.add(Repair(asset_id="W1", completed_on=date(2008, 1, 1), archived=True))
    session.add(Repair(asset_id="W2", completed_on=date(2015, 1, 1)))
    session.add(Inspection(asset_id="W3", inspected_on=date(2009, 1, 1), grade="a", archived=True))
    earlier = walls(session, date(2012, 7, 1))
    session.execute(delete(Repair))
    session.execute(delete(Inspection).where(Inspection.archived | (Inspection.inspected_on > date(2012, 7, 1))))
    assert walls(session) == earlier
    assert earlier.inspections == 24


def test_each_repair_starts_a_history_and_the_worst_element_governs(session):
    add_asset(session, "A", {1960: "a", 2000: "c", 2004: "b", 2008: "d"}, built_year=1965)
    session.add(Inspection(asset_id="A", inspected_on=date(2000, 7, 1), grade="b", element="toe"))
    session.add_all(Repair(asset_id="A", completed_on=day) for day in (date(1950, 1, 1), date(2004, 7, 1)))
    histories = load_histories(session, find_group(session, SETTINGS, "seawall"), AS_OF, SETTINGS).histories
    assert (histories.counts.tolist(), histories.grades.tolist()) == ([2, 1], [2, 2, 0])
    assert histories.ages_years == pytest.approx([35.5, 39.5, 4], abs=0.01)


def test_the_order_of_rows_makes_no_difference(session):
    add_fast_walls(session, 12)
    before = walls(session)
    session.execute(update(Asset).where(Asset.asset_id < "W4").values(notes="moved to the end of the table"))
    session.execute(update(Inspection).where(Inspection.id % 3 == 0).values(notes="moved too"))
    assert walls(session) == before


def test_a_large_cohort_learns_from_a_sample_and_says_so(session, monkeypatch):
    monkeypatch.setattr("service.cohorts.histories.MAX_LEARNING_ASSETS", 5)
    add_fast_walls(session, 8)
    assert "40 inspections of a sample of 5 assets" in str(walls(session).label)


def test_with_learning_off_the_cohorts_own_life_stands(session):
    add_fast_walls(session, 5)
    define_cohort(session, "seawall", mean_life_years=80, learns=False)
    model = walls(session)
    assert (model.model.chain, model.learned) == (Chain.from_life(80, 15, 4), False)
    assert "switched off" in str(model.label)


def test_an_earlier_model_is_reused_only_until_its_cohort_is_redefined(session):
    add_fast_walls(session, 5)
    earlier = cohort_models(session, date(2010, 1, 1), SETTINGS)
    assert cohort_models(session, AS_OF, SETTINGS, reuse=earlier) == earlier
    define_cohort(session, "seawall", learns=False)
    assert not cohort_models(session, AS_OF, SETTINGS, reuse=earlier)["seawall:dcba"].learned


def test_an_asset_with_its_own_life_neither_teaches_nor_learns(session):
    add_fast_walls(session, 5)
    before = walls(session)
    add_asset(session, "OWN", {2000: "d", 2020: "d"}, built_year=1950, mean_life_years=120)
    assert walls(session) == before
    assert before.for_asset(None, None) is before
    assert before.for_asset(120, None).model.chain == Chain.from_life(120, 15, 4)


def test_a_few_assets_move_the_life_less_than_many_with_the_same_grades(session):
    for i in range(44):
        grades = dict.fromkeys(range(2014, 2026, 2), "dc"[i % 2])
        add_asset(session, f"S{i}", grades, built_year=2005 - 20 * (i % 2), cohort="few" if i < 4 else "many")
    few, many = (found.model.chain.mean_life_years for found in cohort_models(session, AS_OF, SETTINGS).values())
    assert 50 < few < (50 + many) / 2


def test_the_settings_give_the_inspectors_error_and_the_rate_of_unrecorded_repairs(session):
    add_asset(session, "A", {}, built_year=1965)
    settings = SETTINGS.model_copy(update={"inspector_error": 0.2, "improvement_per_year": 0.0})
    model = find_group(session, settings, "seawall").default
    assert (model.inspector_error, model.improvement_per_year) == (0.2, 0.0)
