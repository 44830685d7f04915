"""The sample coast's assets and their histories. All of it is made up, and dated back from the day it is generated."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

NOTE = "Made-up sample data."
BUOY, GAUGE, CREEK = "sample-buoy", "sample-gauge", "sample-creek"
STORM_YEARS_AGO = 2.6
"""When the great storm came. Assets not inspected since then are warned of it."""

_GRADES = "dcba"
_ROUTINE_YEARS = 3.0
_COST_PER_M = {"seawall": 9_000, "caisson": 80_000, "armour": 25_000, "beach": 3_000}
_PREFIXES = {"seawall": "SW", "caisson": "CB", "armour": "AM", "beach": "BE"}


@dataclass(frozen=True)
class Story:
    """`size` is a wall's crest level, a caisson's width, a unit's mass or a beach's allowed retreat.

    The asset has worn evenly to `grade` at its last inspection, `seen` years ago; since a repair, if `repaired` says
    how many years ago that was. `columns` add to, or replace, the generated ones.
    """

    name: str
    kind: str
    size: float | None
    age: int | None = None
    grade: str | None = None
    seen: float = 0.8
    repaired: float | None = None
    columns: dict[str, Any] = field(default_factory=dict)


def _behind(beach: str, transect: str, retreat_m: float) -> dict[str, Any]:
    return {"beach": beach, "beach_transect": transect, "undermining_retreat_m": retreat_m}


# The creek has a tide table but no surges, so what stands in it still rests on a design tide.
_IN_THE_CREEK = {"level_station": CREEK, "design_tide_m": 1.2, "facing_deg": None}
_ROCK = {"unit": "rock", "front_slope_cot": 3, "density_t_m3": 2.65}
STORIES = (
    Story("North Harbour outer breakwater", "caisson", 26, 14, "d"),
    Story("North Harbour old breakwater", "caisson", 14.5, 54, "b"),
    Story("North Harbour spur", "caisson", 15, 27, "c", columns={"block_covered": "yes", "facing_deg": 190}),
    Story("North Harbour breakwater head", "armour", 40, 14, "d"),
    Story("Fish market wall", "seawall", 6.8, 48, "a", seen=0.3, columns={"failure_loss": 16_000_000}),
    Story("Boatyard wall", "seawall", 7.0, 45, "d", repaired=3),
    Story("Lantern Point revetment", "armour", 18, 31, "c", columns=_ROCK),
    Story("Lantern Point tetrapods", "armour", 15, 46, "b"),
    Story("Lighthouse road wall", "seawall", 7.5, 22, "c", seen=7.2),
    Story("Pine Strand", "beach", 55),
    Story("Pine Strand promenade north", "seawall", 7.4, 18, "d", columns=_behind("BE-01", "T1", 70)),
    Story("Pine Strand promenade south", "seawall", 7.4, 18, "c", columns=_behind("BE-01", "T4", 70)),
    Story("Campsite wall", "seawall", 7.6, 9, "b", seen=0.2),
    Story("Heron Creek training wall", "armour", 34, 25, "c", seen=3.4, columns=_IN_THE_CREEK),
    Story("Heron Creek old wall", "seawall", None),
    Story("Saltworks embankment", "seawall", 8.0, 30, "c", columns=_IN_THE_CREEK | {"front_slope_cot": 3}),
    Story("Saltworks village wall", "seawall", 3.8, 58, "c", repaired=20, columns={"failure_loss": 12_000_000}),
    Story("Hospital road wall", "seawall", 6.0, 41, "b", seen=2.2, columns={"failure_loss": 60_000_000}),
    Story("Long Sands", "beach", 25),
    Story("Long Sands hotel wall", "seawall", 7.5, 26, "c", columns=_behind("BE-02", "T4", 31)),
    Story("Long Sands detached breakwater", "armour", 32, 20, "d"),
    Story("Railway wall", "seawall", 7.8, 46, columns={"front_slope_cot": 2}),
    Story("Ferry Quay east breakwater", "caisson", 23, 33, "c"),
    Story("Ferry Quay west breakwater", "caisson", 21, 44, "b"),
    Story("Ferry Quay armour", "armour", 30, 51, "d", repaired=6),
    Story("Ferry terminal wall", "seawall", 8.2, 2),
    Story("Shell Cove", "beach", 75),
    Story("South Cape revetment", "armour", 22, 12, "d", columns=_ROCK),
)


def register(today: date, random: np.random.Generator) -> dict[str, list[dict[str, Any]]]:
    """The rows of `assets`, `inspections` and `repairs`."""
    tables: dict[str, list[dict[str, Any]]] = {"assets": [], "inspections": [], "repairs": []}
    for place, story in enumerate(STORIES):
        number = sum(earlier.kind == story.kind for earlier in STORIES[: place + 1])
        asset = _asset(story, f"{_PREFIXES[story.kind]}-{number:02}", place / (len(STORIES) - 1), today, random)
        tables["assets"].append(asset)
        named = {"asset_id": asset["asset_id"], "notes": NOTE}
        for years, grade in _grades_seen(story, random):
            tables["inspections"].append(named | {"inspected_on": years_before(today, years), "grade": grade})
        if story.repaired:
            work = {"completed_on": years_before(today, story.repaired), "cost": 0.3 * asset["replacement_cost"]}
            tables["repairs"].append(named | work | {"action": "repair"})
    return tables


def years_before(today: date, years: float) -> date:
    return today - timedelta(days=round(365.25 * years))


def _asset(story: Story, asset_id: str, along: float, today: date, random: np.random.Generator) -> dict[str, Any]:
    length_m = 10 * int(random.integers(150, 260) if story.kind == "beach" else random.integers(14, 45))
    asset = {
        "asset_id": asset_id,
        "name": f"{story.name} (made up)",
        "kind": story.kind,
        # A curve that follows a real shore, so that the map looks like one.
        "latitude": round(35.69 - 0.24 * along - 0.10 * along**2, 5),
        "longitude": round(140.70 - 0.47 * along + 0.165 * along**2, 5),
        "length_m": length_m,
        "notes": NOTE,
    }
    if story.size is None:
        return asset
    replacement = length_m * _COST_PER_M[story.kind]
    asset |= {
        "built_year": story.age and today.year - story.age,
        "replacement_cost": replacement,
        "failure_loss": round(replacement * random.uniform(0.8, 3), -4),
        "wave_station": BUOY,
        "facing_deg": 5 * round((148 - 44 * along) / 5),  # square to that curve
    }
    return asset | _section(story.kind, story.size) | story.columns


def _section(kind: str, size: float) -> dict[str, Any]:
    if kind == "beach":
        return {"allowed_retreat_m": size, "facing_deg": 125, "survey_error_m": 3, "sand_size_mm": 0.3}
    site = {"level_station": GAUGE, "bed_slope": 0.02}
    if kind == "seawall":
        return site | {"bed_level_m": -1, "crest_level_m": size, "front_slope_cot": 0, "allowed_overtopping_l_s_m": 50}
    if kind == "armour":
        layer = {"unit": "tetrapod", "unit_mass_t": size, "density_t_m3": 2.3, "front_slope_cot": 1.33}
        return site | layer | {"bed_level_m": -8, "crest_level_m": 6, "width_m": 9}
    levels = {"bed_level_m": -12, "base_level_m": -9, "mound_level_m": -7.5, "crest_level_m": 5.5, "bed_slope": 0.01}
    weights = {"reinforced_kn_m": 70 * size, "plain_kn_m": 65 * size, "fill_kn_m": 174 * size}
    return site | levels | weights | {"width_m": size, "berm_width_m": 8, "block_covered": "no"}


def _grades_seen(story: Story, random: np.random.Generator) -> list[tuple[float, str]]:
    """Years ago, and grade, for up to eighteen years of routine inspections."""
    if story.grade is None or story.age is None:
        return []
    renewed = story.repaired or story.age
    wear = _GRADES.index(story.grade) + random.uniform(0.35, 0.75)
    seen = []
    for years in story.seen + _ROUTINE_YEARS * np.arange(7):
        if years < renewed:
            seen.append((years, _GRADES[int(wear * (renewed - years) / (renewed - story.seen))]))
        elif years < story.age - 1:
            seen.append((years, "a" if years < renewed + _ROUTINE_YEARS else "b"))
    return seen
