"""Waves, tide, surge and direction together: the joint climate of a wave station and a tide gauge."""

from typing import TYPE_CHECKING

from engine.lazy import lazy_names
from engine.sea.climate import JointClimate
from engine.sea.gauge import Gauge, split_levels
from engine.sea.records import LevelSeries, TideTable, WaveSeries
from engine.sea.tides import Tide

if TYPE_CHECKING:
    from engine.sea.joining import joint_climate
else:
    __getattr__ = lazy_names(__name__, joint_climate="joining")

__all__ = ["Gauge", "JointClimate", "LevelSeries", "Tide", "TideTable", "WaveSeries", "joint_climate", "split_levels"]
