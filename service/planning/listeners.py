"""Keeps an area for as long as a scenario plans for it."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets.groupings import area_going
from service.errors import ConflictError
from service.planning.tables import Scenario


@area_going.listen
def _require_unplanned(session: Session, area: str) -> None:
    if name := session.scalar(select(Scenario.name).where(Scenario.area == area).limit(1)):
        values = {"name": name, "area": area}
        raise ConflictError(Message("The scenario {name} plans for {area}. Change or delete it first.", values))
