"""Lists, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from service.schemas import Query

MAX_PER_PAGE = 1000


class PageQuery(Query):
    page: int = Field(default=1, ge=1, le=10**9, description="The page wanted, from 1.")
    per_page: int = Field(default=50, ge=1, le=MAX_PER_PAGE, description="The number of items on a page.")

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.per_page


@dataclass(frozen=True)
class Page:
    items: Sequence[Any]
    total: int
    page: int
    per_page: int

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // self.per_page))

    @property
    def first(self) -> int:
        return min((self.page - 1) * self.per_page + 1, self.total)

    @property
    def last(self) -> int:
        return min(self.page * self.per_page, self.total)

    @property
    def nearby(self) -> list[int]:
        """The page numbers worth a link."""
        return sorted(n for n in {1, self.page - 1, self.page, self.page + 1, self.pages} if 1 <= n <= self.pages)


def count_rows(session: Session, statement: Select[*tuple[Any, ...]]) -> int:
    return session.scalar(select(func.count()).select_from(statement.order_by(None).subquery())) or 0


def paginate(session: Session, statement: Select[*tuple[Any, ...]], query: PageQuery) -> Page:
    """One page of an ordered statement, in two queries. Items are rows, or bare values if it selects one thing."""
    total = count_rows(session, statement)
    result = session.execute(statement.limit(query.per_page).offset(query.offset))
    items = result.scalars().all() if len(statement.column_descriptions) == 1 else result.all()
    return Page(items, total, query.page, query.per_page)
