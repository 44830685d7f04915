"""The change log's tables, columns and coded values in words."""

from collections.abc import Mapping
from typing import Any

from engine.messages import Message
from service.accounts.roles import ROLE_LABELS
from service.assets.catalogue import CATALOGUE
from service.assets.labels import DEPENDENCE_LABELS, FLAG_STATUS_LABELS, KIND_LABELS
from service.fields import FIELDS, TYPE_FIELDS
from service.settings import sea_level

TABLES = {
    "assets": Message("Asset"),
    "asset_types": Message("Type"),
    "areas": Message("Area"),
    "inspections": Message("Inspection"),
    "photos": Message("Photo"),
    "repairs": Message("Repair"),
    "flags": Message("Flag"),
    "stations": Message("Station"),
    "wave_records": Message("Wave record"),
    "level_records": Message("Water level"),
    "transects": Message("Transect"),
    "shoreline_positions": Message("Shoreline position"),
    "cohorts": Message("Cohort"),
    "scenarios": Message("Scenario"),
    "committed_works": Message("Committed work"),
    "accepted_flume_results": Message("Numerical flume"),
    "settings": Message("Setting"),
    "users": Message("User"),
    "tokens": Message("Token"),
}
ACTIONS = {"insert": Message("Added"), "update": Message("Changed"), "delete": Message("Removed")}
COLUMNS = {name: field.label for name, field in (FIELDS | TYPE_FIELDS).items()} | {
    "inspected_on": Message("Date"),
    "grade": Message("Grade"),
    "element": Message("Element"),
    "inspector": Message("Inspector"),
    "completed_on": Message("Completed"),
    "action": Message("Work done"),
    "cost": Message("Cost"),
    "added_width_m": Message("Width added"),
    "grade_after": Message("Grade after"),
    "archived": Message("Archived"),
    "status": Message("Status"),
    "role": Message("Role"),
    "disabled": Message("Disabled"),
    "password_hash": Message("Password"),
    "expires_at": Message("Expires"),
    "revoked_at": Message("Revoked"),
    "file_name": Message("File"),
    "inspection_id": Message("Inspection"),
    "assignee": Message("Assigned to"),
    "deferred_until": Message("Deferred until"),
    "note": Message("Note"),
    "learns": Message("Learn from inspections"),
    "first_year": Message("First year"),
    "budgets": Message("Budget each year"),
    **sea_level.LABELS,
    "year": Message("Year"),
    "sampling": Message("Fit to"),
    "distribution": Message("Distribution"),
    "method": Message("Method"),
    "threshold_m": Message("Threshold"),
    "shape": Message("Weibull shape"),
    "steepness": Message("Storm steepness"),
    "return_values": Message("Known return values"),
    "datum_offset_m": Message("Datum offset"),
    "mean_level_m": Message("Mean sea level"),
    "spring_high_water_m": Message("Spring high water"),
    "neap_high_water_m": Message("Neap high water"),
    "return_levels": Message("Known return levels"),
    "surge_dependence": Message("Dependence of surge on waves"),
    "held": Message("Held for review"),
    "rejected": Message("Rejected"),
    "study_id": Message("Run"),
    "repair_volume_m3": Message("Volume with voids (m³)"),
    "repair_blocks": Message("Units to restore it"),
    "accepted_by": Message("Accepted by"),
    "accepted_at": Message("Accepted"),
}
CODES: dict[str, Mapping[Any, Message]] = {
    "kind": KIND_LABELS,
    "catalogue": {key: entry.label for key, entry in CATALOGUE.items()},
    "role": ROLE_LABELS,
    "sea_level_projection": sea_level.PROJECTION_LABELS,
    "status": FLAG_STATUS_LABELS,
    "surge_dependence": DEPENDENCE_LABELS,
    "password_hash": {"(hidden)": Message("(hidden)")},
}
