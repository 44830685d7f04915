"""More water passes a seawall than is allowed, or than it can itself stand. Hm0 at the toe is taken as Goda's H1/3."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.messages import Message
from engine.probability import LimitState
from engine.probability.arrays import Array
from engine.structures.eurotop import (
    CLASH,
    STEEPEST_SLOPE_COT,
    Defence,
    Estimate,
    discharge_limit_state,
    estimate,
    needed_freeboard_m,
)
from engine.structures.loading import Loading
from engine.structures.modes import SITE_OPTIONAL, SITE_REQUIRED, FailureMode
from engine.structures.ranges import Range
from engine.waves.climate import TP_PER_TM10
from engine.waves.transformation import surf_similarity

DAMAGING_L_S_M = 50.0
"""Goda's figure for a concrete wall (unconfirmed). A wall is taken to stand at least what it is allowed to pass."""


def defence_of(loading: Loading) -> Defence:
    return Defence(
        hm0_m=loading.waves.hs_m,
        tm10_s=loading.tp_s / TP_PER_TM10,
        depth_m=loading.depth_m,
        freeboard_m=loading["crest_level_m"] - loading.level_m,
        front_slope_cot=loading["front_slope_cot"],
        roughness_factor=loading["roughness_factor"],
        crest_berm_m=loading["crest_berm_m"],
        wave_angle_deg=loading["wave_angle_deg"],
    )


def limit_state(loading: Loading, resistance: Array) -> LimitState:
    """A worse grade lets no more water over."""
    return _passing(loading, loading["allowed_overtopping_l_s_m"] * np.ones_like(resistance))


def damage_limit_state(loading: Loading, resistance: Array) -> LimitState:
    return _passing(loading, resistance * loading["damage_overtopping_l_s_m"])


def _passing(loading: Loading, limit_l_s_m: Array) -> LimitState:
    defence = loading.shared(defence_of)
    return discharge_limit_state(defence, limit_l_s_m, loading["toe_height_sd"], loading.shared(_estimate))


def _estimate(loading: Loading) -> Estimate:
    return estimate(loading.shared(defence_of), CLASH)


def needed_crest_m(loading: Loading) -> Array:
    """Walls mostly fail in storms whose median discharge is well under the allowed, so the ranking is made there."""
    return loading.level_m + needed_freeboard_m(defence_of(loading), loading["allowed_overtopping_l_s_m"] / 4)


def defence_ranges(defence: Defence) -> Iterator[Range]:
    walls, slopes = Message("EurOtop's formulas for walls"), Message("EurOtop's formulas for slopes")
    slope_cot = defence.front_slope_cot
    wall = slope_cot < STEEPEST_SLOPE_COT
    surf = surf_similarity(defence.hm0_m, defence.tm10_s, slope_cot + wall)
    yield Range(Message("The freeboard (m)"), defence.freeboard_m, 0, 100, Message("EurOtop's formulas"))
    yield Range("front_slope_cot", slope_cot, 0, 0.05, walls, wall)
    yield Range("roughness_factor", defence.roughness_factor, 1, 1, walls, wall)
    yield Range("front_slope_cot", slope_cot, 1, 8, slopes, ~wall)
    yield Range(Message("The surf similarity"), surf, 0.5, 15, slopes, ~wall)


OVERTOPPING = FailureMode(
    name="overtopping",
    kind="seawall",
    required=(*SITE_REQUIRED, "crest_level_m"),
    optional=(
        *SITE_OPTIONAL,
        "wave_angle_deg",
        "front_slope_cot",
        "roughness_factor",
        "crest_berm_m",
        "allowed_overtopping_l_s_m",
    ),
    defaults=dict.fromkeys(("front_slope_cot", "crest_berm_m"), lambda section, assumptions: 0.0),
    limit_state=limit_state,
    demand=needed_crest_m,
    ranges=lambda loading: defence_ranges(defence_of(loading)),
    service=True,
)

BREACH = replace(
    OVERTOPPING,
    name="breach",
    optional=(*OVERTOPPING.optional, "damage_overtopping_l_s_m"),
    defaults={
        **OVERTOPPING.defaults,
        "damage_overtopping_l_s_m": lambda section, assumptions: max(
            DAMAGING_L_S_M, section.allowed_overtopping_l_s_m or assumptions.allowed_overtopping_l_s_m
        ),
    },
    limit_state=damage_limit_state,
    service=False,
    sequel_of=OVERTOPPING.name,
)
