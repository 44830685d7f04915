"""The register's codes in words."""

from engine.messages import Message

KIND_LABELS = {
    "seawall": Message("Seawall"),
    "caisson": Message("Caisson"),
    "armour": Message("Armour mound"),
    "beach": Message("Beach"),
    "other": Message("Other"),
}
STATUS_LABELS = {
    "needs_repair": Message("Needs repair"),
    "warning": Message("Has warnings"),
    "clear": Message("No flags"),
    "unassessed": Message("Not assessed"),
    "archived": Message("Archived"),
}
FLAG_LABELS = {
    "failure_probability": Message("Above target probability"),
    "condition": Message("Poor condition"),
    "economic": Message("Waiting costs more"),
    "inspection_overdue": Message("Inspection overdue"),
    "storm_since_inspection": Message("Storm since inspection"),
    "inspect_first": Message("Inspect first"),
    "fast_deterioration": Message("Fast deterioration"),
    "thin_data": Message("Thin data"),
}
ACTION_LABELS = {"none": Message("No work"), "repair": Message("Repair"), "upgrade": Message("Upgrade")}
FLAG_STATUS_LABELS = {
    "open": Message("Open"),
    "acknowledged": Message("Acknowledged"),
    "assigned": Message("Assigned"),
    "deferred": Message("Deferred"),
}
DEPENDENCE_LABELS = {
    "none": Message("No dependence"),
    "weak": Message("Weak"),
    "moderate": Message("Moderate"),
    "strong": Message("Strong"),
}
