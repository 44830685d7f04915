"""The values in effect: a blank takes its area's value, then its type's, then that of the type's catalogue entry.

These are expressions on `WITH_DEFAULTS`. Nothing is copied to the assets, so a default changes in one row.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, case, func, literal, select
from sqlalchemy.dialects.postgresql import array
from sqlalchemy.orm import Session

from service.assets.catalogue import CATALOGUE
from service.assets.tables import AREAS, ASSETS, TYPES
from service.fields import DEFAULTS, FIELDS, PER_METRE

SOURCES = ("area", "type", "catalogue")
WITH_DEFAULTS = ASSETS.outerjoin(AREAS).outerjoin(TYPES)
COHORT_LIFE = ("mean_life_years", "life_sd_years")
"""A type's life is where its cohort starts to learn from, so it is not handed down as each asset's own."""

LIST_MARKS = ",;、"

Expression = ColumnElement[Any]


@cache
def in_effect(name: str) -> Expression:
    """A price that is given only per metre is multiplied by the length."""
    return func.coalesce(*_offers(name).values()) if name in DEFAULTS else ASSETS.c[name]


def of_type(name: str) -> Expression:
    """A type's own value, or else its catalogue entry's."""
    listed = _from_catalogue(name)
    return TYPES.c[name] if listed is None else func.coalesce(TYPES.c[name], listed)


def cohort_name() -> Expression:
    return func.coalesce(func.nullif(in_effect("cohort"), ""), ASSETS.c.asset_type, ASSETS.c.kind)


@cache
def provenance() -> tuple[Expression, ...]:
    """`from_area`, `from_type` and `from_catalogue` name the columns taken from each, with a space between.

    An amount is in the currency of the row that gives it: `area_currency` or `type_currency`.
    """

    def taken_from(source: str) -> Expression:
        names = []
        for name in DEFAULTS:
            if source in (offers := _offers(name)):
                earlier = list(offers.values())[: list(offers).index(source)]
                names.append(case((offers[source].is_not(None) & func.coalesce(*earlier).is_(None), name)))
        grouped = ASSETS.c["area" if source == "area" else "asset_type"].is_not(None)
        return case((grouped, func.array_to_string(array(names), " ")), else_="").label(f"from_{source}")

    currencies = AREAS.c.currency.label("area_currency"), TYPES.c.currency.label("type_currency")
    return *map(taken_from, SOURCES), *currencies, TYPES.c.catalogue


def sources_of(values: Mapping[str, Any]) -> dict[str, str]:
    """For each inherited column of a row that has `provenance`, which of `SOURCES` gave it."""
    return {name: source for source in SOURCES for name in values[f"from_{source}"].split()}


def values_in_effect(session: Session, asset_id: str, *more: Expression) -> dict[str, Any]:
    """Every column of an asset that exists, with `provenance`. A labelled expression in `more` adds or replaces one."""
    columns = {name: in_effect(name).label(name) for name in FIELDS} | {column.name: column for column in more}
    query = select(*columns.values(), *provenance()).select_from(WITH_DEFAULTS)
    session.flush()
    return dict(session.execute(query.where(ASSETS.c.asset_id == asset_id)).mappings().one())


def value_in_effect(session: Session, asset_id: str, name: str) -> Any:
    return session.scalar(select(in_effect(name)).select_from(WITH_DEFAULTS).where(ASSETS.c.asset_id == asset_id))


@cache
def _offers(name: str) -> dict[str, Expression]:
    rows = {"own": ASSETS, "area": AREAS} | ({} if name in COHORT_LIFE else {"type": TYPES})
    offers: dict[str, Expression] = {source: table.c[name] for source, table in rows.items()}
    if name in PER_METRE:
        length = func.nullif(in_effect("length_m"), 0)
        offers = {s: func.coalesce(total, rows[s].c[PER_METRE[name]] * length) for s, total in offers.items()}
    listed = _from_catalogue(name)
    return offers if listed is None else offers | {"catalogue": listed}


def _from_catalogue(name: str) -> Expression | None:
    values = {key: entry.values[name] for key, entry in CATALOGUE.items() if name in entry.values}
    typed = {key: literal(value, TYPES.c[name].type) for key, value in values.items()}
    return case(typed, value=TYPES.c.catalogue) if typed else None
