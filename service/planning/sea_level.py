"""The sea level of a scenario, and the record of it that a programme keeps."""

from dataclasses import asdict
from typing import Any

from engine.assessment.cases import Assumptions
from engine.assessment.sea_level import SeaLevel
from engine.messages import InputError, Message
from service.planning.tables import Programme, Scenario
from service.settings.model import Settings
from service.settings.sea_level import NAMES, chosen_sea_level, unread_by


def programme_columns(sea: SeaLevel, first_year: int, horizon_years: int) -> dict[str, Any]:
    """What the projection does not read is null, but for the rate, which is then its mean over the horizon."""
    columns = asdict(sea) | dict.fromkeys(unread_by(sea.sea_level_projection))
    if sea.sea_level_projection != "rate":
        first, last = sea.sea_rise_m([first_year, first_year + horizon_years]).tolist()
        columns["sea_level_rise_m_per_year"] = round((last - first) / horizon_years, 6)
    return columns


def programme_sea_level(programme: Programme, settings: Settings | None = None) -> SeaLevel:
    """A programme from before the base year was recorded takes that of `settings`. Its words do not depend on it."""
    recorded = {name: getattr(programme, name) for name in NAMES}
    recorded |= dict.fromkeys(unread_by(programme.sea_level_projection))
    base_year = (settings or Assumptions()).sea_level_base_year
    return chosen_sea_level(SeaLevel.of(Assumptions(sea_level_base_year=base_year)), recorded)


def scenario_sea_level(scenario: Scenario, settings: Settings) -> Message | None:
    """In words, or why it no longer fits the settings. None if the scenario keeps the settings' own."""
    given = {name: getattr(scenario, name, None) for name in NAMES}
    if all(value is None for value in given.values()):
        return None
    try:
        return chosen_sea_level(settings.sea_level, given).in_words()
    except InputError as error:
        return Message("{field}: {fault}", {"field": error.field, "fault": error.message})
