"""Reading and changing the settings."""

import json
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError
from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from service.database.locks import lock
from service.faults import field_errors
from service.hooks import Hook
from service.settings.model import General, Settings
from service.settings.tables import Setting

scales_changing: Hook[Session, Settings] = Hook()
"""Before other grade scales are stored."""
assumptions_changed: Hook[Session] = Hook()
"""After a change that may move any asset's figures."""

_NOT_ASSESSED = General.model_fields.keys() - {"currency", "exchange_rates"}


def parse_settings(values: Mapping[str, Any]) -> Settings:
    """Settings from plain JSON values. Those not given take their defaults."""
    try:
        return Settings.model_validate_json(json.dumps(dict(values)))
    except ValidationError as error:
        raise field_errors(error) from None


def load_settings(session: Session) -> Settings:
    return parse_settings({row.name: row.value for row in session.execute(select(Setting.name, Setting.value))})


def change_settings(session: Session, changes: Mapping[str, Any]) -> Settings:
    """Stores all the changes or none. `None` restores a default. Assets are reassessed if their figures may move."""
    lock(session, "settings")
    before = load_settings(session).model_dump(mode="json")
    defaults = Settings().model_dump(mode="json")
    settings = parse_settings(before | {name: defaults.get(name) if v is None else v for name, v in changes.items()})
    changed = {name: value for name, value in settings.model_dump(mode="json").items() if value != before[name]}
    if changed.keys() & {"grade_scale", "own_grade_scales"}:
        scales_changing(session, settings)
    for name, value in changed.items():
        if value == defaults[name]:
            session.execute(delete(Setting).where(Setting.name == name))
        else:
            new = insert(Setting).values(name=name, value=value)
            session.execute(new.on_conflict_do_update(index_elements=["name"], set_={"value": new.excluded.value}))
    if changed.keys() - _NOT_ASSESSED:
        assumptions_changed(session)
    return settings


def today(settings: Settings) -> date:
    """The date in the installation's time zone."""
    return datetime.now(ZoneInfo(settings.time_zone)).date()
