"""Turns stored records into the engine's cases, filling blanks from the settings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from sqlalchemy.orm import Session

from engine.assessment import Assessment, AssetCase, Assumptions, assess
from engine.assessment.results import Flag
from engine.beaches import BeachRisk
from engine.deterioration import ConditionModel, GradeScale
from engine.messages import Message
from engine.structures import StructureRisk
from service.assessments.hazards import HazardStore
from service.assessments.isolation import each_apart
from service.assessments.models import Models, cohort_of
from service.assessments.records import Record
from service.assessments.sources import source_remarks
from service.assessments.storms import level_station_of, sea_remarks, wave_basis
from service.assets.groupings import is_unplaced
from service.fields import STRUCTURES
from service.repairs.scope import doubt_of_renewal
from service.settings.model import Settings
from service.waves.climates import StationClimate

_Value = TypeVar("_Value")

_BY_FLUME = Message("The cost of repair comes from an accepted flume result.")


@dataclass(slots=True)
class Remarks:
    """What is said of an asset while its case is made. The names are those of `AssetCase`."""

    basis: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    thin_data: tuple[Message, ...] = ()
    missing: tuple[Message, ...] = ()
    not_computed: tuple[str, ...] = ()


class Assessor:
    """Assesses assets as they stand in one view of the database. It writes nothing."""

    def __init__(self, session: Session, as_of: date, settings: Settings, models: Models) -> None:
        self.as_of, self.settings, self.models = as_of, settings, models
        self.assumptions = settings.assumptions(Assumptions)
        self.hazards = HazardStore(session, as_of, settings, models.stations)
        self._sea_level = (Message("Sea-level rise: {how}.", {"how": settings.sea_level.in_words()}),)
        self._scales = settings.scales
        self._rates = settings.exchange_rates | {settings.currency: 1.0}
        self._storm_basis = {name: wave_basis(name, station) for name, station in models.stations.items()}

    def assess(self, cases: Sequence[AssetCase]) -> list[Assessment]:
        """An asset that cannot be assessed says why, and stops no other."""
        return each_apart(lambda some: assess(some, self.as_of, self.assumptions), cases, self._unassessed)

    def cases(self, records: Sequence[Record]) -> list[AssetCase]:
        beaches = self.hazards.beaches({_beach_of(record) for record in records} - {""}, records)
        structures = self.hazards.structures([record for record in records if record["kind"] in STRUCTURES])
        return [self._case(record, structures.get(record["asset_id"]), beaches) for record in records]

    def _case(self, record: Record, structure: StructureRisk | None, beaches: Mapping[str, BeachRisk]) -> AssetCase:
        settings, is_beach, remarks = self.settings, record["kind"] == "beach", Remarks()
        station = self._station(record, structure, remarks)
        beach = beaches[record["asset_id"]] if is_beach else _beach_in_front(record, beaches, remarks)
        scale, model, graded = self._deterioration(record, remarks)
        money = self._exchange(record, remarks)
        replacement_cost = money("replacement_cost", record["replacement_cost"])
        if record["repairs"] and not is_beach:
            remarks.warnings += _doubt_of_last_renewal(record, money, replacement_cost)
        remarks.basis += source_remarks(record, settings.station_distance_km)
        if record["asset_type"] and is_unplaced(record):
            name = {"name": record["asset_type"]}
            remarks.warnings += (Message("Its type, {name}, is not yet placed, so no storm risk is computed.", name),)
            remarks.not_computed += ("storms",)
        default_target = settings.beach_target_probability if is_beach else settings.target_probability
        return AssetCase(
            asset_id=record["asset_id"],
            kind=record["kind"],
            scale=scale,
            model=model,
            built_year=record["built_year"],
            inspections=tuple(record["inspections"]) if graded else (),
            repairs=tuple(day for day, _, _ in record["repairs"]),
            element_grades=record["element_grades"] if graded else (),
            partial_repairs=record["partial_repairs"] if graded else (),
            minor_elements=record["minor_elements"],
            structure=structure,
            beach=beach,
            severe_storms=station.severe_storms if station else (),
            length_m=record["length_m"],
            replacement_cost=replacement_cost,
            failure_loss=money("failure_loss", record["failure_loss"]),
            inspection_cost=money("inspection_cost", record["inspection_cost"]),
            repair_cost=_given_or(money("", record["flume_repair_cost"]), money("repair_cost", record["repair_cost"])),
            upgrade_cost=money("upgrade_cost", record["upgrade_cost"]),
            sand_cost_per_m3=_given_or(
                money("sand_cost_per_m3", record["sand_cost_per_m3"]), settings.sand_cost_per_m3
            ),
            active_height_m=_given_or(record["active_height_m"], settings.active_height_m),
            discount_rate=_given_or(record["discount_rate"], settings.discount_rate),
            horizon_years=_given_or(record["horizon_years"], settings.horizon_years),
            target_probability=record["target_probability"] or default_target,
            inspection_interval_years=record["inspection_interval_years"] or settings.inspection_interval_years,
            basis=remarks.basis,
            warnings=remarks.warnings,
            thin_data=remarks.thin_data,
            missing=remarks.missing,
            not_computed=remarks.not_computed,
        )

    def _station(self, record: Record, structure: StructureRisk | None, remarks: Remarks) -> StationClimate | None:
        """Only structures get remarks, but a severe storm calls for an inspection of any kind of asset."""
        name, stations = record["wave_station"] or "", self.models.stations
        station = stations.get(name)
        if station and structure:
            remarks.missing += (station.missing,) if station.missing else ()
            remarks.thin_data += tuple(station.warnings)
            pair = self.hazards.pair(record)
            basis, warnings = sea_remarks(
                record, structure, pair.climate if pair else None, stations.get(level_station_of(record))
            )
            remarks.basis += self._storm_basis[name] + basis
            remarks.basis += self._sea_level if structure.levels else ()
            remarks.warnings += warnings
        return station

    def _deterioration(self, record: Record, remarks: Remarks) -> tuple[GradeScale, ConditionModel, bool]:
        """With whether its grades can be read."""
        settings = self.settings
        scale = self._scales.get(record["grade_scale"] or settings.grade_scale)
        if scale is None:
            unknown = {"scale": record["grade_scale"]}
            remarks.missing += (Message("Its inspections are left out: no grade scale is named {scale}.", unknown),)
            scale = self._scales[settings.grade_scale]
            return scale, settings.condition_model(settings.mean_life_years, settings.life_sd_years, scale), False
        cohort = self.models.cohorts[cohort_of(record, settings)]
        cohort = cohort.for_asset(record["mean_life_years"], record["life_sd_years"])
        if record["kind"] != "beach" or record["inspections"] or record["element_grades"]:
            remarks.basis += (cohort.label,)
        return scale, cohort.model, True

    def _exchange(self, record: Record, remarks: Remarks) -> Callable[[str, float | None], float | None]:
        """Turns the amount in a column into the installation's currency, from that of the row that gave it."""
        if record["flume_repair_cost"] is not None and self._rate(record["currency"], remarks) is not None:
            remarks.basis += (_BY_FLUME,)
        if record["replacement_cost_per_m"] is not None and record["replacement_cost"] is None:
            remarks.warnings += (Message("It has a price per metre, but no length to multiply it by: give length_m."),)
        givers: dict[str, str | None] = {}
        if record["currency"]:  # or else none of the three has one
            givers = dict.fromkeys(record["from_area"].split(), record["area_currency"])
            givers |= dict.fromkeys(record["from_type"].split(), record["type_currency"])

        def exchanged(name: str, amount: float | None) -> float | None:
            if amount is None:
                return None
            rate = self._rate(givers.get(name, record["currency"]), remarks)
            return None if rate is None else rate * amount

        return exchanged

    def _rate(self, currency: str | None, remarks: Remarks) -> float | None:
        rate = self._rates.get((currency or self.settings.currency).upper())
        if rate is None:
            unknown = Message(
                "Its costs are in {currency} and are left out: add that currency to the setting exchange_rates.",
                {"currency": currency},
            )
            remarks.warnings += () if unknown in remarks.warnings else (unknown,)
        return rate

    def _unassessed(self, case: AssetCase, cause: Message) -> Assessment:
        return Assessment(
            asset_id=case.asset_id,
            kind=case.kind,
            as_of=self.as_of,
            target_probability=case.target_probability,
            flags=[Flag("thin_data", cause)],
            missing=[cause],
        )


def _given_or(given: _Value | None, default: _Value) -> _Value:
    return default if given is None else given


def _doubt_of_last_renewal(
    record: Record, money: Callable[[str, float | None], float | None], replacement_cost: float | None
) -> tuple[Message, ...]:
    """The repairs of one day are one work. Its cost is unknown if that of any is."""
    last = max(day for day, _, _ in record["repairs"])
    costs = [cost for day, _, cost in record["repairs"] if day == last]
    if None in costs or last.year < (record["built_year"] or 0):
        return ()
    doubt = doubt_of_renewal(last, money("", sum(filter(None, costs))), replacement_cost)
    return (doubt,) if doubt else ()


def _beach_of(record: Record) -> str:
    if record["kind"] == "beach":
        return record["asset_id"]
    return record["beach"] or "" if record["kind"] == "seawall" else ""


def _beach_in_front(record: Record, beaches: Mapping[str, BeachRisk], remarks: Remarks) -> BeachRisk | None:
    """The risk that a wall's own transect retreats far enough to undermine it."""
    name, transect, retreat_m = _beach_of(record), record["beach_transect"], record["undermining_retreat_m"]
    if record["kind"] != "seawall" or (not name and retreat_m is None):
        return None
    values = {"beach": name, "transect": transect}
    if not name or retreat_m is None:
        cause = Message("Undermining cannot be computed: give both beach and undermining_retreat_m.")
    elif name not in beaches:
        cause = Message("Undermining cannot be computed: the register has no beach {beach}.", values)
    elif beaches[name].route is None:
        cause = Message("Undermining cannot be computed: the beach {beach} has too few surveys or waves.", values)
    elif not (risk := beaches[name].at(transect, retreat_m)).transects:
        cause = Message("Undermining cannot be computed: {beach} has too few surveys on transect {transect}.", values)
    else:
        return replace(risk, missing=())
    remarks.missing += (cause,)
    remarks.not_computed += ("undermining",)
    return None
