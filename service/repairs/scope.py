"""How much of an asset a repair renews: the elements that it may name, and doubt of a cheap one that renews all."""

from collections.abc import Iterable, Mapping
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.deterioration.element_names import element_key
from engine.messages import InputError, Message
from service.assets.inheritance import WITH_DEFAULTS, in_effect, provenance, sources_of
from service.assets.tables import ASSETS
from service.database.base import is_among
from service.inspections.elements import named_elements
from service.repairs.tables import Repair
from service.settings.model import Settings

LEAST_RENEWAL_SHARE = 0.02
"""Of the replacement cost. Cheaper work is unlikely to have made an asset new (assumption)."""

NOT_OF_A_BEACH = Message("A repair of a beach is a nourishment, which has no element or grade. Record an inspection.")
_LISTED = 20


def known_elements(session: Session, asset_ids: Iterable[str]) -> dict[str, dict[str, str]]:
    """As `named_elements`. An element that has been repaired stays known, and keeps the spelling of that repair."""
    ids = list(asset_ids)
    known = named_elements(session, ids)
    for asset_id, repaired in named_elements(session, ids, Repair).items():
        known[asset_id] |= repaired
    return known


def spelling_among(known: Mapping[str, str], asset_id: str, element: str) -> str:
    if spelling := known.get(element_key(element)):
        return spelling
    values = {"asset_id": asset_id, "element": element}
    if not known:
        cause = Message(
            "{asset_id} has no element “{element}”: it has no inspection that names an element. "
            "Record one first, or leave this blank for the whole asset.",
            values,
        )
    else:
        cause = Message(
            "{asset_id} has no element “{element}”. Its inspections name: {elements}.",
            values | {"elements": "; ".join(sorted(known.values())[:_LISTED])},
        )
    raise InputError(cause, "element")


def replacement_costs(session: Session, asset_ids: Iterable[str], settings: Settings) -> dict[str, float]:
    """Of those that are not beaches and have one, in the currency of each asset's repairs."""
    cost, rates = in_effect("replacement_cost"), settings.exchange_rates | {settings.currency: 1.0}
    query = select(ASSETS.c.asset_id, cost.label("cost"), in_effect("currency").label("currency"), *provenance())
    query = query.select_from(WITH_DEFAULTS).where(
        is_among(ASSETS.c.asset_id, asset_ids), ASSETS.c.kind != "beach", cost.is_not(None)
    )
    costs = {}
    for row in session.execute(query).mappings():
        given_in = row.get(f"{sources_of(dict(row)).get('replacement_cost')}_currency", row["currency"])
        theirs, ours = ((name or settings.currency).upper() for name in (given_in, row["currency"]))
        if theirs == ours:
            costs[row["asset_id"]] = row["cost"]
        elif theirs in rates and ours in rates:
            costs[row["asset_id"]] = row["cost"] * rates[theirs] / rates[ours]
    return costs


def doubt_of_renewal(day: date, cost: float | None, replacement_cost: float | None) -> Message | None:
    """For a repair that names no element and no grade. Both costs are in one currency."""
    if cost is None or not replacement_cost or cost >= LEAST_RENEWAL_SHARE * replacement_cost:
        return None
    return Message(
        "The repair of {day} counts as making the whole asset new, yet it cost under {share:.0%} of a replacement. "
        "If it did less, give its element or the grade after it.",
        {"day": day.isoformat(), "share": LEAST_RENEWAL_SHARE},
    )
