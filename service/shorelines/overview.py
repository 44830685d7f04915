"""What the beach page shows: the whole beach, and one transect in detail."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from engine.assessment import AssetCase, Assumptions
from engine.assessment.curves import Outlook
from engine.beaches import (
    BeachCase,
    BeachRisk,
    Nourishment,
    Transect,
    TransectRisk,
    plan_nourishment,
    retreat_probability,
    retreat_range,
)
from engine.beaches.site import allowed_retreat_m
from engine.beaches.surveys import fit_surveys
from engine.messages import Message
from service.reports.blocks import Plot, Table
from service.settings.model import Settings
from service.shorelines import plots
from service.shorelines.cases import find_transect
from service.shorelines.forecasts import stored_case
from service.shorelines.queries import transect_rows
from service.shorelines.reports import annual_plot, rates_table, return_table
from service.shorelines.statistics import transect_statistics

_WORST_EXCURSIONS = 8


@dataclass(frozen=True)
class TransectRow:
    """`risk` and `probability` (this year's, of this transect alone) are None where they cannot be computed."""

    transect: Transect
    allowed_retreat_m: float | None
    risk: TransectRisk | None
    probability: float | None


@dataclass(frozen=True)
class Overview:
    case: BeachCase
    risk: BeachRisk
    target_probability: float
    probability: float | None
    probability_range: tuple[float, float] | None
    rows: list[TransectRow]
    worst: TransectRow | None
    nourishment: Nourishment | None
    nourishment_cost: float | None
    probability_plot: Plot | None
    shorelines_plot: Plot | None
    transect_lines: dict[str, Any] | None


@dataclass(frozen=True)
class Detail:
    """The tables and `annual` are None for a transect with too few surveys. `limit_m` is the position of failure."""

    transect: Transect
    limit_m: float | None
    surveys: Plot
    annual: Plot | None = None
    rates: Table | None = None
    returns: Table | None = None
    excursions: Table | None = None


def beach_overview(session: Session, asset: AssetCase, outlook: Outlook, as_of: date, settings: Settings) -> Overview:
    """From the records as they now stand, by the same steps as the assessment."""
    case = stored_case(session, asset.asset_id, settings, as_of)
    risk, target = asset.beach or BeachRisk(), asset.target_probability
    years, assumptions = outlook.years, settings.assumptions(Assumptions)
    rise_m = outlook.sea_level_rise_m - assumptions.sea_level_rise_m(assumptions.shore_year(risk, as_of.year))
    probability = retreat_probability(risk, years, rise_m)
    sand = plan_nourishment(
        risk,
        years,
        rise_m,
        target,
        life_years=settings.nourishment_life_years,
        length_m=asset.length_m,
        active_height_m=asset.active_height_m,
    )
    rows = [_row(case, risk, transect) for transect in sorted(case.transects, key=_natural_order)]
    return Overview(
        case=case,
        risk=risk,
        target_probability=target,
        probability=None if probability is None else float(probability[0]),
        probability_range=retreat_range(risk, years, rise_m),
        rows=rows,
        worst=max(rows, key=lambda row: (row.probability or 0, row.transect.days.size), default=None),
        nourishment=sand,
        nourishment_cost=sand.volume_m3 * asset.sand_cost_per_m3 if sand and sand.volume_m3 else None,
        probability_plot=None if probability is None else plots.probability_plot(years, probability, target, sand),
        shorelines_plot=plots.shorelines_plot([row.transect for row in rows]),
        transect_lines=_transect_lines(session, asset.asset_id, rows, target),
    )


def transect_detail(overview: Overview, name: str | None) -> Detail | None:
    """Of the named transect, or else the one most at risk. None for a beach with no transects."""
    case = overview.case
    if name is not None:
        transect = find_transect(case, name)
    elif overview.worst:
        transect = overview.worst.transect
    else:
        return None
    fit, allowed_m = fit_surveys(transect, case), allowed_retreat_m(case, transect)
    if fit is None:
        return Detail(transect, None, plots.surveys_plot(transect, None, None))
    limit_m = next((risk.limit_m for risk in overview.risk.transects if risk.name == transect.name), None)
    statistics = transect_statistics(fit, case)
    worst = sorted(statistics["excursions"], key=lambda row: -row["retreat_m"])[:_WORST_EXCURSIONS]
    return Detail(
        transect,
        limit_m,
        plots.surveys_plot(transect, fit, limit_m),
        annual_plot(statistics, allowed_m),
        rates_table(statistics),
        return_table(statistics),
        Table(
            Message("The largest excursions surveyed"),
            [Message("Date"), Message("Retreat (m)")],
            [[row["surveyed_on"], round(row["retreat_m"], 1)] for row in worst],
        ),
    )


def _row(case: BeachCase, risk: BeachRisk, transect: Transect) -> TransectRow:
    own = tuple(known for known in risk.transects if known.name == transect.name)
    chance = retreat_probability(replace(risk, transects=own), np.array([case.as_of_year]))
    return TransectRow(
        transect,
        allowed_retreat_m(case, transect),
        own[0] if own else None,
        None if chance is None else float(chance[0]),
    )


def _natural_order(transect: Transect) -> list[Any]:
    """T2 comes before T10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split("([0-9]+)", transect.name))]


def _transect_lines(session: Session, asset_id: str, rows: list[TransectRow], target: float) -> dict[str, Any] | None:
    """GeoJSON of the transects that have coordinates."""
    chances = {row.transect.name: row.probability for row in rows}
    features = []
    for row in session.execute(transect_rows(asset_id)):
        ends = [[row.land_longitude, row.land_latitude], [row.sea_longitude, row.sea_latitude]]
        if None in ends[0] + ends[1]:
            continue
        chance = chances.get(row.transect)
        properties: dict[str, Any] = {"label": row.transect, "tone": "neutral"}
        if chance is not None:
            properties["tone"] = "danger" if chance > target else "good"
            properties["detail"] = Message("Above the target") if chance > target else Message("Within the target")
        geometry = {"type": "LineString", "coordinates": ends}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features} if features else None
