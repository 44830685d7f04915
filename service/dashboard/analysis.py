"""One asset in depth: its curves, policies and fragility, and the same under changes that are tried but not saved."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.assessment import Assessment
from engine.economics import NEVER, compare_policies, what_if
from engine.economics.policies import Comparison, PolicyCost
from engine.messages import InputError, Message
from engine.structures import explain_structure
from engine.structures.explanation import StructureExplanation
from engine.structures.fields import WEIGHTS
from engine.structures.registry import optional_fields, parts_of, required_fields
from service.assessments.outlook import AssetStudy, study_asset
from service.assessments.tables import LatestAssessment
from service.assets.checks import asset_faults
from service.assets.inheritance import values_in_effect
from service.assets.register import find_asset
from service.dashboard.storms import AssetStorms, asset_storms
from service.errors import NotFoundError
from service.faults import FieldErrors
from service.fields import FIELDS
from service.schemas import Query
from service.settings.model import Settings
from service.settings.sea_level import Percentile, Projection, Rate, Subsidence, chosen_sea_level
from service.settings.store import today

DIMENSIONS = ("width_m", "unit_mass_t", "crest_level_m")


@dataclass(frozen=True)
class Policy:
    """Expected discounted costs over the horizon, by cause. It acts at a `grade`, in a calendar `year`, or never."""

    policy: str
    grade: str | None
    year: int | None
    inspection: float
    repair: float
    storm_damage: float
    failure: float
    residual: float
    total: float


@dataclass(frozen=True)
class AssetOutlook:
    """Each curve has a value for each of `years`, with no work done. What cannot be computed is null or empty."""

    asset_id: str
    as_of: date
    currency: str
    years: list[int]
    target_probability: float
    annual_failure_probability: list[float] | None
    condition: dict[str, list[float]] | None
    sea_level_rise_m: list[float]
    policies: list[Policy]
    best_policy: Policy | None
    fragility: StructureExplanation | None
    storms: AssetStorms | None


@dataclass(frozen=True)
class Course:
    """`life_cycle_cost` is that of starting with the work tried or, if none was, of the cheapest policy."""

    annual_failure_probability: list[float] | None
    year_over_target: int | None
    life_cycle_cost: float | None
    assessment: Assessment


@dataclass(frozen=True)
class WhatIfResult:
    """`changes` are the columns as tried. The price of changing them is in neither course."""

    asset_id: str
    currency: str
    years: list[int]
    changes: dict[str, float]
    present: Course
    tried: Course


class Trial(Query):
    repair_year: int | None = Field(default=None, ge=1900, le=2500, description="Repair it in this calendar year.")
    upgrade_year: int | None = Field(
        default=None, ge=1900, le=2500, description="Or make the upgrade or nourishment that meets the target."
    )
    width_m: float | None = Field(default=None, description="A caisson's width. Its weights change in proportion.")
    unit_mass_t: float | None = Field(default=None, description="The mass of an armour unit.")
    crest_level_m: float | None = None
    sea_level_projection: Projection | None = Field(default=None, description="`table` is the one in the settings.")
    sea_level_rise_m_per_year: Rate | None = Field(default=None, description="A steady rate, whatever the setting.")
    sea_level_percentile: Percentile | None = Field(default=None, description="Of an IPCC scenario.")
    land_subsidence_m_per_year: Subsidence | None = Field(default=None, description="Added to any projection.")


def study_as_assessed(session: Session, asset_id: str, settings: Settings) -> AssetStudy:
    """As of the day of its latest assessment, so that its curves start from the figures that were published."""
    if find_asset(session, asset_id).archived:
        raise NotFoundError(Message("{asset_id} is archived, and is no longer assessed.", {"asset_id": asset_id}))
    as_of = session.scalar(select(LatestAssessment.as_of).where(LatestAssessment.asset_id == asset_id))
    return study_asset(session, asset_id, as_of or today(settings), settings)


def outlook_of(study: AssetStudy, settings: Settings) -> AssetOutlook:
    curves = study.outlook
    compared = None if curves.annual_failure_probability is None else compare_policies(curves.batch)
    return AssetOutlook(
        asset_id=study.case.asset_id,
        as_of=study.assessment.as_of,
        currency=settings.currency,
        years=curves.years,
        target_probability=study.case.target_probability,
        annual_failure_probability=_listed(curves.annual_failure_probability),
        condition={grade: chances.tolist() for grade, chances in curves.condition.items()}
        if curves.condition
        else None,
        sea_level_rise_m=curves.sea_level_rise_m.tolist(),
        policies=[_policy(cost, study) for cost in _on_offer(compared)] if compared else [],
        best_policy=_policy(compared.best, study) if compared else None,
        fragility=explain_structure(study.structure) if study.structure else None,
        storms=asset_storms(study),
    )


def advised_probability(study: AssetStudy) -> list[float] | None:
    """The yearly probability if the advised work is done, and none after it."""
    advice = study.assessment.recommendation
    if advice.year is None:
        return None
    try:
        work = _work(study, Trial.model_validate({f"{advice.action}_year": advice.year}))
    except InputError:
        return None
    return _course(study, *work).annual_failure_probability


def dimensions_of(kind: str, armoured: bool | None = None) -> list[str]:
    """Those of `DIMENSIONS` on which a failure mode of this kind depends."""
    used = {name for part in parts_of(kind, armoured) for name in (*required_fields(part), *optional_fields(part))}
    return [name for name in DIMENSIONS if name in used]


def try_out(session: Session, asset_id: str, settings: Settings, trial: Trial) -> WhatIfResult:
    present = tried = study_as_assessed(session, asset_id, settings)
    changes = _column_changes(values_in_effect(session, asset_id), trial, settings)
    changed = settings.model_copy(update=asdict(chosen_sea_level(settings.sea_level, trial.model_dump())))
    if changes or changed != settings:
        tried = study_asset(session, asset_id, present.assessment.as_of, changed, changes)
    courses = _course(present), _course(tried, *_work(tried, trial))
    return WhatIfResult(asset_id, settings.currency, present.outlook.years, changes, *courses)


def _column_changes(record: Mapping[str, Any], trial: Trial, settings: Settings) -> dict[str, float]:
    values, given = (
        {name: record[name] for name in FIELDS},
        trial.model_dump(include=set(DIMENSIONS), exclude_none=True),
    )
    for name, value in given.items():
        if name not in dimensions_of(values["kind"], values["armoured"]):
            raise InputError(Message("No failure mode of this kind of asset depends on it."), name)
        FIELDS[name].check(value)
    changes = {name: value for name, value in given.items() if value != values[name]}
    if "width_m" in changes and values["width_m"]:
        ratio = changes["width_m"] / values["width_m"]
        changes |= {name: ratio * values[name] for name in WEIGHTS if values[name] is not None}
    before = asset_faults(values, settings)
    if faults := {name: why for name, why in asset_faults(values | changes, settings).items() if name not in before}:
        raise FieldErrors(faults)
    return changes


def _work(study: AssetStudy, trial: Trial) -> tuple[str | None, int]:
    """The action tried, and its year counted from the first."""
    if trial.repair_year and trial.upgrade_year:
        raise InputError(Message("Give the year of a repair or of an upgrade, not both."), "upgrade_year")
    action, year = ("repair", trial.repair_year) if trial.repair_year else ("upgrade", trial.upgrade_year)
    if year is None:
        return None, 0
    first, last = study.outlook.years[0], study.outlook.years[-1]
    if not first <= year <= last:
        fault = Message("Give a year from {first} to {last}.", {"first": first, "last": last})
    elif study.outlook.annual_failure_probability is None:
        fault = Message("Too much is missing for the effect of any work to be computed.")
    elif action == "repair" and study.case.kind == "beach":
        fault = Message("A beach is nourished, not repaired: give upgrade_year.")
    elif action == "upgrade" and all(size.cost is None for size in study.assessment.upgrades):
        fault = Message("With these dimensions it needs no upgrade, or has none with a price.")
    else:
        return action, year - first
    raise InputError(fault, f"{action}_year")


def _course(study: AssetStudy, action: str | None = None, year: int = 0) -> Course:
    found = study.assessment
    if not action:
        return Course(
            _listed(study.outlook.annual_failure_probability), found.year_over_target, found.life_cycle_cost, found
        )
    effect = what_if(study.outlook.batch, action, year)
    curve = _listed(effect.annual_probability)
    chances = zip(study.outlook.years, curve or (), strict=False)
    over = next((when for when, chance in chances if chance > study.case.target_probability), None)
    if curve and year > 0 and found.annual_failure_probability is not None:
        curve[0] = found.annual_failure_probability  # it starts from today, as the outlook does
    return Course(curve, over, effect.cost.total if effect.cost else None, found)


def _on_offer(compared: Comparison) -> list[PolicyCost]:
    return [compared.do_nothing, *compared.repair_at_grade, *compared.repair_in_year, *compared.upgrade_in_year]


def _policy(cost: PolicyCost, study: AssetStudy) -> Policy:
    by_grade = cost.policy == "repair_at_grade"
    grade = study.case.scale.grades[cost.at] if by_grade else None
    year = None if by_grade or cost.at == NEVER else study.outlook.years[cost.at]
    parts = (cost.inspection, cost.repair, cost.storm_damage, cost.failure, cost.residual)
    return Policy(cost.policy, grade, year, *parts, cost.total)


def _listed(array: Any) -> list[float] | None:
    return None if array is None else list(array.tolist())
