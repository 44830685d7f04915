"""Units that people write, and their size in the unit that each quantity is stored in."""

import math
import unicodedata

_FOOT = 0.3048
DATUMS = dict.fromkeys(("maod", "modn", "mod"), "mOD") | {"mahd": "mAHD", "mcd": "mCD", "mnap": "mNAP", "mmsl": "mMSL"}


def _spelt(*groups: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in groups for name in names.split()}


_METRES = _spelt(
    (1, "m metre metres meter meters mtr メートル " + " ".join(DATUMS)),
    (0.01, "cm centimetre centimetres centimeter centimeters センチ"),
    (0.001, "mm millimetre millimetres millimeter millimeters"),
    (1e-6, "um μm micron microns"),
    (1000, "km kilometre kilometres kilometer kilometers"),
    (_FOOT, "ft feet foot '"),
    (_FOOT / 12, "in inch inches"),
    (3 * _FOOT, "yd yard yards"),
    (6 * _FOOT, "fathom fathoms"),
    (5280 * _FOOT, "mi mile miles"),
)
_DEGREES = _spelt((1, "deg degs degree degrees ° ∘ o degt degn °t °n 度 dd"), (180 / math.pi, "rad radian radians"))
_RATIO = _spelt((1, "1 m/m fraction ratio"), (0.01, "% percent pct"))

UNITS: dict[str, dict[str, float]] = {
    "m": _METRES,
    "mm": {name: factor * 1000 for name, factor in _METRES.items()},
    "s": _spelt((1, "s sec secs second seconds 秒")),
    "deg": _DEGREES,
    "t": _spelt((1, "t tonne tonnes トン"), (0.001, "kg"), (1 / 9.81, "kn"), (0.00045359237, "lb lbs")),
    "t/m3": _spelt((1, "t/m3 g/cm3"), (0.001, "kg/m3"), (1 / 9.81, "kn/m3")),
    "kN/m": _spelt((1, "kn/m"), (9.81, "t/m tf/m"), (1000, "mn/m")),
    "kPa": _spelt((1, "kpa kn/m2"), (0.001, "pa"), (1000, "mpa")),
    "l/s/m": _spelt((1, "l/s/m l/m/s"), (1000, "m3/s/m m3/m/s m2/s")),
    "years": _spelt((1, "years year yr yrs y 年"), (1 / 12, "months month")),
    "ratio": _RATIO,
    "slope": _RATIO,
    "cotangent": {},
    "money": _spelt(
        (1, "$ £ € ¥ 円 yen jpy usd gbp eur aud nzd cad a$ us$"),
        (1e3, "千円 k k$ k£ k€ $k £k €k thousand thousands 000 000s '000 $000 £000 €000 $'000 £'000"),
        (1e4, "万円"),
        (1e6, "百万円 m $m £m €m m$ m£ m€ million millions"),
        (1e8, "億円"),
    ),
}
# In a price per metre, a bare "m" could be the metre or a million, so it is no unit there.
PRICE_UNITS = {name: size for name, size in UNITS["money"].items() if name != "m"} | {"/m": 1}
ALL_UNITS = frozenset(name for names in UNITS.values() for name in names)
_UNIT_ENDINGS = {
    "_l_s_m": "l/s/m",
    "_kn_m": "kN/m",
    "_t_m3": "t/m3",
    "_kpa": "kPa",
    "_mm": "mm",
    "_m": "m",
    "_s": "s",
    "_t": "t",
    "_deg": "deg",
    "_years": "years",
    "_cot": "cotangent",
}
_ENDINGS = (
    _UNIT_ENDINGS | {"itude": "deg", "_slope": "slope"} | dict.fromkeys(("cost", "_loss", "cost_per_m3"), "money")
)


def quantity_of(column_name: str) -> str:
    """The key of `UNITS` for one of our numeric columns, whose name ends with its unit."""
    name = column_name.removesuffix("_per_m")
    return next((quantity for suffix, quantity in _ENDINGS.items() if name.endswith(suffix)), "ratio")


def without_unit(column_name: str) -> str:
    if column_name.endswith("_per_m"):
        return column_name
    return next((column_name.removesuffix(end) for end in _UNIT_ENDINGS if column_name.endswith(end)), column_name)


def unit_key(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace(" ", "").replace("^", "").strip(".")
