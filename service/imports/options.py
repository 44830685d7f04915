"""What a person can say about a file that the file does not say itself."""

import codecs
import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationInfo, field_validator

from engine.messages import InputError, Message

Word = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")
]
Pair = Annotated[str, StringConstraints(max_length=1000, pattern=r"^[^\x00-\x1f]*$")]
_SHAPES = {
    "set": (r"[^=]+=", "COLUMN=VALUE"),
    "value": (r"[^:=]+:.*=", "COLUMN:THEIRS=OURS"),
    "only": (r"[^=]+=", "HEADING=VALUE"),
}
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([+-]?)(\d{1,2})(?::?([0-5]\d))?")
# Only abbreviations with one meaning. BST, IST, EST and CST each have several.
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "awst": 8, "nzst": 12}


class ReadingOptions(BaseModel):
    model_config = ConfigDict(extra="forbid")

    station: Word | None = Field(default=None, description="The station that waves or levels belong to.")
    asset: Word | None = Field(
        default=None, description="The asset that the rows belong to, where the file names none."
    )
    timezone: Word | None = Field(default=None, description="The zone of times that carry none: Asia/Tokyo, or UTC+10.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="How to read a date such as 01/02/03."
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None, description="The decimal mark in a number such as 1,234."
    )
    encoding: Word | None = Field(default=None, description="The encoding of text files, such as cp932 or cp1252.")
    sheet: Word | None = Field(
        default=None, description="The one sheet of a workbook, or layer of a map file, to read."
    )
    crs: Word | None = Field(default=None, description="The coordinate system, where the file states none: EPSG:27700.")
    point: Word | None = Field(default=None, description="LATITUDE,LONGITUDE of the place to take from a NetCDF grid.")
    duplicates: Literal["first", "last"] | None = Field(
        default=None, description="Which to keep of two rows that give different values for one record."
    )
    set: list[Pair] = Field(default=[], max_length=200, description="COLUMN=VALUE: one value for every row.")
    value: list[Pair] = Field(
        default=[], max_length=1000, description="COLUMN:THEIRS=OURS: what a word in that column means."
    )
    only: list[Pair] = Field(
        default=[], max_length=1000, description="HEADING=VALUE: keep only such rows. Repeat it for more values."
    )
    make_ids: Word | None = Field(
        default=None, description="A prefix for ids to give assets that have none. The same file gives the same ids."
    )

    @field_validator(*_SHAPES)
    @classmethod
    def _well_formed(cls, pairs: list[str], info: ValidationInfo) -> list[str]:
        pattern, shape = _SHAPES[str(info.field_name)]
        for pair in pairs:
            if not re.match(pattern, pair):
                raise InputError(Message("Write {shape}, not “{pair}”.", {"shape": shape, "pair": pair[:80]}))
        return pairs

    @property
    def values_set(self) -> dict[str, str]:
        return {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in self.set)}

    @property
    def meanings(self) -> list[tuple[str, str, str]]:
        """Each column, their word and ours."""
        parts = ((name, *words.rpartition("=")) for name, _, words in (pair.partition(":") for pair in self.value))
        return [(name.strip(), theirs.strip(), ours.strip()) for name, theirs, _, ours in parts]

    @property
    def rows_wanted(self) -> list[tuple[str, str]]:
        """Each heading, and a value to keep."""
        return [(heading.strip(), value.strip()) for heading, _, value in (pair.partition("=") for pair in self.only)]

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and find_zone(name) is None:
            raise ValueError("not a time zone: give a name such as Asia/Tokyo, or an offset such as UTC+10")
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            b"abcd".decode(name, "replace")
            codec = codecs.lookup(name).name
        except (LookupError, UnicodeError):
            raise ValueError("not a text encoding: give a name such as utf-8, cp932 or cp1252") from None
        # Files called Shift_JIS nearly always use Microsoft's additions to it, such as ① and ㎡.
        return "cp932" if codec == "shift_jis" else codec

    @field_validator("point")
    @classmethod
    def _on_the_globe(cls, text: str | None) -> str | None:
        if text is not None:
            place = re.fullmatch(r"(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)", text)
            if not place or abs(float(place[1])) > 90 or abs(float(place[2])) > 360:
                raise ValueError("give LATITUDE,LONGITUDE in degrees, such as -33.8,151.4")
        return text


class ImportOptions(ReadingOptions):
    """`columns` maps a heading to one of ours, as `hs_m` or `hs_m:ft`. An empty name leaves the column out."""

    columns: dict[str, str] = Field(default_factory=dict)


def find_zone(name: str) -> tzinfo | None:
    """The zone with this IANA name, abbreviation or offset. `UTC+10` is ten hours ahead of UTC."""
    key = name.strip().casefold()
    if key in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[key]))
    if offset := _OFFSET.fullmatch(key):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead) if ahead <= timedelta(hours=14) else None
    return ZoneInfo(_zone_names()[key]) if key in _zone_names() else None


@cache
def _zone_names() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}
