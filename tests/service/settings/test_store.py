import json
from datetime import date

import pytest
from sqlalchemy import select

from engine.beaches.case import BeachAssumptions
from engine.messages import InputError
from engine.structures.assumptions import StructureAssumptions
from service.assets.pending import is_pending
from service.assets.tables import Asset
from service.inspections.tables import Inspection
from service.settings.model import Settings
from service.settings.store import change_settings, load_settings
from service.settings.tables import Setting


@pytest.mark.parametrize("assumptions", [StructureAssumptions, BeachAssumptions])
def test_every_assumption_of_the_engine_is_a_setting(assumptions):
    assert Settings().assumptions(assumptions) == assumptions()


def test_set_list_and_reset(session, shoreward):
    shoreward("settings", "set", "sea_level_rise_m_per_year", "-0.002")
    shoreward("settings", "set", "nightly_time", "03:30")
    shoreward("settings", "set", "repair_shares", "[0, 0.1, 0.2, 0.5]")
    listed = json.loads(shoreward("settings", "list", "--json").stdout)
    assert (listed["sea_level_rise_m_per_year"], listed["repair_shares"]) == (-0.002, [0, 0.1, 0.2, 0.5])
    shoreward("settings", "reset", "repair_shares")
    assert set(session.scalars(select(Setting.name))) == {"sea_level_rise_m_per_year", "nightly_time"}


@pytest.mark.parametrize(
    "change",
    [
        {"discount_rate": 4},
        {"discount_rate": True},
        {"time_zone": "Mars/Olympus"},
        {"grade_scale": "stars"},
        {"seawall_resistance": [0.1, 1]},
        {"no_such_setting": 1},
    ],
)
def test_a_bad_value_is_refused_by_name_and_nothing_is_stored(session, change):
    with pytest.raises(InputError, match=next(iter(change))):
        change_settings(session, {"currency": "JPY"} | change)
    assert load_settings(session) == Settings()


def test_only_settings_that_move_figures_ask_for_reassessment(session):
    session.add(Asset(asset_id="A", kind="seawall"))
    change_settings(session, {"nightly_time": "04:00"})
    assert not is_pending(session, "A")
    change_settings(session, {"discount_rate": 0.02})
    assert is_pending(session, "A")


def test_a_scale_cannot_change_under_stored_grades(session):
    session.add(Asset(asset_id="A", kind="seawall"))
    session.flush()
    session.add(Inspection(asset_id="A", inspected_on=date(2020, 1, 1), grade="c"))
    with pytest.raises(InputError, match="A has an inspection with grade 'c'"):
        change_settings(session, {"grade_scale": "1-5"})


@pytest.mark.parametrize("end", ["minimum", "maximum"])
def test_the_engine_accepts_every_number_that_can_be_saved(end):
    schema = Settings.model_json_schema()["properties"]
    extreme = {name: field[end] for name, field in schema.items() if end in field}
    assert len(extreme) > 40
    assert Settings(**extreme).assumptions(StructureAssumptions).least_depth_m == extreme["least_depth_m"]


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [("currency", "£", "such as GBP"), ("nightly_time", "2am", "such as 02:00"), ("discount_rate", "4", "0.5 or less")],
)
@pytest.mark.usefixtures("database")
def test_a_refused_setting_says_what_to_give(shoreward, name, value, advice):
    assert advice in shoreward("settings", "set", name, value, exit_code=1).output
