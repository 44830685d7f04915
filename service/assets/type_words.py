"""Which entry of the catalogue an owner's word means, in English or Japanese. The form and the material both count."""

import re
import unicodedata
from functools import cache

# The entry for each form where its material is not known, and the words for it.
_FORMS = {
    "wall": "wall|sea ?wall|flood ?wall|bulkhead|breastwork|promenade|demountable|parapet|sheet ?pil(?:e|ing)|"
    "護岸|胸壁|防潮堤|防潮壁|擁壁|波返し|特殊堤",
    "embankment": "embankment|levee|d[iy]ke|sea ?d[iy]ke|(?:stop|flood|sea|earth) ?bank|bund|earth mound|"
    "engineered high ground|堤防|土堤",
    "revetment": "revetment|gabion|pitching|緩傾斜護岸|傾斜護岸|緩傾斜堤",
    "rock_revetment": "rip ?rap|(?:rock|boulder) (?:protection|bank)",
    "rock_breakwater": "rock (?:sill|toe|berm)|捨石堤",
    "armour_mound": "armou?r(?:ing)?|mound|tetrapod|reef|(?:offshore|detached|berm|submerged) breakwater|"
    "消波工|消波ブロック|消波堤|離岸堤|傾斜堤|被覆工|潜堤|人工リーフ",
    "caisson_breakwater": "breakwater|break ?wall|caisson|mole|harbou?r arm|防波堤|ケーソン|ケーソン堤|混成堤|直立堤",
    "groyne": "groyne|groin|groin ?field|jett(?:y|ie)|training wall|突堤|導流堤|防砂堤|ヘッドランド",
    "gate": "gate|(?:flood|tide) ?gate|sluice|penstock|(?:tidal|surge) (?:barrier|door)|flap|flap valve|stop ?log|"
    "closure structure|水門|樋門|ひ門|樋管|陸閘|陸こう|閘門|門扉|防潮扉|ゲート",
    "quay": "quay|quay wall|whar(?:f|ve)|pier|dock|岸壁|物揚場|桟橋",
    "dune": "dune|砂丘",
    "beach": "beach(?:e)?|(?:re)?nourishment|shingle (?:ridge|bank|mound)|砂浜|海浜|養浜",
    "other": "ramp|slipway|step|stair|access|fence|fencing|hut|outfall|head ?wall|culvert|階段|船揚場|斜路|排水機場",
}
_MATERIALS = {
    "sheet": "sheet ?pil(?:e|ed|ing)|steel(?! reinforced)|矢板",
    "blocks": "tetrapod|dolos|accropode|xbloc|core ?loc|消波|異形ブロック",
    "masonry": "masonry|grouted|mortared|pitched|brick|brickwork|(?:blue|sand|lime)stone|石積|石張",
    "rock": "rock|boulder|rubble|rip ?rap|armou?r ?stone|捨石|被覆石",
    "armour": "armou?r(?:ed)?",
    "stone": "stone|granite",
    "timber": "timber|wood|wooden|木製|木造",
    "concrete": "concrete|rc|コンクリート",
    "earth": "earth|earthen|clay",
    "soft": "geotextile|sand ?bag|floating|浮",
}
_MADE_OF = {
    "wall": {
        "sheet": "sheet_pile_wall",
        "masonry": "masonry_wall",
        "stone": "masonry_wall",
        "rock": "rock_revetment",
        "timber": "timber_wall",
        "concrete": "concrete_wall",
        "earth": "embankment",
    },
    "revetment": {
        "masonry": "revetment",
        "concrete": "revetment",
        "blocks": "block_revetment",
        **dict.fromkeys(("rock", "stone", "armour"), "rock_revetment"),
    },
    "armour_mound": {"rock": "rock_breakwater", "stone": "rock_breakwater"},
    "caisson_breakwater": {
        "blocks": "armour_mound",
        **dict.fromkeys(("rock", "stone", "armour"), "rock_breakwater"),
        **dict.fromkeys(("timber", "soft"), "other"),
    },
}
_WHATEVER_IT_IS_MADE_OF = "caisson|gabion|pitching|ケーソン|混成"
_QUALIFIER = re.compile(r"[(,;:/+&]| - | (?:with|and|on|at|behind) ")
# The material of a part is not that of the whole: “wall with timber fenders”, “wall (rock toe)”.
_OF_A_PART = re.compile(r" (?:with|on|at|behind) [^(]*|\w+ (?:toe|apron|cap|capping|coping|fender|core)s?\b")


def standard_for(word: str) -> str | None:
    """The last form named decides, as in “beach wall”, unless it only qualifies an earlier one: “wall with steps”."""
    text = unicodedata.normalize("NFKC", re.sub("(?<=[a-z])(?=[A-Z])", " ", word)).casefold()
    text = re.sub(r"_|(?<=\w)-(?=\w)", " ", text)
    form = next(filter(None, map(_last_form, _QUALIFIER.split(text))), None)
    whole = _OF_A_PART.sub(" ", text)
    if form is None or _pattern(_WHATEVER_IT_IS_MADE_OF).search(whole):
        return form
    named = [
        (found.start(), standard)
        for material, standard in _MADE_OF.get(form, {}).items()
        if (found := _pattern(_MATERIALS[material]).search(whole))
    ]
    # “Concrete sheet pile” is sheet pile, and “concrete tetrapods” are blocks. Otherwise the first material decides.
    telling = ("sheet_pile_wall", "block_revetment")
    return min(named, key=lambda each: (each[1] not in telling, each[0]), default=(0, form))[1]


def _last_form(text: str) -> str | None:
    found = [(m.end(), -m.start(), form) for form, words in _FORMS.items() for m in _pattern(words).finditer(text)]
    return max(found)[2] if found else None


@cache
def _pattern(words: str) -> re.Pattern[str]:
    """Whole words, singular or plural, and the longest first. Japanese has no spaces, so its words match anywhere."""
    longest_first = sorted(re.split(r"\|(?![^(]*\))", words), key=len, reverse=True)
    return re.compile(rf"(?<![a-z])(?:{'|'.join(longest_first)})s?(?![a-z])")
