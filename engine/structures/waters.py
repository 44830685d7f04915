"""Which water levels a structure's storms meet: those of its joint climate, or one design tide."""

from typing import NamedTuple

from engine.assets import Section
from engine.messages import Message
from engine.sea.climate import JointClimate, Waters
from engine.waves.levels import BELOW_SPRINGS, DATUM_DOUBT_M

_BELOW_MEAN_M = 0.3
_LOW_TIDE_M = 0.2
_LOW_AND_UNUSED = Message(
    "The design tide of {tide:.2f} m is not needed, but it is below the station's spring high water, {spring:.2f} m. "
    "Check that the gauge and the asset use one datum."
)
_TWO_DATUMS = Message("The station's levels are not used, as they seem to be on another datum. {sign} {remedy}")
_REMEDY = Message("Enter the gauge's datum offset at its station, or 0 if the datums are the same.")


class LevelChoice(NamedTuple):
    """`tide_m` is the design tide, or spring high water where `joint` levels are used; None where neither is known."""

    joint: bool
    tide_m: float | None
    doubt: Message | None = None


def choose_levels(section: Section, climate: JointClimate | None) -> LevelChoice:
    """Where the tide is known but not the surge, spring high water stands in for a blank design tide."""
    typed_m = section.design_tide_m
    if climate is None or climate.waters is None:
        return LevelChoice(False, typed_m)
    if not climate.datum_known and (doubt := _two_datums(section, climate.waters)):
        return LevelChoice(False, typed_m, Message(_TWO_DATUMS.template, {"sign": doubt, "remedy": _REMEDY}))
    joint, spring_m = climate.source != "design_tide", climate.waters.spring_high_water_m
    low = None
    if typed_m is not None and typed_m < spring_m - _LOW_TIDE_M and not (joint and climate.datum_known):
        low = Message((_LOW_AND_UNUSED if joint else BELOW_SPRINGS).template, {"tide": typed_m, "spring": spring_m})
    return LevelChoice(joint, spring_m if joint or typed_m is None else typed_m, low)


def _two_datums(section: Section, waters: Waters) -> Message | None:
    """A design tide between mean sea level and spring high water is merely low, and is no sign of another datum."""
    tide_m, crest_m, bed_m = section.design_tide_m, section.crest_level_m, section.bed_level_m
    mean, spring, highest = waters.mean_level_m, waters.spring_high_water_m, waters.highest_level_m
    figures = {"tide": tide_m, "crest": crest_m, "bed": bed_m, "mean": mean, "spring": spring, "highest": highest}
    if tide_m is not None and tide_m < mean - _BELOW_MEAN_M:
        return Message("The design tide, {tide:.2f} m, is below their mean, {mean:.2f} m.", figures)
    if tide_m is not None and tide_m > highest + DATUM_DOUBT_M:
        return Message("The design tide, {tide:.2f} m, is far above their highest, {highest:.2f} m.", figures)
    if tide_m is not None:  # it agrees with the gauge, which says more than a low crest or a high toe
        return None
    if crest_m is not None and crest_m < (spring if section.kind == "seawall" else mean - 2 * DATUM_DOUBT_M):
        return Message("The crest, {crest:.2f} m, is below their spring high water, {spring:.2f} m.", figures)
    if bed_m is not None and bed_m > highest + DATUM_DOUBT_M:
        return Message("The toe, {bed:.2f} m, is far above their highest, {highest:.2f} m.", figures)
    return None
