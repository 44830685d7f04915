"""The inspections that the rows of a register carry, and which end of their scale is best."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.deterioration.scales import GradeScale
from engine.messages import Message
from service.assets.groupings import GROUPINGS
from service.imports.reading.words import BLANK_WORDS, folded, plain
from service.imports.report import Report, shown
from service.imports.store.entries import Entry
from service.settings.model import Settings

# Where each word stands on a scale from 1, the best, to 5.
_WORDS = {
    **dict.fromkeys(("very good", "excellent", "as new", "new", "best"), 1),
    "good": 2,
    **dict.fromkeys(("fair", "moderate", "average"), 3),
    **dict.fromkeys(("poor", "bad"), 4),
    **dict.fromkeys(("very poor", "very bad", "critical", "failed", "worst"), 5),
}
_WORD = "|".join(sorted(_WORDS, key=len, reverse=True))
_MARK = r"(?<![a-z0-9])([0-9]{1,2}|[a-e])(?![a-z0-9])"
_RANGE = re.compile(rf"{_MARK} ?(?:[-–~〜]|to) ?{_MARK}")
_MEANING = re.compile(rf"{_MARK}(?: is| being)?[ =:(-]+({_WORD})\b")
_MEANING_FIRST = re.compile(rf"\b({_WORD})(?: is| ?[=:]) ?{_MARK}")
_JAPANESE = re.compile("[\u3040-\u9fff]")
_LONG_SCALE = 10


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
        if not named.get(folded(entry.values["asset_id"])):
            by_file[entry.file].append(entry)
    for file, entries in by_file.items():
        heading, grades = entries[0].headings["grade"], {entry.values["grade"] for entry in entries} - {"0"}
        scale = _scale_shown(heading, grades, scales)
        if grades <= set(scales[settings.grade_scale].grades):
            scale = scale or scales[settings.grade_scale]
        if scale is None:
            report.refuse(entries[0].problem("grade", _which_end(heading, grades)))
            return
        ends = {"heading": shown(heading), "best": scale.best, "worst": scale.worst}
        report.note(Message("“{heading}” was read with {best} as the best grade and {worst} as the worst.", ends))
        for asset in assets:
            if (
                asset.file == file
                and not named[folded(asset.values["asset_id"])]
                and scale.name != settings.grade_scale
            ):
                named[folded(asset.values["asset_id"])] = asset.values["grade_scale"] = scale.name
    for entry in graded:
        if scale := scales.get(named.get(folded(entry.values["asset_id"])) or settings.grade_scale):
            entry.values["grade"] = _on_scale(entry.values["grade"], scale, report)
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


def _scale_shown(heading: str, grades: Collection[str], scales: Mapping[str, GradeScale]) -> GradeScale | None:
    """From a range in the heading, and from any words that say what a mark means, there or in the cells."""
    title, texts = folded(heading), [folded(grade) for grade in grades]
    if texts and all(text in _WORDS for text in texts):
        return scales["1-5"]
    if _JAPANESE.search(title) and texts and set(texts) <= set("abcd"):
        return scales["DCBA" if all(grade.isupper() for grade in grades) else "dcba"]
    meanings = [pair for text in (title, *texts) for pair in _MEANING.findall(text)]
    meanings = meanings or [pair[::-1] for pair in _MEANING_FIRST.findall(title)]
    marks = sorted({mark for mark, _ in meanings}, key=_place)
    if stated := _RANGE.search(title):
        ends = list(stated.groups())
    elif len(_MEANING.findall(title) or _MEANING_FIRST.findall(title)) > 1:
        ends = [marks[0], marks[-1]]
    elif marks and all(1 <= _place(_mark_of(text)) <= 5 for text in texts):
        ends = ["1", "5"] if marks[0].isdigit() else ["a", "e"]
    else:
        return None
    if meanings:
        ends.sort(key=_place)
        middle = (_place(ends[0]) + _place(ends[1])) / 2
        worsens = sum((_place(mark) - middle) * (_WORDS[word] - 3) for mark, word in meanings)
        ends = ends if worsens > 0 else ends[::-1] if worsens else []
    elif max(map(_place, ends)) >= _LONG_SCALE:  # a score out of ten runs either way
        return None
    return scales.get("-".join(ends).upper().replace("D-A", "DCBA"))


def _on_scale(grade: str, scale: GradeScale, report: Report) -> str | None:
    """“3 - Fair” is 3, and so is “Fair” on the scale 1-5. A 0 that the scale lacks means that there is no grade."""
    if grade in scale.grades:
        return grade
    if scale.name == "1-5" and folded(grade) in _WORDS:
        values = {"word": shown(grade), "grade": _WORDS[folded(grade)]}
        report.note(Message("“{word}” was read as grade {grade}.", values))
        return str(_WORDS[folded(grade)])
    if grade == "0":
        report.note(Message("A grade of 0 was taken as not known."))
        return None
    return grade.split()[0][: len(mark)] if (mark := _mark_of(folded(grade))) else grade


def _mark_of(text: str) -> str:
    """The number or letter of a grade that may go on in words."""
    found = re.fullmatch(rf"{_MARK}(?:[ =:(.-]+[a-z][a-z ]+\)?)?", text)
    return found[1] if found else ""


def _place(mark: str) -> int:
    return int(mark) if mark.isdigit() else "abcde".find(mark) + 1 if mark else 0


def _which_end(heading: str, grades: Collection[str]) -> Message:
    return Message(
        "“{heading}” has the grades {grades}, and does not say which end is best. Name the scale from best to worst, "
        "like --set grade_scale=1-5 or --set grade_scale=5-1.",
        {"heading": shown(heading), "grades": [shown(grade) for grade in sorted(grades)[:12]]},
    )
