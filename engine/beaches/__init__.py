"""Beaches as defences: the chance that the shoreline retreats too far, and the sand that prevents it."""

from typing import TYPE_CHECKING

from engine.beaches.case import BeachAssumptions, BeachCase, Transect, WaveDays
from engine.beaches.risk import (
    BeachRisk,
    Nourishment,
    TransectRisk,
    plan_nourishment,
    retreat_probability,
    retreat_range,
)
from engine.lazy import lazy_names

if TYPE_CHECKING:
    from engine.beaches.forecast import forecast_shoreline
    from engine.beaches.routes import assess_beach
else:
    __getattr__ = lazy_names(__name__, assess_beach="routes", forecast_shoreline="forecast")

__all__ = [
    "BeachAssumptions",
    "BeachCase",
    "BeachRisk",
    "Nourishment",
    "Transect",
    "TransectRisk",
    "WaveDays",
    "assess_beach",
    "forecast_shoreline",
    "plan_nourishment",
    "retreat_probability",
    "retreat_range",
]
