"""Every failure mode, through the one interface."""

from dataclasses import fields

import numpy as np
import pytest
from scipy import stats

from engine.assets import Section
from engine.probability import form, monte_carlo
from engine.probability.limit_state import StandardSpace
from engine.structures.labels import LABELS
from engine.structures.registry import MODES, modes_of
from engine.waves.transformation import linear_shoaling
from tests.engine.structures.sections import MAKERS, loading

every_mode = pytest.mark.parametrize("mode", MODES, ids=lambda mode: f"{mode.name}-{mode.limit_state.__name__}")

BETA_TOLERANCE = 0.1


def drawn(mode, count):
    generator = np.random.default_rng(11)
    maker = next(maker for maker in MAKERS if mode in modes_of(maker(generator)))
    heights = generator.uniform(2, 12, count)
    return [maker(generator) for _ in range(count)], heights, np.sqrt(heights / generator.uniform(0.025, 0.07, count))


@every_mode
def test_a_mode_names_real_fields_and_labelled_variables(mode):
    assert {*mode.required, *mode.optional} <= {field.name for field in fields(Section)}
    assert {mode.name, *mode.limit_state(loading(*drawn(mode, 1)), np.ones(1)).variables} <= set(LABELS)


@every_mode
def test_a_mode_converges_and_less_resistance_is_never_safer(mode):
    answer = form(mode.limit_state(loading(*drawn(mode, 300)), np.array([[1], [0.95], [0.6]])))
    assert answer.method == "form"
    assert (np.diff(answer.probability, axis=0) >= -1e-12).all()


@every_mode
def test_a_modes_derivatives_are_those_of_its_margin(mode):
    space = StandardSpace.of(mode.limit_state(loading(*drawn(mode, 50)), np.array(0.9)))
    u = np.random.default_rng(0).standard_normal((space.dimension, 50))
    gradient = space.linearised(u)[1]
    steps = 1e-5 * np.eye(space.dimension)[:, :, None]
    differences = np.array([(space.margin(u + step) - space.margin(u - step)) / 2e-5 for step in steps])
    assert (np.abs(gradient - differences) < 1e-5 * np.abs(gradient).max(axis=0)).all()


@every_mode
@pytest.mark.parametrize(
    ("count", "samples", "reach"), [(12, 50_000, 2.0), pytest.param(80, 1_000_000, 3.2, marks=pytest.mark.validation)]
)
def test_form_agrees_with_monte_carlo(mode, count, samples, reach):
    """On the first sections whose β sampling can resolve: half of them failed, and some in depth-limited waves."""
    sections, heights, periods = drawn(mode, 1500)
    beta = form(mode.limit_state(loading(sections, heights, periods), np.array(1.0))).beta
    chosen = np.concatenate([np.flatnonzero((side > 0) & (side < reach))[: count // 2] for side in (beta, -beta)])
    sea = loading([sections[i] for i in chosen], heights[chosen], periods[chosen])
    unbroken = 1.8 * heights[chosen] * linear_shoaling(2 * np.pi * sea.depth_m / sea.waves.length_m)
    assert len(chosen) == count
    assert (sea.waves.hmax_m < 0.85 * unbroken).sum() >= count / 6

    sampled = stats.norm.isf(monte_carlo(mode.limit_state(sea, np.array(1.0)), samples, seed=2))
    assert beta[chosen] == pytest.approx(sampled, abs=BETA_TOLERANCE)


@every_mode
def test_a_mode_is_a_failure_of_service_exactly_where_the_costs_take_it_for_one(mode):
    assert mode.service == (mode.name == "overtopping")
