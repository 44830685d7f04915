"""Saved scenarios. They never touch the live settings."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from engine.economics.inputs import MAX_YEARS
from engine.messages import Message
from service.assets.groupings import require_area
from service.database.locks import lock
from service.errors import ConflictError, existing
from service.fields import MAX_ID_LENGTH, MAX_MONEY
from service.planning.tables import FIRST_YEAR, LAST_YEAR, Scenario
from service.schemas import Identifier, shaped
from service.settings.sea_level import Percentile, Projection, Rate, Subsidence, Table, chosen_sea_level
from service.settings.store import load_settings

Money = Annotated[float, Field(ge=0, le=MAX_MONEY)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Notes = Annotated[str, Field(max_length=10_000)]


class Terms(BaseModel):
    """What a programme is built on."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    name: str = Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=r"^[^\x00-\x1f]*[^\x00-\x20][^\x00-\x1f]*$")
    first_year: Year = Field(description="The calendar year of the first budget.")
    budgets: list[Money] = Field(min_length=1, max_length=MAX_YEARS, description="One a year, in the set currency.")
    sea_level_projection: Projection | None = Field(
        default=None, description="Null keeps the setting, unless a rate or a table is given."
    )
    sea_level_rise_m_per_year: Rate | None = Field(default=None, description="A steady rate. Null keeps the setting.")
    sea_level_percentile: Percentile | None = Field(
        default=None, description="Of an IPCC scenario. Null keeps the setting."
    )
    sea_level_table: Table | None = Field(default=None, description="Pairs of year and metres. Null keeps the setting.")
    land_subsidence_m_per_year: Subsidence | None = Field(
        default=None, description="Added to any projection. Null keeps the setting."
    )
    discount_rate: float | None = Field(default=None, ge=0, le=0.5, description="0.04 is 4%. Null keeps the setting.")
    notes: Notes | None = None
    area: Identifier | None = Field(default=None, description="Plan for this area alone. Null plans for all.")


def terms_of(scenario: Scenario) -> Terms:
    return Terms(**shaped(scenario, Terms))


def all_scenarios() -> Select[Scenario]:
    return select(Scenario).order_by(Scenario.name)


def find_scenario(session: Session, scenario_id: int) -> Scenario:
    scenario = session.get(Scenario, scenario_id, populate_existing=True)
    return existing(scenario, Message("There is no scenario {scenario}.", {"scenario": scenario_id}))


def scenario_named(session: Session, name: str) -> Scenario | None:
    return session.scalar(select(Scenario).where(Scenario.name == name))


def save_scenario(
    session: Session, terms: Terms, scenario_id: int | None = None, version: int | None = None
) -> Scenario:
    """Adds a scenario, or replaces one. With `version`, a change that someone else made meanwhile is a conflict."""
    lock(session, "scenarios")
    require_area(session, terms.area)
    chosen_sea_level(load_settings(session).sea_level, terms.model_dump())
    scenario = Scenario() if scenario_id is None else find_scenario(session, scenario_id)
    if scenario_id is not None and version not in (None, scenario.version):
        raise ConflictError(Message("Someone else has changed this scenario. Open it again to see their changes."))
    if scenario_named(session, terms.name) not in (None, scenario):
        raise ConflictError(Message("There is already a scenario named {name}.", {"name": terms.name}), "name")
    for name, value in terms.model_dump(mode="json", include=set(Terms.model_fields)).items():
        setattr(scenario, name, value)
    session.add(scenario)
    session.flush()
    return scenario


def delete_scenario(session: Session, scenario_id: int) -> Scenario:
    """The programmes built from it are kept."""
    lock(session, "scenarios")
    scenario = find_scenario(session, scenario_id)
    session.delete(scenario)
    session.flush()
    return scenario
