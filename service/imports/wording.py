"""An import's sentences as a page says them: with its controls in place of the command's options."""

import re
from collections.abc import Callable
from dataclasses import replace

from engine.messages import Message

CONTROLS = {
    "station": Message("Station"),
    "asset": Message("Asset ID"),
    "timezone": Message("Time zone"),
    "date-order": Message("Date order"),
    "decimal": Message("Decimal mark"),
    "encoding": Message("Text encoding"),
    "sheet": Message("Sheet or layer"),
    "crs": Message("Coordinate system"),
    "point": Message("Place in a NetCDF grid"),
    "duplicates": Message("Rows that contradict each other"),
    "map": Message("Columns"),
    "set": Message("One value for every row"),
    "value": Message("What a word means"),
    "only": Message("Keep only some rows"),
    "make-ids": Message("Make IDs, starting with"),
}
# Where a sentence gives an option with its argument, the control's name alone would not read. Each of these is found
# by a phrase of that sentence, and takes the same values.
_REWORDED = {
    "=hs_m:cm'": Message(
        "The usual height is {usual:,.0f}, which no sea has in metres. Give its unit under “Columns”."
    ),
    "=level_m:cm'": Message(
        "The levels vary by {spread:,.0f}, which no sea does in metres. Give their unit under “Columns”."
    ),
    "={column}:{unit}'": Message(
        "“{remark}” is not a unit that {column} can be read in. Give the unit under “Columns”."
    ),
    "'HEADING={column}'": Message(
        "No heading was recognised as {column}, among: {headings}. Choose one under “Columns”."
    ),
    "--make-ids PREFIX": Message(
        "No heading was recognised as asset_id. Under “Columns”, choose one that never changes, or fill in "
        "“Make IDs, starting with”."
    ),
    "asset_type=WORD": Message(
        "A new asset needs a type or a kind. Choose its column under “Columns”, or give “One value for every row”."
    ),
    "grade_scale=5-1": Message(
        "“{heading}” has the grades {grades}, and does not say which end is best. Choose that under “Grade scale”."
    ),
    "grade_scale={scale}": Message(
        "“{heading}” suggests the scale {scale}, but assets that have another keep theirs ({count:,}). To change them, "
        "choose it under “Grade scale”."
    ),
    "currency={stated}": Message(
        "“{heading}” is in {stated}, but its amounts are taken as {currency} unless a row has a currency. Change the "
        "setting, or give the currency under “One value for every row”."
    ),
    "THEIRS=OURS": Message("A word that cannot be read can be given a meaning, or none, under “What a word means”."),
    "inspected_on=DATE": Message(
        "“{heading}” gave no inspections, as no column dates them. Give their date under “One value for every row”."
    ),
    "protection_type=Fluvial": Message(
        "River defences (“Fluvial”) were left out. To have them, ask for them under “Keep only some rows”."
    ),
    "X=northing": Message(
        "Surveyors in this coordinate system call the northing X, and mapping programs call the easting X. "
        "Say which is which under “Columns”."
    ),
    "--duplicates first": Message(
        "Row {row} of {file} has “{value}” for the same record. Correct one, or choose which to keep under "
        "“Rows that contradict each other”."
    ),
    "--date-order dmy": Message("The column does not show which figure is the day. Choose the “Date order”."),
    "--decimal point": Message("This could be {one:g} or {other:g}. Choose the “Decimal mark”."),
    "Leave out --station": Message(
        "The file holds several stations. Leave “Station” blank to import each under its own name."
    ),
}
_OPTION = re.compile(
    rf"--({'|'.join(CONTROLS)})(?![a-z-])( (?:EPSG:[0-9]+|UTC\+10|\{{latitude:g\}},\{{longitude:g\}}))?"
)
_NAMED, _WITH_EXAMPLE = Message("“{label}”"), Message("{example} under “{label}”")


def for_a_page(template: str, translate: Callable[[str], str]) -> str:
    """The translated template. It is reworded before its values go in, so that users' text is left as it is."""
    if reworded := next((message for phrase, message in _REWORDED.items() if phrase in template), None):
        return translate(reworded.template)

    def control(option: re.Match[str]) -> str:
        values = {"label": CONTROLS[option[1]], "example": (option[2] or "").strip()}
        return replace(_WITH_EXAMPLE if option[2] else _NAMED, values=values).render(translate)

    return _OPTION.sub(control, translate(template))
