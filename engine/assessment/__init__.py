"""Joins condition, storm hazard and cost for a batch of assets, and raises flags."""

from typing import TYPE_CHECKING

from engine.assessment.cases import AssetCase, Assumptions
from engine.assessment.results import Assessment
from engine.lazy import lazy_names

if TYPE_CHECKING:
    from engine.assessment.assessing import assess
    from engine.assessment.curves import outlook
    from engine.assessment.groups import asset_batches
    from engine.assessment.standing import stood_through
else:
    __getattr__ = lazy_names(
        __name__, assess="assessing", outlook="curves", asset_batches="groups", stood_through="standing"
    )

__all__ = ["Assessment", "AssetCase", "Assumptions", "assess", "asset_batches", "outlook", "stood_through"]
