"""The cross-section of each kind of asset, drawn from its dimensions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from engine.beaches import BeachRisk
from engine.messages import Message
from engine.structures import check_section
from engine.structures.explanation import DesignWave, StructureExplanation
from engine.structures.registry import KINDS, default_of
from engine.structures.seas import DESIGN_YEARS
from service.assessments.outlook import AssetStudy
from service.dashboard.drawing import Point, Sheet

_NEEDED = {
    "seawall": ("crest_level_m", "bed_level_m"),
    "caisson": ("crest_level_m", "bed_level_m", "base_level_m", "width_m"),
    "armour": ("bed_level_m", "front_slope_cot", "unit_mass_t"),
}
_MOST_UNITS_DRAWN = 60
_TO_SCALE = Message("Given dimensions are to scale; the wave's length and the rest are indicative.")


@dataclass(frozen=True)
class CrossSection:
    """`caption` says how to read the sheet, or why there is none."""

    sheet: Sheet | None
    caption: Message


@dataclass(frozen=True)
class _Site:
    """`size` gives a column's value, else its default, else the stand-in passed. `needed` is the upgrade's size."""

    size: Callable[[str, float], float]
    bed: float
    crest: float | None
    tide: float | None
    wave: DesignWave | None
    needed: float | None

    @property
    def top(self) -> float:
        """The highest level of the water or the structure."""
        water = self.bed if self.tide is None else self.tide + (self.wave.hs_m / 2 if self.wave else 0)
        return water if self.crest is None else max(water, self.crest)


def cross_section(study: AssetStudy, explained: StructureExplanation | None) -> CrossSection:
    if study.case.kind == "other":
        return CrossSection(None, Message("No way of failing in a storm is computed for this kind of asset."))
    if study.structure is None:
        return _beach(study.case.beach, study.case.target_probability)
    section, assumptions = study.structure.section, study.structure.assumptions
    if blank := [name for name in _NEEDED[section.kind] if getattr(section, name) is None]:
        return CrossSection(None, Message("It cannot be drawn without {fields}.", {"fields": blank}))
    if faults := check_section(section):
        return CrossSection(None, faults[0].message)

    def size(name: str, stand_in: float) -> float:
        values = (getattr(section, name), default_of(name, section, assumptions), stand_in)
        return next(float(value) for value in values if value is not None)

    waves = explained.design_waves if explained else []
    wave = next((wave for wave in waves if wave.return_period_years == DESIGN_YEARS), None)
    upgrade = study.case.structure.upgrade if study.case.structure else None
    levels = size("bed_level_m", 0), section.crest_level_m, wave.level_m if wave else section.design_tide_m
    site = _Site(
        size,
        *levels,
        wave,
        upgrade.needed if upgrade and upgrade.quantity == KINDS[section.kind].dimension.name else None,
    )
    sheet, caption = {"seawall": _seawall, "caisson": _caisson, "armour": _armour}[section.kind](site), _TO_SCALE
    if wave and study.case.structure and study.case.structure.levels != "design_tide":
        storm = Message("The sea is that of a typical {years:g}-year storm for this asset.", {"years": DESIGN_YEARS})
        caption = Message("{first} {rest}", {"first": storm, "rest": caption})
    return CrossSection(sheet, caption)


def _seawall(site: _Site) -> Sheet:
    bed, crest, slope = site.bed, site.top if site.crest is None else site.crest, site.size("front_slope_cot", 0)
    height, top = crest - bed, max(site.top, site.needed or bed)
    edge, thickness = slope * height, 0.22 * height
    sheet = Sheet((-1.5 * height, bed), (edge + (0.9 + slope / 6) * height, top))
    _sea_and_bed(sheet, site, shore_x=edge + thickness / 2)
    sheet.ground("ground", [(0, bed), (edge + thickness / 2, crest - thickness), (sheet.right, crest - thickness)])
    heel = (1.6 + slope) * thickness
    foot = [(heel if slope < 1 else slope * thickness, bed - thickness / 3), (0, bed - thickness / 3)]
    sheet.area(
        "concrete",
        [(0, bed), (edge, crest), (edge + thickness, crest), (edge + thickness, crest - thickness / 2), *foot],
    )
    sheet.label((edge + 1.2 * thickness, crest), _crest(crest), down_px=9)
    if slope:
        sheet.label((edge / 2 + 2 * thickness, bed + height / 2), _slope(slope), down_px=22)
    if site.needed is not None:
        raised = [(edge, crest), (edge, site.needed), (edge + thickness, site.needed), (edge + thickness, crest)]
        sheet.line("needed", raised)
        text = Message("Needed: {level:+.2f} m", {"level": site.needed})
        sheet.label((edge + 1.2 * thickness, site.needed), text, down_px=-1, style="needed")
    return sheet


def _caisson(site: _Site) -> Sheet:
    size, bed = site.size, site.bed
    crest, base, width = size("crest_level_m", 0), size("base_level_m", 0), size("width_m", 0)
    mound, berm, slope = size("mound_level_m", base), size("berm_width_m", 0), size("mound_slope_cot", 2)
    footing = size("footing_width_m", 0)
    rear, berm = width + footing + size("rear_berm_width_m", berm), max(berm, footing)
    toe, heel = -berm - slope * (mound - bed), rear + slope * (base - bed)
    blocks = (crest - mound) * 4 / 3 if size("block_covered", False) else 0
    start, end = min(toe, -blocks), max(heel, (site.needed or 0) + footing)
    sheet = Sheet((start - 0.45 * (end - start), bed), (end + 0.05 * (end - start), site.top))
    if site.tide is not None:
        sheet.ground("water", [(width / 2, site.tide), (sheet.right, site.tide)])
    _sea_and_bed(sheet, site, shore_x=0, toe_x=toe)
    if blocks:
        sheet.area("blocks", [(-blocks - (mound - bed) * 4 / 3, bed), (0, crest), (0, bed)])
    sheet.area("rubble", [(toe, bed), (-berm, mound), (0, mound), (0, base), (rear, base), (heel, bed)])
    front, back = (_face(x, side * footing, base, crest) for x, side in ((0, -1), (width, 1)))
    sheet.area("concrete", [*reversed(front), *back])
    if footing:
        sheet.label(back[2], Message("Footing {width:g} m", {"width": footing}), down_px=-4)
    sheet.span(0, width, (base + crest) / 2, Message("{width:g} m", {"width": width}))
    sheet.label((width / 2, crest), _crest(crest), "middle")
    sheet.label((width / 2, base), Message("Base {level:+g} m", {"level": base}), "middle", down_px=15)
    if site.needed is not None:
        sheet.line("needed", [(width, crest), *_face(site.needed, footing, base, crest)])
        text = Message("Needed: {width:.1f} m", {"width": site.needed})
        sheet.label((site.needed, crest), text, "end", down_px=-28, style="needed")
    return sheet


def _face(x: float, footing: float, base: float, crest: float) -> list[Point]:
    """A caisson's wall from the crest down, and round a footing of indicative thickness that ends at `x + footing`."""
    top = base + 0.1 * (crest - base)
    return [(x, crest), (x, top), (x + footing, top), (x + footing, base)] if footing else [(x, crest), (x, base)]


def _armour(site: _Site) -> Sheet:
    bed, slope, mass = site.bed, site.size("front_slope_cot", 0), site.size("unit_mass_t", 0)
    unit = (mass / site.size("density_t_m3", 2.3)) ** (1 / 3)
    crest = max(site.top + unit, bed + 3 * unit) if site.crest is None else site.crest
    edge, width = slope * (crest - bed), site.size("width_m", 3 * unit)
    heel = edge + width + min(slope, 1.5) * (crest - bed)
    sheet = Sheet((-0.42 * heel, bed), (1.02 * heel, max(site.top, crest)))
    if site.tide is not None:
        sheet.ground("water", [(edge + width / 2, site.tide), (sheet.right, site.tide)])
    _sea_and_bed(sheet, site, shore_x=edge + width / 2)
    sheet.area("rubble", [(unit / 2, bed), (edge, crest - unit / 2), (edge + width, crest - unit / 2), (heel, bed)])
    for start, end in (((0, bed + unit / 2), (edge, crest)), ((edge, crest), (edge + width, crest))):
        _lay_units(sheet, start, end, unit, bed)
    if site.crest is not None:
        sheet.label((edge + width / 2, crest), _crest(crest), "middle", down_px=-9)
    middle = (edge + width / 2, bed + 0.3 * (crest - bed))
    sheet.label(middle, Message("{mass:g} t units", {"mass": mass}), "middle")
    sheet.label((edge / 2, bed), _slope(slope), down_px=20)
    if site.needed is not None:
        text = Message("Needed: {mass:.1f} t", {"mass": site.needed})
        sheet.label(middle, text, "middle", down_px=14, style="needed")
    return sheet


def _lay_units(sheet: Sheet, start: Point, end: Point, unit: float, bed: float) -> None:
    """Two layers of units of the nominal diameter, below the line from `start` to `end`."""
    length = math.dist(start, end)
    count = min(max(round(length / unit), 1), _MOST_UNITS_DRAWN)
    along, up = (end[0] - start[0]) / max(length, 1e-9), (end[1] - start[1]) / max(length, 1e-9)
    for depth in (1.4, 0.5):
        for step in range(count):
            distance = (step + depth % 1) * length / count
            x, z = start[0] + along * distance + up * depth * unit, start[1] + up * distance - along * depth * unit
            corners = [step * 1.3 + depth + turn * math.pi / 3 for turn in range(6)]
            outline = [(x + 0.58 * unit * math.cos(a), z + 0.58 * unit * math.sin(a)) for a in corners]
            if z > bed:
                sheet.area("concrete", outline)


def _sea_and_bed(sheet: Sheet, site: _Site, shore_x: float, toe_x: float = 0.0) -> None:
    if site.tide is not None:
        wave_m = site.wave.hs_m if site.wave else 0.0
        sheet.sea(site.tide, wave_m, shore_x)
        if site.wave:
            values = {"years": site.wave.return_period_years, "height": wave_m}
            text = Message("{years:g}-year wave at the toe {height:.1f} m", values)
            sheet.label((sheet.left, site.tide + wave_m / 2), text, style="water")
        text = Message("Still water {level:+.2f} m", {"level": site.tide})
        sheet.label((sheet.left, site.tide), text, down_px=15, style="water")
    offshore = site.bed - site.size("bed_slope", 0) * (toe_x - sheet.left)
    sheet.ground("ground", [(sheet.left, offshore), (toe_x, site.bed), (sheet.right, site.bed)])
    sheet.label((toe_x, site.bed), Message("Bed {level:+g} m", {"level": site.bed}), "end", down_px=20)


def _beach(risk: BeachRisk | None, target_probability: float) -> CrossSection:
    """The transect whose storm retreat takes up most of what is allowed."""
    if risk is None or not risk.transects:
        return CrossSection(None, Message("It cannot be drawn without surveys or waves."))
    years = 1 / target_probability
    transect = max(risk.transects, key=lambda t: t.retreat_m(years) - (t.allowed_retreat_m or 0))
    retreat, allowed, slope = max(transect.retreat_m(years), 0.1), transect.allowed_retreat_m, transect.beach_slope
    reach = 1.25 * max(retreat, allowed or 0, 1)
    stretch = max(round(0.3 / slope), 1)
    sheet = Sheet((-0.6 * reach, -0.6 * reach * slope), (reach, reach * slope), stretch)
    sheet.sea(0, 0, 0)
    sheet.ground("sand", [(x, x * slope) for x in (sheet.left, sheet.right)])
    eroded = [(x, (x - retreat) * slope) for x in (sheet.left, sheet.right)]
    sheet.line("needed", eroded)
    sheet.line("tide", [(0, 0), (retreat, 0)])
    sheet.label((0, 0), Message("Mean shoreline"), "end", down_px=-8, style="water")
    text = Message("{years:.0f}-year storm retreat {retreat:.0f} m", {"years": years, "retreat": retreat})
    sheet.label((retreat, 0), text, "end", down_px=44, style="needed")
    if allowed is not None:
        sheet.line("dimension", [(allowed, 0), (allowed, reach * slope)])
        sheet.span(0, allowed, reach * slope, Message("Allowed retreat {retreat:g} m", {"retreat": allowed}))
    values = {"name": transect.name, "run": 1 / slope, "stretch": stretch}
    if transect.name is None:
        return CrossSection(sheet, Message("Slope 1:{run:.3g}, with heights exaggerated {stretch:.0f} times.", values))
    return CrossSection(
        sheet,
        Message(
            "Transect {name}, where storms leave the least room; its trend is not drawn. "
            "Slope 1:{run:.3g}, with heights exaggerated {stretch:.0f} times.",
            values,
        ),
    )


def _crest(level: float) -> Message:
    return Message("Crest {level:+g} m", {"level": level})


def _slope(cot: float) -> Message:
    return Message("Slope 1:{slope:g}", {"slope": cot})
