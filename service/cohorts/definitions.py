"""A manager's choices for a cohort: its default life, whether it learns, and assets to put in it."""

from collections.abc import Collection

from sqlalchemy import ARRAY, Text, any_, literal, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from engine.messages import InputError, Message
from service.assets.inheritance import cohort_name
from service.assets.pending import reassess_where
from service.assets.tables import Asset
from service.cohorts.tables import Cohort
from service.errors import existing
from service.fields import FIELDS, MAX_ID_LENGTH


def define_cohort(
    session: Session,
    name: str,
    mean_life_years: float | None = None,
    life_sd_years: float | None = None,
    learns: bool = True,
    asset_ids: Collection[str] = (),
) -> Cohort:
    """Replaces the choices for `name`, which may be a kind or a type. A life left out follows the settings.

    `asset_ids` join the assets already in the cohort.
    """
    if not 0 < len(name) <= MAX_ID_LENGTH or name != name.strip() or not name.isprintable():
        raise InputError(
            Message(
                "A name needs 1 to {limit} printable characters, with no space at either end.", {"limit": MAX_ID_LENGTH}
            ),
            "name",
        )
    lives = {"mean_life_years": mean_life_years, "life_sd_years": life_sd_years}
    for column, value in lives.items():
        FIELDS[column].check(value)
    _move_assets(session, name, asset_ids)
    choices = lives | {"learns": learns}
    stored = insert(Cohort).values(name=name, **choices).on_conflict_do_update(index_elements=["name"], set_=choices)
    cohort = session.scalars(stored.returning(Cohort), execution_options={"populate_existing": True}).one()
    reassess_where(session, cohort_name() == name)
    return cohort


def reset_cohort(session: Session, name: str) -> None:
    """Forgets the choices for `name`. Its assets stay together, and learn from the life in the settings."""
    cohort = session.get(Cohort, name)
    session.delete(existing(cohort, Message("No choices are stored for a cohort named {name}.", {"name": name})))
    reassess_where(session, cohort_name() == name)


def _move_assets(session: Session, name: str, asset_ids: Collection[str]) -> None:
    named = Asset.asset_id == any_(literal(list(asset_ids), ARRAY(Text)))
    if unknown := sorted(set(asset_ids) - set(session.scalars(select(Asset.asset_id).where(named)))):
        raise InputError(Message("These assets are not in the register: {ids}.", {"ids": unknown[:20]}), "asset_ids")
    moved = update(Asset).where(named, Asset.cohort.is_distinct_from(name)).values(cohort=name)
    session.execute(moved, execution_options={"synchronize_session": "fetch"})
