"""Readies the rows of a register, or of its types or areas, to be stored."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from engine.messages import Message
from service.assets import groupings
from service.assets.catalogue import CATALOGUE
from service.assets.checks import asset_faults
from service.assets.groupings import BY_AREA, BY_TYPE, Grouping
from service.assets.register import Groups, implied
from service.assets.tables import Asset
from service.fields import FIELDS, MAX_ID_LENGTH
from service.imports.report import Report, shown
from service.imports.store.entries import Entry
from service.imports.store.spellings import Spellings, asset_spellings, station_names
from service.settings.model import Settings

UNTYPED = "Unknown"
_LISTED = 10
_CURRENCY_SIGNS = {"£": "GBP", "€": "EUR", "円": "JPY"}
_CURRENCY = re.compile(r"[£€円]|\b(?:USD|GBP|EUR|JPY|AUD|NZD|CAD)\b")
_TYPES_LISTED = 50
_NO_TYPE = Message(
    "A new asset needs a type or a kind. Give --map 'HEADING=asset_type', or --set asset_type=WORD for every row."
)


def prepare_assets(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    given = {entry.values["asset_id"] for entry in entries}
    stored = asset_spellings(session, given, report)
    for values in (entry.values for entry in entries):
        if (known := stored.find(values["asset_id"])) and known not in given:
            values["asset_id"] = known
    _drop_headings(entries, stored, report)
    _respell_names(session, entries, settings, report, given)
    if len(given) < len(entries):
        _join_attributes(entries)


def check_assets(session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    groups, measured, unkinded = _groups_for(session, entries, report), 0, set()
    for entry in entries:
        values, stored = entry.values, entry.stored or {}
        if "attributes" in values:
            joined = (stored.get("attributes") or {}) | values["attributes"]
            values["attributes"] = {name: text for name, text in joined.items() if text is not None} or None
        found = implied(values, stored, groups)
        if stored and not stored["asset_type"] and found.get("kind") == "other":
            found["kind"] = stored["kind"]  # a file must not take away the storm modes that someone chose for it
        measured += found.get("length_m") is not None
        values |= found
        if not stored or entry.changes():
            record = {name: value for name in FIELDS if (value := values.get(name, stored.get(name))) is not None}
            for name, cause in asset_faults(record, settings).items():
                if name != "kind" or "kind" in values:
                    report.refuse(entry.problem(name, cause))
                elif entry.file not in unkinded:
                    unkinded.add(entry.file)
                    report.refuse(entry.problem(name, _NO_TYPE))
    if measured:
        report.note(Message("Lengths measured along the outline, as none was given: {count:,}.", {"count": measured}))
    warn_of_archived([entry.values["asset_id"] for entry in entries if entry.get("archived")], report)


def warn_of_archived(archived: list[str], report: Report) -> None:
    if archived:
        report.warn(Message("These assets are archived, and stay so: {assets}.", {"assets": archived[:_LISTED]}))


def prepare_groups(by: Grouping, session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    known = groupings.group_names(session, by)
    spelt = {groupings.name_key(name): name for name in reversed(known + [e.values[by.key] for e in entries])}
    for values in (entry.values for entry in entries):
        values[by.key] = spelt[groupings.name_key(values[by.key])]
    _respell_names(session, entries, settings, report)


def check_groups(by: Grouping, session: Session, entries: list[Entry], settings: Settings, report: Report) -> None:
    for entry in entries:
        faults = groupings.group_faults(by, entry.values, settings)
        for name, cause in faults.items():
            report.refuse(entry.problem(name, cause))
        if by is BY_TYPE and not faults:
            entry.values |= groupings.placing(entry.values, entry.stored)
    new = [entry.values for entry in entries if entry.stored is None]
    if by is BY_TYPE and not report.errors:
        _tell_of_types(new, report)
    if new and groupings.group_names(session, by, limit=1):
        names = [shown(values[by.key]) for values in new[:_LISTED]]
        report.warn(Message("No asset has these yet, so check their spelling: {names}.", {"names": names}))


def _drop_headings(entries: list[Entry], stored: Spellings, report: Report) -> None:
    """In a table of types, a row with one cell filled heads a section, unless that cell is a stored asset's id."""

    def is_heading(entry: Entry) -> bool:
        filled = sum(
            any(value.values()) if isinstance(value, dict) else value is not None for value in entry.values.values()
        )
        is_bare = filled == 1 and "asset_type" in entry.values and len(entry.values) > 2
        return is_bare and stored.find(entry.values["asset_id"]) is None

    if headings := [shown(entry.values["asset_id"]) for entry in entries if is_heading(entry)]:
        entries[:] = [entry for entry in entries if not is_heading(entry)]
        report.skip("not_data", len(headings))
        report.warn(Message("Rows with nothing but these words were left out: {words}.", {"words": headings[:_LISTED]}))


def _warn_of_currencies(entries: list[Entry], settings: Settings, report: Report) -> None:
    """A heading may name a currency that its amounts would not be taken in."""
    for headings in {entry.file: entry.headings for entry in entries}.values():
        amounts = (heading for name, heading in headings.items() if name in FIELDS and FIELDS[name].unit == "money")
        for heading in () if "currency" in headings else amounts:
            stated = [_CURRENCY_SIGNS.get(sign, sign) for sign in _CURRENCY.findall(heading)]
            if stated and settings.currency not in stated:
                report.warn(
                    Message(
                        "“{heading}” is in {stated}, but its amounts are taken as {currency} unless a row has a "
                        "currency. Change the setting, or give --set currency={stated}.",
                        {"heading": shown(heading), "stated": stated[0], "currency": settings.currency},
                    )
                )


def _respell_names(
    session: Session, entries: list[Entry], settings: Settings, report: Report, asset_ids: Iterable[str] = ()
) -> None:
    _warn_of_currencies(entries, settings, report)
    stations, scales = Spellings(station_names(session), report), Spellings(settings.scales, report)
    beaches = Spellings([*asset_ids, *session.scalars(select(Asset.asset_id).where(Asset.kind == "beach"))], report)
    named = Counter(entry.values.get(name) for entry in entries for name in ("wave_station", "level_station"))
    spelt = {name: stations.find_or_add(name) for name, _ in named.most_common() if name}
    for values in (entry.values for entry in entries):
        values |= {name: spelt[values[name]] for name in ("wave_station", "level_station") if values.get(name)}
        for name, spellings in (("grade_scale", scales), ("beach", beaches)):
            if values.get(name):
                values[name] = spellings.find(values[name]) or values[name]
        if values.get("currency"):
            values["currency"] = values["currency"].upper()


def _join_attributes(entries: list[Entry]) -> None:
    """Rows of one asset may differ in the owner's other columns. It keeps what each says."""
    texts: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for values in (entry.values for entry in entries):
        for name, text in values.get("attributes", {}).items():
            texts[values["asset_id"]][name] |= {text: None} if text else {}
    for values in (entry.values for entry in entries):
        if values["asset_id"] in texts:
            values["attributes"] = {name: "; ".join(said) or None for name, said in texts[values["asset_id"]].items()}


def _groups_for(session: Session, entries: list[Entry], report: Report) -> Groups:
    """Adds the types and areas that are new. A new type takes the kind that the file gives all its assets, if any."""
    for entry in entries:
        if (
            entry.stored is None
            and "asset_type" in entry.headings
            and not entry.get("asset_type")
            and not entry.get("kind")
        ):
            entry.values["asset_type"] = UNTYPED
        elif entry.stored and entry.stored["asset_type"] == UNTYPED and not entry.values.get("asset_type", True):
            del entry.values["asset_type"]
    kinds = defaultdict(set)
    for entry in entries:
        if (word := entry.get("asset_type")) and len(word) <= MAX_ID_LENGTH:
            kinds[word].add(entry.values.get("kind"))
    agreed = {word: kind for word, given in kinds.items() if len(given) == 1 and (kind := next(iter(given)))}
    known = set(groupings.group_names(session, BY_TYPE))
    types = groupings.ensure_groups(session, BY_TYPE, kinds, agreed)
    _tell_of_types(
        list({row["asset_type"]: row for row in types.values() if row["asset_type"] not in known}.values()), report
    )
    areas = groupings.ensure_groups(session, BY_AREA, filter(None, (entry.values.get("area") for entry in entries)))
    return {"asset_type": types, "area": areas}


def _tell_of_types(new: list[Any], report: Report) -> None:
    words = defaultdict(list)
    for row in new:
        if row["catalogue"]:
            words[row["catalogue"]].append(shown(row["asset_type"]))
    for key, listed in words.items():
        values = {"entry": CATALOGUE[key].label, "words": listed[:_TYPES_LISTED]}
        report.note(Message("{words}: matched to the catalogue's “{entry}”.", values))
    if unplaced := [shown(row["asset_type"]) for row in new if groupings.is_unplaced(row)]:
        report.warn(
            Message(
                "These types are not known, so they have no storm risk until a manager places them: {words}.",
                {"words": unplaced[:_TYPES_LISTED]},
            )
        )
