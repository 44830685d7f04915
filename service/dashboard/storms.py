"""Which storms an asset's risk comes from."""

from dataclasses import dataclass

from engine.chances import LEAST_SHOWN, chance_text
from engine.messages import Message
from engine.sea.climate import Contour, LevelSource, RecordedStorm
from engine.structures.failing_storms import FailingStorms, failing_storms
from service.assessments.outlook import AssetStudy
from service.reports.blocks import Plot, Series
from service.waves.sea_reports import joint_plot

_COMPASS = (
    Message("north"),
    Message("north-east"),
    Message("east"),
    Message("south-east"),
    Message("south"),
    Message("south-west"),
    Message("west"),
    Message("north-west"),
)


@dataclass(frozen=True)
class AssetStorms:
    """Levels are on the asset's datum, at this year's sea level. With a design tide, the rest is null or empty.

    `failing` is at `grade`, or as built if that is null. `summary` puts it in words.
    """

    levels: LevelSource
    directed: bool
    may_be_low: bool
    grade: str | None
    failing: FailingStorms | None
    summary: list[Message]
    contours: list[Contour]
    recorded: list[RecordedStorm]


def asset_storms(study: AssetStudy) -> AssetStorms | None:
    """None where no storm risk is computed."""
    case, risk = study.structure, study.case.structure
    if case is None or risk is None or risk.levels is None:
        return None
    grade = study.assessment.grade
    failing = failing_storms(case, study.case.scale.grades.index(grade) if grade else 0)
    if failing is None or case.joint is None:
        return AssetStorms(risk.levels, risk.directed, True, grade, None, [], [], [])
    joint = case.joint.raised(case.rises_m[0])
    chance = max((mode.annual_probability for mode in study.assessment.modes.values()), default=1.0)
    slight = Message("Its chance of failing in a storm is too small to say which storms it comes from.")
    summary = _in_words(failing) if chance >= LEAST_SHOWN else [slight]
    return AssetStorms(
        risk.levels, risk.directed, joint.may_be_low, grade, failing, summary, [*joint.contours], [*joint.recorded]
    )


def failure_plot(storms: AssetStorms | None) -> Plot | None:
    if storms is None or storms.failing is None:
        return None
    lines = [
        Series(
            Message("{chance} chance of failure", {"chance": chance_text(line.chance)}),
            line.hs_m,
            line.level_m,
            "dashed",
        )
        for line in storms.failing.lines
    ]
    return joint_plot(storms.recorded, storms.contours, lines)


def _in_words(failing: FailingStorms) -> list[Message]:
    values = dict(zip(("least", "most", "low", "high"), (*failing.hs_m, *failing.level_m), strict=True))
    sizes = Message(
        "Most of its storm risk comes from offshore waves of {least:.1f} to {most:.1f} m, "
        "on still water of {low:+.2f} to {high:+.2f} m.",
        values,
    )
    if failing.direction_deg is None:
        return [sizes]
    start, end = failing.direction_deg
    first, last = (_COMPASS[round(degrees / 45) % 8] for degrees in (start, end))
    turn = {"first": first, "last": last, "start": round(start) % 360, "end": round(end) % 360}
    if first == last and (end - start) % 360 < 180:
        return [sizes, Message("They come from the {first} ({start}° to {end}°).", turn)]
    return [sizes, Message("They come from the {first} round to the {last} ({start}° to {end}°).", turn)]
