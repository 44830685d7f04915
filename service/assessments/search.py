"""Finding assets in the register, each with its latest assessment."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from datetime import MAXYEAR
from functools import reduce
from operator import add
from typing import Any, ClassVar, Literal

from pydantic import Field
from sqlalchemy import ColumnElement, Select, Text, all_, case, cast, func, or_, select
from sqlalchemy.dialects.postgresql import JSONPATH, array
from sqlalchemy.orm import Session

from engine.assessment.results import Confidence
from engine.assets import KINDS
from service.assessments.gaps import GAPS, has_gap, lacking
from service.assessments.risks import SURENESS_COLUMNS
from service.assessments.tables import LatestAssessment as Latest
from service.assets.inheritance import WITH_DEFAULTS, cohort_name, in_effect
from service.assets.labels import FLAG_LABELS, STATUS_LABELS
from service.assets.tables import Asset
from service.database.paging import Page, PageQuery, count_rows, paginate
from service.schemas import Identifier
from service.waves.nearest import Stations

STATUS = case(
    (Asset.archived, "archived"),
    (Latest.asset_id.is_(None), "unassessed"),
    (Latest.needs_repair, "needs_repair"),
    (func.cardinality(Latest.flag_codes) > 0, "warning"),
    else_="clear",
).label("status")
RESULTS = (
    STATUS,
    Latest.as_of,
    Latest.needs_repair,
    Latest.flag_codes,
    Latest.grade,
    Latest.last_inspected_on,
    Latest.annual_failure_probability,
    Latest.target_probability.label("assessed_target_probability"),
    Latest.expected_annual_loss,
    Latest.life_cycle_cost,
    Latest.action,
    Latest.action_year,
    Latest.action_cost,
    Latest.incomplete,
)
LATER_RESULTS = (*SURENESS_COLUMNS, Latest.seen_grade)
"""Apart from `RESULTS`, as an export has them last."""

_ORDERS = {
    column.key: column
    for column in (
        *(Asset.asset_id, Asset.name, Asset.kind, Asset.built_year, Asset.length_m, Latest.priority),
        *(Latest.annual_failure_probability, Latest.expected_annual_loss, Latest.life_cycle_cost),
        *(Latest.last_inspected_on, Latest.action_year, Asset.asset_type, Asset.area),
    )
}
_UNKNOWN = Latest.confidence == "unknown"
_CHANCE, _TARGET = Latest.annual_failure_probability, Latest.target_probability
_AS_AT_TARGET = func.greatest(_TARGET / func.greatest(_CHANCE, 1e-100), 1)
_CAUTIOUS_ORDERS = _ORDERS | {
    "annual_failure_probability": case((_UNKNOWN, func.greatest(_CHANCE, _TARGET)), else_=_CHANCE),
    "expected_annual_loss": Latest.expected_annual_loss * case((_UNKNOWN, _AS_AT_TARGET), else_=1.0),
    "action_year": func.coalesce(Latest.action_year, case((_UNKNOWN, MAXYEAR))),
}
_DEGREES = r"-?[0-9]{1,3}(\.[0-9]{1,20})?"


class AssetFilter(PageQuery):
    orders: ClassVar[dict[str, Any]] = _ORDERS

    q: str | None = Field(
        default=None, max_length=200, description="Words to find in its names and your other columns."
    )
    kind: Literal[KINDS] | None = None  # type: ignore[valid-type]
    asset_type: Identifier | None = None
    area: Identifier | None = None
    defence_line: Identifier | None = None
    status: Literal[tuple(STATUS_LABELS)] | None = Field(  # type: ignore[valid-type]
        default=None, description="Archived assets are listed only when this is `archived`."
    )
    needs_repair: bool | None = None
    flag: Literal[tuple(FLAG_LABELS)] | None = None  # type: ignore[valid-type]
    confidence: Confidence | None = None
    grade: Identifier | None = None
    station: Identifier | None = Field(default=None, description="Its wave or water-level station.")
    cohort: Identifier | None = Field(
        default=None, description="Its cohort: its type or else its kind, if it names none."
    )
    lacks: Literal[tuple(GAPS)] | None = Field(  # type: ignore[valid-type]
        default=None, description="One of the gaps that the set-up guide lists."
    )
    bbox: str | None = Field(
        default=None, pattern=f"^{_DEGREES}(,{_DEGREES}){{3}}$", description="west,south,east,north in degrees."
    )
    sort: Literal[tuple(sign + name for name in _ORDERS for sign in ("", "-"))] = Field(  # type: ignore[valid-type]
        default="asset_id", description="A leading minus sorts downwards. Blanks come last either way."
    )


class RegisterFilter(AssetFilter):
    """A page hides the figures of an unknown risk, and sorts it as if it were at its target, apart from the safe."""

    orders: ClassVar[dict[str, Any]] = _CAUTIOUS_ORDERS


def search_assets(session: Session, wanted: AssetFilter, *columns: Any) -> Page:
    """One page of `matching_assets`. Only ids are sorted and skipped; the other columns are read for the page alone."""
    page = _page_of_ids(session, wanted)
    rows = {row.asset_id: row for row in session.execute(_with_results(*columns).where(Asset.asset_id.in_(page.items)))}
    return replace(page, items=[rows[asset_id] for asset_id in page.items if asset_id in rows])


def matching_assets(session: Session, wanted: AssetFilter, *columns: Any) -> Select[Any]:
    """The given columns of `Asset` and `RESULTS`, for each asset that passes the filter, in the order asked for."""
    column = wanted.orders[wanted.sort.removeprefix("-")]
    order = column.desc() if wanted.sort.startswith("-") else column.asc()
    ordering = [order] if column is Asset.asset_id else [order.nulls_last(), Asset.asset_id]
    return _with_results(*columns).where(*_conditions(session, wanted)).order_by(*ordering)


def _page_of_ids(session: Session, wanted: AssetFilter) -> Page:
    ids = matching_assets(session, wanted, Asset.asset_id)
    if wanted.q or wanted.status or wanted.flag or wanted.confidence:
        # No index serves these filters, so the one pass that finds the page counts the matches as well.
        rows = session.execute(ids.add_columns(func.count().over()).limit(wanted.per_page).offset(wanted.offset)).all()
        if rows or wanted.page == 1:
            return Page([row[0] for row in rows], rows[0][1] if rows else 0, wanted.page, wanted.per_page)
    elif wanted.sort == "-priority":
        # Assessed assets come first, and an index ranks them. Only the last pages need the others.
        ranked = ids.where(Latest.priority.is_not(None)).order_by(None).order_by(Latest.priority.desc(), Asset.asset_id)
        asset_ids = session.scalars(ranked.limit(wanted.per_page).offset(wanted.offset)).all()
        if len(asset_ids) == wanted.per_page:
            return Page(asset_ids, count_rows(session, ids), wanted.page, wanted.per_page)
    return paginate(session, ids, wanted)


def _with_results(*columns: Any) -> Select[Any]:
    return select(*columns).select_from(WITH_DEFAULTS).outerjoin(Latest, Latest.asset_id == Asset.asset_id)


def _conditions(session: Session, wanted: AssetFilter) -> Iterator[ColumnElement[bool]]:
    yield Asset.archived == (wanted.status == "archived")
    equalities = (
        (Asset.kind, wanted.kind),
        (Asset.asset_type, wanted.asset_type),
        (Asset.area, wanted.area),
        (in_effect("defence_line"), wanted.defence_line),
        (cohort_name(), wanted.cohort),
        (STATUS, wanted.status),
        (Latest.needs_repair, wanted.needs_repair),
        (Latest.confidence, wanted.confidence),
        (Latest.grade, wanted.grade),
    )
    yield from (column == value for column, value in equalities if value is not None)
    if wanted.status in ("needs_repair", "warning", "clear"):  # implied by the above, but it can precede the join
        yield Latest.needs_repair == (wanted.status == "needs_repair")
    if wanted.flag:
        yield Latest.flag_codes.any_() == wanted.flag
    if wanted.station:
        yield Stations.at_hand(session).serve([wanted.station])
    if wanted.lacks:
        yield has_gap(GAPS[wanted.lacks], lacking(Stations.at_hand(session)))
    if wanted.bbox:
        west, south, east, north = map(float, wanted.bbox.split(","))
        yield Asset.latitude.between(south, north)
        eastward, westward = Asset.longitude >= west, Asset.longitude <= east
        yield eastward & westward if west <= east else eastward | westward
    if wanted.q:
        # Words typed in full-width letters also find their ordinary forms.
        yield or_(*map(_holds_words, dict.fromkeys((wanted.q, unicodedata.normalize("NFKC", wanted.q)))))


def _holds_words(words: str) -> ColumnElement[bool]:
    """In any order and letter case. The text is lowered once for all the words, as that is most of the cost."""
    # "C" lowers ASCII letters alone, and is the faster.
    collation = "C" if all(letter.isascii() or letter.lower() == letter.upper() for letter in words) else "default"
    names = (Asset.name, Asset.owner, Asset.asset_type, Asset.area, Asset.defence_line)
    own = reduce(add, (func.coalesce(" " + name, "") for name in names), Asset.asset_id + "")
    # The owner's other columns are searched as a JSON list, which is three times faster than taking each text out.
    others = cast(func.jsonb_path_query_array(Asset.attributes, cast("$.*", JSONPATH)), Text)
    if re.search(r'["\\]', words):  # which JSON escapes, so everything is escaped alike
        own, words = cast(func.to_json(own), Text), re.sub(r'(["\\])', r"\\\1", words)
    joined = (own + func.coalesce(others, "")).self_group()
    patterns = ["%" + re.sub(r"([\\%_])", r"\\\1", word) + "%" for word in words.split() or [""]]
    return func.lower(joined.collate(collation)).like(all_(array(map(func.lower, patterns))))
