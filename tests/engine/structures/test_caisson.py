"""Bishop's method against plain references, and Yoshioka's findings."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pytest

from engine.probability import form, mode_correlation
from engine.structures import assess_structures, bearing, overturning, sliding
from engine.structures.preparation import prepare_section
from engine.structures.slip_circles import critical_circles, margins
from tests.engine.structures.sections import ASSUMED, CAISSON, case, loading, random_caisson, resized

ONE = np.array(1.0)


def column(*values):
    return np.array(values, dtype=float)[:, None]


def test_a_strip_on_uniform_clay_fails_at_5_52_times_the_cohesion():
    ground = column(10, 0, 2, 0, 50, 0, 50, 0, 10)
    found = critical_circles(ground, column(1, 1, 1, 2500, 1), column(0.1, 0, 0, 0, 0), column(0, 0))
    _, by_cohesion, _, by_weight, by_load, _ = margins(ground, found[:2], column(1, 1, 1, 0, 0), np.ones(1))[:, 0]
    assert -(by_cohesion + by_weight) / by_load / (10 * 50) == pytest.approx(5.52, abs=0.01)


def thin_slices(ground, half_chord, dive, vertical, horizontal):
    """Yoshioka's eq. 8 as printed, on 200,000 slices: the margin and the resistance."""
    strip, berm, slope_cot, height, rubble_c, rubble_tan, seabed_c, seabed_tan, unit_weight = ground
    entry = 2 * np.arctan(dive)
    radius = half_chord / np.sin(entry)
    width = 2 * half_chord / 200_000
    x = (np.arange(200_000) + 0.5) * width
    theta = np.arcsin((half_chord - x) / radius)
    base = radius * (np.cos(entry) - np.cos(theta))
    depth = -np.clip((x - strip - berm) / slope_cot, 0, height) - base
    inside = np.minimum.accumulate(depth) > 0
    load = (unit_weight * depth + (x < strip) * vertical / strip) * width
    c, tan = np.where(base < -height, seabed_c, rubble_c), np.where(base < -height, seabed_tan, rubble_tan)
    resisting = ((c * width + load * tan) / np.cos(theta) / (1 + np.tan(theta) * tan))[inside].sum()
    return resisting - (load * np.sin(theta))[inside].sum() - horizontal * np.cos(entry), resisting


@pytest.mark.parametrize("seabed", [(0, 0.84), (80, 0)])
@pytest.mark.parametrize(("half_chord", "dive"), [(5, 0.02), (7, 0.3), (14, 0.15), (18, 0.35), (30, 0.1), (25, 0.3)])
def test_a_few_gauss_slices_equal_many_thin_ones(seabed, half_chord, dive):
    ground = (10, 6, 2, 4, 20, 0.7, *seabed, 10)
    margin, resisting = thin_slices(ground, half_chord, dive, 2000, 700)
    found = margins(column(*ground), column(half_chord, dive), column(1, 1, 1, 2000, 700), np.ones(1))[0, 0]
    assert found == pytest.approx(margin, abs=0.003 * resisting)


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        ({}, 0.05),
        ({"footing_width_m": 1.5, "cohesion_cov": 0.3, "tan_phi_cov": 0.2}, 0.05),
        ({"seabed_cohesion_kpa": 120.0}, 0.15),
    ],
)
def test_the_search_finds_the_least_beta_of_a_dense_grid_of_circles(changes, tolerance):
    generator = np.random.default_rng(5)
    sea = loading([replace(random_caisson(generator), **changes) for _ in range(16)], 6.0, 12.0)
    circle = bearing.critical_circle(sea)
    searched = form(bearing.limit_state(sea, ONE)).beta
    chords, dives = np.geomspace(0.5, 8, 60)[:, None, None], np.linspace(0.01, 0.7, 50)[:, None]
    grid = replace(circle, half_chord_m=chords * circle.ground["strip"], dive=dives)
    least = form(bearing.circle_limit_state(sea, ONE, grid), tolerance=1e-2).beta.min(axis=(0, 1))
    telling = (least > -1) & (least < 5)
    assert telling.sum() >= 8
    assert (searched - least)[telling].max() < tolerance


def test_a_sections_circle_does_not_depend_on_those_searched_beside_it():
    """More sections than are searched at a time, with sand and clay side by side."""
    generator = np.random.default_rng(6)
    sections = [replace(random_caisson(generator), seabed_cohesion_kpa=None if i % 3 else 90.0) for i in range(250)]
    together = bearing.critical_circle(loading(sections, 6.0, 12.0)).estimated_beta
    alone = [bearing.critical_circle(loading([section], 6.0, 12.0)).estimated_beta.item() for section in sections]
    assert together == pytest.approx(alone, abs=1e-9)


def test_bishops_safety_factor_divides_the_strength_down_to_failure():
    factor = bearing.safety_factor(loading([CAISSON], 6.5, 13))[0]
    rubble, seabed = np.degrees(np.arctan(np.tan(np.radians([35, 40])) / factor))
    weak = replace(CAISSON, rubble_cohesion_kpa=20 / factor, rubble_friction_deg=rubble, seabed_friction_deg=seabed)
    assert factor > 1.1
    assert bearing.safety_factor(loading([weak], 6.5, 13))[0] == pytest.approx(1, abs=0.002)


@pytest.fixture(scope="module", params=[False, True], ids=["composite", "block-covered"])
def sweeps(request):
    """Made-up sections on a mild bed, each at a run of widths."""
    generator = np.random.default_rng(8)
    changes = {"block_covered": request.param, "bed_slope": 0.01, "berm_width_m": 10.0}
    sections = [replace(random_caisson(generator), **changes) for _ in range(48)]
    return [[resized(section, width) for width in np.arange(5, 45, 0.25)] for section in sections]


def firsts(sweeps, meets):
    return [trials[meets(loading(trials, 6.5, 13.0)).argmax()] for trials in sweeps]


def solved(mode, sea):
    return form(mode.limit_state(sea, ONE))


@pytest.fixture(scope="module")
def designed(sweeps):
    """Sections at a sliding safety factor of 1.2 that also pass the code's 1.2 and 1.0 in the other modes."""
    sections = firsts(sweeps, lambda sea: sliding.safety_factor(sea) >= 1.2)
    sea = loading(sections, 6.5, 13.0)
    return list(compress(sections, (overturning.safety_factor(sea) >= 1.2) & (bearing.safety_factor(sea) >= 1)))


def in_design_wave(sections, **changes):
    return loading([replace(section, **changes) for section in sections], 6.5, 13.0)


def test_sliding_governs_where_its_safety_factor_sets_the_width_and_the_modes_correlate_positively(designed):
    slides, tips, sinks = modes = [solved(mode, in_design_wave(designed)) for mode in (sliding, overturning, bearing)]
    assert len(designed) >= 5
    assert (slides.beta < tips.beta).all()
    assert np.mean(slides.beta < sinks.beta) > 0.5
    assert slides.beta.mean() < sinks.beta.mean()
    assert all((mode_correlation(modes[i], modes[i - 1]) > 0).all() for i in range(3))


@pytest.mark.parametrize(("footing_m", "composite", "covered"), [(None, 2.61, 3.45), (1.5, 3.20, 4.51)])
def test_bearing_has_the_mean_beta_of_an_independent_calculation(designed, footing_m, composite, covered):
    """Within the 0.05 that the search for the circle is allowed."""
    beta = solved(bearing, in_design_wave(designed, footing_width_m=footing_m)).beta
    assert beta.mean() == pytest.approx(covered if designed[0].block_covered else composite, abs=0.05)


def test_less_scatter_in_the_ground_does_not_explain_yoshiokas_table_3(designed):
    """With none at all β still falls short of his, and bearing follows overturning far more closely than he found."""
    beta, correlation = (6.13, 0.61) if designed[0].block_covered else (4.43, 0.73)
    sea = in_design_wave(designed, cohesion_cov=0.0, tan_phi_cov=0.0)
    assert solved(bearing, sea).beta.mean() < beta
    assert mode_correlation(solved(bearing, sea), solved(overturning, sea)).mean() > correlation + 0.2


@pytest.mark.parametrize(("hs_m", "widened_m"), [(0.01, 3), (6.5, 3), (30.0, 0)], ids=["calm", "storm", "tipped"])
def test_a_footing_widens_the_loaded_strip_and_changes_no_other_mode(hs_m, widened_m):
    narrow = resized(CAISSON, 5 if hs_m > 10 else 18)
    sea = loading([narrow, replace(narrow, footing_width_m=1.5)], hs_m, 13.0)
    assert np.diff(bearing.critical_circle(sea).ground["strip"]) == pytest.approx(widened_m)
    assert all(np.ptp(solved(mode, sea).beta) == 0 for mode in (sliding, overturning))


def test_on_level_clay_footings_and_scatter_give_the_closed_form_beta():
    """In calm water the margin is 5.52 c (B + 2 f) less the weight in water, whose own scatter is small."""
    level = {"bed_level_m": -8, "seabed_cohesion_kpa": 60.0, "tide_cov": 0.0}
    sea = loading([replace(CAISSON, **level, footing_width_m=2.0, cohesion_cov=0.25)], 0.01, 13.0)
    capacity, weight = 5.52 * 60 * (18 + 2 * 2), 0.98 * 1080 + 1.02 * (950 + 2700) - 1.03 * 9.81 * 18 * 8.8
    scatter = np.linalg.norm([0.25 * capacity, 0.02 * 0.98 * 1080, 0.02 * 1.02 * 950, 0.04 * 1.02 * 2700])
    assert solved(bearing, sea).beta == pytest.approx((capacity - weight) / scatter, abs=0.01)


@pytest.mark.parametrize(("field", "variable"), [("cohesion_cov", "cohesion"), ("tan_phi_cov", "tan_phi")])
def test_each_scatter_acts_on_its_own_variable(field, variable):
    answer = solved(bearing, loading([replace(CAISSON, **{field: cov}) for cov in (0.0, None, 0.1, 0.3)], 6.5, 13.0))
    assert answer.beta[0] > answer.beta[1] == answer.beta[2] > answer.beta[3]
    assert 0 == answer.sensitivity[variable][0] < answer.sensitivity[variable][2] < answer.sensitivity[variable][3]


def test_an_upgrade_widens_the_caisson_and_keeps_its_footings():
    narrow = replace(resized(CAISSON, 11), footing_width_m=1.5)
    (risk,) = assess_structures([case(narrow)])
    (built,) = assess_structures([case(resized(narrow, risk.upgrade.needed))])
    assert risk.upgrade.modes["bearing"].as_built == pytest.approx(built.modes["bearing"].as_built)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"footing_width_m": 6.0}, "The footing over the width is 0.333"),
        ({"footing_width_m": 2.0, "berm_width_m": 1.0}, "The front berm less the footing (m) is -1"),
        ({"tan_phi_cov": 0.4}, "tan_phi_cov is 0.4"),
    ],
)
def test_an_unlikely_footing_or_scatter_is_answered_with_a_warning(changes, warning):
    (risk,) = assess_structures([case(replace(CAISSON, **changes))])
    assert "bearing" in risk.modes
    assert sum(warning in str(each) for each in risk.warnings) == 1


def test_a_blank_footing_is_assumed_to_be_none_and_an_impossible_one_stops_bearing_alone():
    blank, none, wrong = assess_structures([case(replace(CAISSON, footing_width_m=m)) for m in (None, 0.0, -1.0)])
    assert blank.system == none.system
    assert ["footing_width_m = 0" in str(risk.assumed[0]) for risk in (blank, none)] == [True, False]
    assert list(wrong.modes) == ["sliding", "overturning"]
    assert "footing_width_m is impossible" in str(wrong.missing[0])


def test_wave_force_and_friction_dominate_and_the_tide_barely_matters(sweeps):
    """As in Yoshioka's figure 4: each mode's mean sensitivities, at the width where its β is 2.4."""

    def sensitivities(mode):
        answer = solved(mode, in_design_wave(firsts(sweeps, lambda sea: solved(mode, sea).beta >= 2.4)))
        return {name: values.mean() for name, values in answer.sensitivity.items()}

    slides, tips, sinks = map(sensitivities, (sliding, overturning, bearing))
    assert slides["wave_force"] < -0.5 and slides["friction"] > 0.5
    assert slides["wave_force"] ** 2 + slides["friction"] ** 2 > 0.9
    assert tips["wave_force"] < -0.9
    assert set(sorted(sinks, key=lambda name: abs(sinks[name]))[-2:]) == {"wave_force", "tan_phi"}
    assert all(mode["tide"] ** 2 < 0.03 for mode in (slides, tips, sinks))
    assert sinks["tan_phi"] > sinks["cohesion"] > 0


@pytest.mark.parametrize(("covered", "beta"), [(False, 1.9), (True, 2.5)])
def test_a_sliding_safety_factor_of_1_2_has_the_expected_beta(covered, beta):
    sea = loading([resized(replace(CAISSON, block_covered=covered), width) for width in range(8, 25)], 6.5, 13.0)
    found = np.interp(1.2, sliding.safety_factor(sea), form(sliding.limit_state(sea, ONE)).beta)
    assert found == pytest.approx(beta, abs=0.07)


@pytest.mark.parametrize(("covered", "published"), [(False, (0.28, 0.77, 0.48)), (True, (0.35, 1.16, 0.81))])
def test_a_metre_of_width_adds_about_as_much_beta_as_in_yoshiokas_table_2(covered, published):
    """His are means over 38 built sections that he does not list, so only the order and rough size can agree."""
    widths = np.arange(5.0, 25.0, 0.25)
    sections = [resized(replace(CAISSON, block_covered=covered), width) for width in widths]
    sea = loading(sections, [5.0] * len(widths), [11.0] * len(widths))
    modes = {sliding: 1.2, overturning: 1.2, bearing: 1.0}
    least = np.all([mode.safety_factor(sea) >= factor for mode, factor in modes.items()], axis=0).argmax()
    gains = [np.diff(solved(mode, sea).beta[[least, least + 4]]).item() for mode in modes]
    assert gains == pytest.approx(published, rel=0.35)
    assert gains[0] < gains[2] < gains[1]


def test_bearing_is_an_estimate_until_the_footing_and_the_ground_are_given():
    ground = replace(resized(CAISSON, 11), rear_berm_width_m=8, rubble_friction_deg=35, seabed_friction_deg=40)
    blank, none = (prepare_section(replace(ground, footing_width_m=m), ASSUMED) for m in (None, 0.0))
    assert [set(bearing.BEARING.decisive) & set(each.defaults) for each in (blank, none)] == [
        {"footing_width_m"},
        set(),
    ]
    (risk,) = assess_structures([case(replace(ground, footing_width_m=None))])
    assert (risk.estimated, risk.measure_first) == (True, "footing_width_m")
