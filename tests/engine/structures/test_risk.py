import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.assets import Section
from engine.messages import InputError
from engine.probability.limit_state import StandardSpace
from engine.structures import StructureAssumptions, assess_structures, check_section, explain_structure, risk
from engine.structures.fields import FIELDS
from engine.structures.registry import KINDS, default_of, modes_of, optional_fields, required_fields
from service.serialising import to_stored_json
from tests.engine.structures.sections import (
    ASSUMED,
    CAISSON,
    CLIMATE,
    MOUND,
    ROCK,
    WALL,
    case,
    loading,
    random_cases,
    resized,
)

EACH_KIND = [WALL, CAISSON, MOUND, ROCK]
each_kind = pytest.mark.parametrize("section", EACH_KIND, ids=["wall", "caisson", "tetrapods", "rock"])


def assessed(section, **changes):
    return assess_structures([case(section, **changes)])[0]


def said(messages):
    return " ".join(map(str, messages))


def size_of(section):
    return getattr(section, KINDS[section.kind].dimension.name)


@pytest.fixture(scope="module")
def coast():
    cases = random_cases(1, 240, rises_m=(0.0, 0.3))
    return cases, assess_structures(cases)


def simulated(one, years):
    """Draws each year's storm and each variable, and counts the years in which each mode, and any, fails."""
    generator, draws, failed = np.random.default_rng(4), {}, {}
    heights = one.climate.height_exceeded_m(generator.random(years))
    sea = loading([one.section], heights, one.climate.tp_s(heights))
    for mode in (mode for mode in modes_of(one.section) if not mode.sequel_of):
        state = mode.limit_state(sea, np.array(1.0))
        u = np.array([draws.setdefault(name, generator.standard_normal(years)) for name in state.variables])
        failed[mode.name] = StandardSpace.of(state).margin(u) < 0
    return {name: fails.mean() for name, fails in failed.items()}, np.any(list(failed.values()), axis=0).mean()


@pytest.mark.parametrize(("count", "years"), [(2, 40_000), pytest.param(12, 400_000, marks=pytest.mark.validation)])
@pytest.mark.parametrize("kind", range(4), ids=["wall", "caisson", "tetrapods", "rock"])
def test_annual_probabilities_agree_with_simulated_years(coast, kind, count, years, request):
    if (kind, count) == (0, 12):
        request.applymarker(pytest.mark.xfail(reason="FORM is 35% high for one rough slope, at 1 in 250", strict=True))
    pairs = list(zip(*coast, strict=True))[kind::4]
    chosen = [(one, answer) for one, answer in pairs if 800 / years < answer.as_built[0] < 0.6][:count]
    assert len(chosen) == count
    for one, answer in chosen:
        modes, system = simulated(one, years)
        assert answer.as_built[0] == pytest.approx(system, rel=0.15)
        for name, share in modes.items():
            assert answer.modes[name].as_built[0] == pytest.approx(share, rel=0.15, abs=150 / years)


def test_storm_damage_is_ujiies_sum_by_simulation():
    generator = np.random.default_rng(6)
    heights = CLIMATE.height_exceeded_m(generator.random(400_000))
    toe_m = loading([MOUND], heights, CLIMATE.tp_s(heights)).waves.hs_m
    needed = 2.3 * toe_m**3 / (16 * (2.3 / 1.03 - 1) ** 3 * 1.33) - 2.5 * generator.standard_normal(len(heights))
    percent = sum(needed > 8.74 + 3.236 * np.sqrt(level) for level in range(1, 6))
    as_in_the_paper = assessed(MOUND, assumptions=StructureAssumptions(toe_height_sd=0))
    assert as_in_the_paper.damage_share[0][0] == pytest.approx(np.mean(percent * (percent < 5)) / 100, rel=0.02)


def test_probabilities_are_ordered_and_a_worse_grade_is_never_safer(coast):
    for answer in coast[1]:
        modes, system = np.array([mode.probability for mode in answer.modes.values()]), np.array(answer.system)
        assert ((modes > 0) & (modes <= system) & (system <= np.minimum(modes.sum(axis=0), 1))).all()
        assert (np.diff([*modes, system], axis=-1) >= 0).all()


@settings(deadline=None, derandomize=True, max_examples=25)
@given(seed=st.integers(0, 10_000), share=st.floats(0.6, 0.97))
def test_a_weaker_section_is_never_safer(seed, share):
    """Short of all but certain failure, where a caisson's resultant has left its base."""
    cases = random_cases(seed, 4, target_probability=1.0)
    weaker = [replace(one, section=resized(one.section, share * size_of(one.section))) for one in cases]
    for strong, weak in zip(assess_structures(cases), assess_structures(weaker), strict=True):
        assert not weak.system or (np.array(weak.system) >= np.minimum(strong.system, 0.98) - 1e-10).all()


def test_an_answer_does_not_depend_on_order_or_batch(coast):
    cases, answers = coast
    assert assess_structures(cases[::-1])[::-1] == answers
    assert [assess_structures([one])[0] for one in cases[:16]] == answers[:16]


def test_an_upgrade_is_the_least_step_that_meets_the_target_at_every_rise(coast):
    missed = [(one, answer) for one, answer in zip(*coast, strict=True) if max(answer.as_built) > 0.02]
    assert sum(answer.upgrade is not None for answer in coast[1]) == len(missed) - sum(
        "No " in said(a.warnings) for _, a in missed
    )
    sized = [(one, answer.upgrade) for one, answer in missed if answer.upgrade]
    assert {upgrade.quantity for _, upgrade in sized} == {"width_m", "unit_mass_t", "crest_level_m"}

    def rebuilt(steps):
        sizes = [upgrade.needed - steps / KINDS[one.section.kind].dimension.steps_per_unit for one, upgrade in sized]
        return assess_structures(
            [replace(one, section=resized(one.section, size)) for (one, _), size in zip(sized, sizes, strict=True)]
        )

    for (_, upgrade), built, short in zip(sized, rebuilt(0), rebuilt(1), strict=True):
        assert max(built.as_built) <= 0.02 < max(short.as_built)
        assert np.array(upgrade.system) == pytest.approx(np.array(built.system))


def test_where_no_size_will_do_the_answer_says_so():
    answer = assessed(replace(CAISSON, seabed_cohesion_kpa=10))
    assert answer.upgrade is None
    assert "No width_m up to" in said(answer.warnings)


@each_kind
def test_sea_level_rise_raises_the_probability(section):
    today, later = assessed(section, rises_m=(0.0, 0.5)).as_built
    assert later > today
    assert assessed(replace(section, design_tide_m=section.design_tide_m + 0.5)).as_built[0] == pytest.approx(
        later, rel=0.02
    )


def test_as_built_is_at_full_resistance_even_if_no_grade_has_it():
    answer = assessed(MOUND, resistance=(0.9, 0.8))
    assert answer.as_built == assessed(MOUND).as_built
    assert len(answer.system[0]) == 2 and answer.system[0][0] > answer.as_built[0]


def test_resistance_is_interpolated_to_any_scale():
    assert ASSUMED.resistance("seawall", 4) == (1, 0.7, 0.3, 0.1)
    assert ASSUMED.resistance("seawall", 5) == pytest.approx((1, 0.775, 0.5, 0.25, 0.1))


@pytest.mark.parametrize(
    ("section", "changes", "field"),
    [
        (CAISSON, {"base_level_m": 5.0}, "base_level_m"),
        (CAISSON, {"mound_level_m": -12.0}, "mound_level_m"),
        (CAISSON, {"width_m": 80.0}, "fill_kn_m"),
        (CAISSON, {"plain_kn_m": np.inf}, "plain_kn_m"),
        (MOUND, {"unit_mass_t": -3.0}, "unit_mass_t"),
        (MOUND, {"front_slope_cot": 0.0}, "front_slope_cot"),
        (WALL, {"crest_level_m": np.nan}, "crest_level_m"),
        (WALL, {"crest_level_m": -2.0}, "crest_level_m"),
    ],
)
def test_impossible_input_names_the_field_and_spares_the_rest_of_the_batch(section, changes, field):
    assert [error.field for error in check_section(replace(section, **changes))] == [field]
    bad, good = assess_structures([case(replace(section, **changes)), case(section)])
    assert (bad.modes, bad.system) == ({}, None)
    assert field in said(bad.missing)
    assert good == assessed(section)


def test_bad_ground_stops_bearing_only():
    answer = assessed(replace(CAISSON, rubble_friction_deg=95))
    assert list(answer.modes) == ["sliding", "overturning"]
    assert answer.modes["sliding"] == assessed(CAISSON).modes["sliding"]
    assert said(answer.missing).startswith("Bearing: not computed, because rubble_friction_deg")


def test_a_case_that_the_solver_refuses_is_set_aside(monkeypatch):
    def refusing(cases, prepared, assess=risk._assessed):
        if any(one.section.unit_mass_t == 7 for one in cases):
            raise InputError("refused")
        return assess(cases, prepared)

    monkeypatch.setattr(risk, "_assessed", refusing)
    answers = assess_structures([case(resized(MOUND, mass)) for mass in (5, 6, 7, 8, 9)])
    assert [bool(answer.modes) for answer in answers] == [True, True, False, True, True]
    assert "no answer" in said(answers[2].missing)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bare_asset_says_all_that_it_lacks(kind):
    answer = assessed(Section(kind=kind), climate=None)
    assert all(name in said(answer.missing) for name in (*required_fields(kind), "storm climate"))
    assert explain_structure(case(Section(kind=kind))) is None


@each_kind
def test_the_defaults_shown_are_those_used(section):
    blank = [name for name in optional_fields(section.kind) if getattr(section, name) is None]
    defaults = {name: value for name in blank if (value := default_of(name, section, ASSUMED)) is not None}
    answer, spelled_out = assessed(section), assessed(replace(section, **defaults))
    assert all(f"{name} = " in said(answer.assumed) for name in defaults)
    assert (spelled_out.assumed, spelled_out.system) == ([], answer.system)


def test_an_assumption_can_be_edited_but_not_to_nonsense():
    edited = assessed(CAISSON, assumptions=StructureAssumptions(friction=0.7))
    assert edited.system == assessed(replace(CAISSON, friction=0.7)).system
    for changes in ({"friction": -1.0}, {"armour_resistance": ()}, {"seawall_resistance": (1.0, 0.0)}):
        with pytest.raises(InputError) as refusal:
            StructureAssumptions(**changes)
        assert refusal.value.field in changes


def test_an_unknown_unit_needs_its_kd():
    assert "kd" in said(assessed(replace(MOUND, unit="Dolos")).missing)
    assert assessed(replace(MOUND, unit="Dolos", kd=30)).as_built < assessed(MOUND).as_built


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (
            replace(ROCK, permeability=0.8),
            "permeability is 0.8, outside the range of Van der Meer's formulas, 0.1 to 0.6",
        ),
        (replace(WALL, bed_slope=0.2), "bed_slope is 0.2, outside the range of Goda's wave heights, 0 to 0.1"),
        (replace(WALL, bed_level_m=2), "The depth at the toe (m) is -1, outside"),
        (replace(WALL, crest_level_m=0.5), "The freeboard (m) is -0.5, outside"),
        (replace(CAISSON, fill_kn_m=27_000), "The mean unit weight"),
    ],
)
def test_input_outside_a_formulas_range_is_answered_with_a_warning(section, words):
    answer = assessed(section)
    assert answer.modes and words in said(answer.warnings)


@settings(deadline=None, derandomize=True, max_examples=120)
@given(section=st.sampled_from(EACH_KIND), data=st.data())
def test_no_section_raises_or_gives_a_non_number(section, data):
    names = [name for name in (*required_fields(section.kind), *optional_fields(section.kind)) if name in FIELDS]
    changes = {
        name: data.draw(st.floats(FIELDS[name].low, FIELDS[name].high) | st.floats() | st.none())
        for name in data.draw(st.lists(st.sampled_from(names), min_size=1, max_size=3))
    }
    answer = assessed(replace(section, **changes))
    stored = json.loads(to_stored_json(answer))
    assert answer.missing if answer.system is None else all(0 < p <= 1 for p in stored["system"][0])
    assert "no answer" not in said(answer.missing)


@each_kind
def test_the_explained_fragility_integrates_to_the_annual_probability(section):
    explained, answer = explain_structure(case(section)), assessed(section)
    exceedance = np.array(explained.annual_exceedance)
    for name, mode in explained.modes.items():
        curves = np.array(mode.fragility)
        annual = -np.trapezoid(curves, exceedance) + curves[:, -1] * exceedance[-1]
        assert annual == pytest.approx(answer.modes.get(name, answer.damaging).probability[0], rel=0.1)
        assert sum(value**2 for value in mode.sensitivity.values()) == pytest.approx(1)
    fifty = next(wave for wave in explained.design_waves if wave.return_period_years == 50)
    assert fifty.offshore_hs_m == pytest.approx(4.5 + 0.75 * np.log(250))
