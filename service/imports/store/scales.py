"""What a register's heading and cells show of its grade scale. Where they leave a doubt, they show nothing."""

import re
from collections.abc import Collection, Mapping

from engine.deterioration.scales import GradeScale
from engine.messages import Message
from service.imports.reading.words import folded
from service.imports.report import Report, shown

# Where each word stands on a scale from 1, the best, to 5.
_WORDS = {
    **dict.fromkeys(("very good", "excellent", "as new", "new", "best"), 1),
    "good": 2,
    **dict.fromkeys(("fair", "moderate", "average"), 3),
    **dict.fromkeys(("poor", "bad"), 4),
    **dict.fromkeys(("very poor", "very bad", "critical", "failed", "unserviceable", "worst"), 5),
}
_WORD = "|".join(sorted(_WORDS, key=len, reverse=True))
_ROMAN = ("i", "ii", "iii", "iv")
_MARK = r"(?<![a-z0-9])([0-9]{1,2}|[a-f]|iv|i{1,3})(?![a-z0-9])"
_RANGE = re.compile(rf"{_MARK} ?(?:[-–~〜]|to) ?{_MARK}")
_MEANING = re.compile(rf"{_MARK}(?: is| being)?[ =:(-]+({_WORD})\b")
_MEANING_FIRST = re.compile(rf"\b({_WORD})(?: is| ?[=:(]) ?{_MARK}")
_WORD_RANGE = re.compile(rf"\b({_WORD}) ?(?:[-–]|to) ?({_WORD})\b")
# All that a heading may say beside its range, if the range alone is to be taken as running from best to worst.
_NEUTRAL = re.compile(
    r"condition|cond|grade|rating|score|scale|rank|current|overall|asset|inspection|last|[0-9]{4}|[\W_]|"
    r"劣化度|健全度|変状ランク|性能低下度|判定結果|判定"
)
_JAPANESE = re.compile("[\u3040-\u9fff]")
_LONG_SCALE = 10


def scale_shown(heading: str, grades: Collection[str], scales: Mapping[str, GradeScale]) -> GradeScale | None:
    """From a range in the heading, and from any words that say what a mark means, there or in the cells."""
    title, texts = folded(heading), [folded(grade) for grade in grades]
    if texts and all(text in _WORDS for text in texts):
        return scales["1-5"]
    if _JAPANESE.search(title) and texts and set(texts) <= set("abcd"):
        return scales["DCBA" if all(grade.isupper() for grade in grades) else "dcba"]
    if _JAPANESE.search(title) and texts and set(texts) <= set(_ROMAN):
        return scales["I-IV"]
    titled, stated = _meanings(title), _RANGE.search(title)
    if stated and (words := _WORD_RANGE.search(title)):
        titled = list(zip(stated.groups(), words.groups(), strict=True))
    meanings = titled + [pair for text in texts for pair in _meanings(text)]
    marks = sorted({mark for mark, _ in meanings}, key=_place)
    if stated:
        ends = list(stated.groups())
    elif len(titled) > 1:
        ends = [marks[0], marks[-1]]
    elif marks and all(1 <= _place(mark_of(text)) <= 5 for text in texts):
        ends = ["1", "5"] if marks[0].isdigit() else ["a", "e"]
    else:
        return None
    if meanings:
        ends.sort(key=_place)
        middle = (_place(ends[0]) + _place(ends[1])) / 2
        worsens = sum((_place(mark) - middle) * (_WORDS[word] - 3) for mark, word in meanings)
        ends = ends if worsens > 0 else ends[::-1] if worsens else []
    elif max(map(_place, ends)) >= _LONG_SCALE or _NEUTRAL.sub("", _RANGE.sub("", title)):
        return None  # a score out of ten runs either way, and words that are not understood may say which
    return scales.get("-".join(ends).upper().replace("D-A", "DCBA"))


def on_scale(grade: str, scale: GradeScale, report: Report) -> str | None:
    """“3 - Fair” is 3, and so is “Fair” on the scale 1-5. A 0 that the scale lacks means that there is no grade."""
    if grade in scale.grades:
        return grade
    if scale.name == "1-5" and folded(grade) in _WORDS:
        values = {"word": shown(grade), "grade": _WORDS[folded(grade)]}
        report.note(Message("“{word}” was read as grade {grade}.", values))
        return str(_WORDS[folded(grade)])
    mark = mark_of(folded(grade))
    if mark == "0" and mark not in scale.grades:
        report.note(Message("A grade of 0 was taken as not known."))
        return None
    return mark.upper() if mark and mark.upper() in grade else mark or grade


def mark_of(text: str) -> str:
    """The number or letter of a folded grade that may have words beside it."""
    found = re.fullmatch(rf"{_MARK}(?:[ =:(.-]+[a-z][a-z ]+\)?)?|[a-z][a-z ]+\({_MARK}\)", text)
    return found[1] or found[2] if found else ""


def _meanings(text: str) -> list[tuple[str, str]]:
    return _MEANING.findall(text) or [(mark, word) for word, mark in _MEANING_FIRST.findall(text)]


def _place(mark: str) -> int:
    if mark in _ROMAN:
        return _ROMAN.index(mark) + 1
    return int(mark) if mark.isdigit() else "abcdef".find(mark) + 1 if mark else 0
