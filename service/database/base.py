"""The declarative base and the column types that tables share."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    CheckConstraint,
    ColumnElement,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    MetaData,
    Text,
    any_,
    false,
    func,
    literal,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import DeclarativeBase, mapped_column
from sqlalchemy.schema import FetchedValue

from service.fields import MAX_ID_LENGTH
from service.hooks import load_each

IdText = Text(collation="C")
"""Users' identifiers. They sort by code point, the same on every server."""

Serial = Annotated[int, mapped_column(BigInteger, Identity(), primary_key=True)]
Now = Annotated[datetime, mapped_column(server_default=func.now())]
Off = Annotated[bool, mapped_column(server_default=false())]
AssetKey = Annotated[str, mapped_column(IdText, ForeignKey("assets.asset_id", ondelete="CASCADE"))]
Version = Annotated[int, mapped_column(server_default="1", server_onupdate=FetchedValue())]
"""Counted up by a trigger at each change, so that an edit made from a stale copy can be refused."""


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pkey",
            "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
            "uq": "%(table_name)s_%(column_0_N_name)s_key",
            "ix": "%(table_name)s_%(column_0_N_name)s_idx",
            "ck": "%(table_name)s_%(constraint_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012
        str: Text,
        float: Double,
        datetime: DateTime(timezone=True),
        dict[str, Any]: JSONB(none_as_null=True),
        list[Any]: JSONB(none_as_null=True),
    }


def one_of(column: str, *choices: str) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, choices))})", name=f"{column}_known")


def within(column: str, low: float, high: float) -> CheckConstraint:
    """Also refuses NaN, which PostgreSQL sorts above every number."""
    return CheckConstraint(f"{column} BETWEEN {low:g} AND {high:g}", name=f"{column}_in_range")


def usable_id(column: str) -> CheckConstraint:
    return CheckConstraint(f"char_length({column}) BETWEEN 1 AND {MAX_ID_LENGTH}", name=f"{column}_usable")


def whole_schema() -> MetaData:
    """The metadata with every feature's tables in it."""
    load_each("tables")
    return Base.metadata


def is_among(column: Any, names: Iterable[str]) -> ColumnElement[bool]:
    """Like IN, with one parameter however many names there are."""
    return column == any_(literal(list(names), ARRAY(Text)))
