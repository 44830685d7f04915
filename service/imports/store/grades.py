"""The inspections that the rows of a register carry, and the scale that their assets are given."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import GROUPINGS
from service.imports.reading.words import BLANK_WORDS, folded, plain
from service.imports.report import Report, shown
from service.imports.store.entries import Entry
from service.imports.store.scales import mark_of, on_scale, scale_shown
from service.settings.model import Settings


def take_inspections(rows: list[Entry], report: Report) -> list[Entry]:
    """Takes them out of the assets' rows. A grade with no date, or a date with no grade, is kept as text."""
    graded, undated = [], 0
    for row in rows:
        carried = {name: row.values.pop(name) for name in ("grade", "inspected_on", "inspector") if name in row.values}
        grade, day = carried.get("grade"), carried.get("inspected_on")
        grade = None if folded(grade) in BLANK_WORDS else plain(grade).removesuffix(".0")
        if grade and day:
            values = carried | {"asset_id": row.values["asset_id"], "grade": grade}
            graded.append(Entry(row.file, row.row, row.headings, values))
        loose = {"grade": None if day else grade, "inspected_on": None if grade else day and day.isoformat()}
        if carried:
            kept = {row.headings[name]: text for name, text in loose.items()}
            row.values["attributes"] = row.values.get("attributes", {}) | kept
        undated += bool(grade and not day)
    if undated:
        count = {"count": undated}
        report.warn(Message("Grades with no date, which are kept as text and are no inspections: {count:,}.", count))
    return graded


def settle_scales(
    session: Session, graded: list[Entry], assets: list[Entry], settings: Settings, report: Report
) -> None:
    """Gives the assets that have no scale the one that their file shows, and puts each grade as its scale has it."""
    if not graded:
        return
    scales, named = settings.scales, _scales_named(session, assets)
    by_file = defaultdict(list)
    for entry in graded:
        by_file[entry.file].append(entry)
    for file, entries in by_file.items():
        heading, usual = entries[0].headings["grade"], scales[settings.grade_scale]
        grades = {entry.values["grade"] for entry in entries if mark_of(folded(entry.values["grade"])) != "0"}
        scale = scale_shown(heading, grades, scales)
        theirs = [named.get(folded(entry.values["asset_id"])) for entry in entries]
        if scale and (others := sum(name not in (None, scale.name) for name in theirs)):
            report.warn(
                Message(
                    "“{heading}” suggests the scale {scale}, but assets that have another keep theirs ({count:,}). "
                    "To change them, give --set grade_scale={scale}.",
                    {"heading": shown(heading), "scale": scale.name, "count": others},
                )
            )
        if all(theirs):
            continue
        unscaled = {entry.values["grade"] for entry, name in zip(entries, theirs, strict=True) if not name} & grades
        if not (scale := scale or (usual if unscaled <= set(usual.grades) else None)):
            report.refuse(entries[theirs.index(None)].problem("grade", _which_end(heading, unscaled)))
            return
        ends = {"heading": shown(heading), "best": scale.best, "worst": scale.worst}
        report.note(Message("“{heading}” was read with {best} as the best grade and {worst} as the worst.", ends))
        for asset in assets:
            if asset.file == file and not named[folded(asset.values["asset_id"])] and scale is not usual:
                named[folded(asset.values["asset_id"])] = asset.values["grade_scale"] = scale.name
    for entry in graded:
        if scale := scales.get(named.get(folded(entry.values["asset_id"])) or settings.grade_scale):
            entry.values["grade"] = on_scale(entry.values["grade"], scale, report)
    graded[:] = [entry for entry in graded if entry.values["grade"]]


def _scales_named(session: Session, assets: list[Entry]) -> dict[str, str | None]:
    """By folded id, the scale that each asset will have from its row, its area or its type."""
    given = {
        by.key: {row[0]: row[1] for row in session.execute(select(by.table.c[by.key], by.table.c.grade_scale))}
        for by in GROUPINGS.values()
    }
    return {
        folded(asset.values["asset_id"]): asset.get("grade_scale")
        or given["area"].get(asset.get("area"))
        or given["asset_type"].get(asset.get("asset_type"))
        for asset in assets
    }


def _which_end(heading: str, grades: Collection[str]) -> Message:
    return Message(
        "“{heading}” has the grades {grades}, and does not say which end is best. Name the scale from best to worst, "
        "like --set grade_scale=1-5 or --set grade_scale=5-1.",
        {"heading": shown(heading), "grades": [shown(grade) for grade in sorted(grades)[:12]]},
    )
