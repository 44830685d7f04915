"""Made-up structures live through made-up storms, with strengths that last. The limit states are met in full."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from engine.probability.limit_state import StandardSpace
from engine.sea import joint_climate
from engine.structures import assess_structures
from engine.structures.cases import Stood
from engine.structures.registry import modes_of
from engine.waves import StormClimate, fit_extremes, storm_peaks
from engine.waves.extremes import Extremes
from engine.waves.history import StormHistory
from tests.engine.sea import coasts
from tests.engine.structures.sections import (
    CAISSON,
    CLIMATE,
    MAKERS,
    MOUND,
    ROCK,
    WALL,
    case,
    loading,
    random_climate,
    resized,
)

YEAR = 365.25
BREACH = (0.01, 0.02, 0.1, 0.3)
HALF_LASTING = {"wave_force", "toe_height", "coefficient", "decay"}


class Population:
    """Structures of one design, each with lasting variables of its own."""

    def __init__(self, section, count, generator):
        self.section, self.count, self.generator, self.lasting = section, count, generator, {}
        self.stands = np.ones(count, bool)

    def in_seas(self, hs_m, tp_s, grade, level_m=0.0):
        sea = replace(loading([self.section], hs_m, tp_s), rise_m=np.array(level_m))
        factor = np.array(case(self.section).resistance[grade])
        modes = [mode for mode in modes_of(self.section) if not mode.service]
        return [StandardSpace.of(mode.limit_state(sea, factor)) for mode in modes], grade

    def fail(self, seas, which):
        """Each in the sea state `which`."""
        (spaces, grade), draws = seas, {}
        for name in {name: None for space in spaces for name in space.state.variables}:
            share = 0.5 if name in HALF_LASTING or self.section.unit == "rock" else float(name != "tide")
            if name not in self.lasting:
                self.lasting[name] = self.generator.standard_normal(self.count)
            draws[name] = share**0.5 * self.lasting[name] + (1 - share) ** 0.5 * self.generator.standard_normal(
                self.count
            )
        which = np.broadcast_to(which, self.count)
        margins = [
            space.take(which).margin(np.array([draws[name] for name in space.state.variables])) for space in spaces
        ]
        return (np.min(margins, axis=0) < 0) * (BREACH[grade] if self.section.kind == "seawall" else 1.0)

    def meet(self, seas, which):
        self.stands &= self.generator.random(self.count) >= self.fail(seas, which)


def collapse(risk, grade):
    return BREACH[grade] * risk.damaging.probability[0][grade] if risk.damaging else risk.system[0][grade]


def lived(section, climate, seed, count):
    """15 unrecorded years as new, 10 recorded ones as new and 10 at the third grade. Then the chance in a year."""
    generator = np.random.default_rng(seed)
    crowd, z = Population(section, count, generator), np.arange(-3.5, 5.6, 0.25)
    heights, shares = climate.height_exceeded_m(stats.norm.sf(z)), stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    seas = crowd.in_seas(heights, climate.tp_s(heights), 0)
    for _ in range(15):
        crowd.meet(seas, generator.choice(len(z), count, p=shares))
    worst = climate.height_exceeded_m(generator.random(20))
    for grade, some in ((0, worst[:10]), (2, worst[10:])):
        seas = crowd.in_seas(some, climate.tp_s(some), grade)
        for year in range(10):
            crowd.meet(seas, year)
    seas = crowd.in_seas(heights, climate.tp_s(heights), 2)
    truth = shares @ [crowd.fail(seas, step)[crowd.stands].mean() for step in range(len(z))]

    history = StormHistory(spells=((15 * YEAR, 35 * YEAR),), day=tuple(YEAR * np.arange(15.5, 35)), hs_m=tuple(worst))
    stood = Stood((0, 25 * YEAR, 35 * YEAR), (0, 2), BREACH)
    (risk,) = assess_structures([case(section, climate, stood=stood, history=history)])
    return collapse(risk, 2) / truth, risk.survival.chance / crowd.stands.mean()


@pytest.mark.parametrize(
    "section",
    [resized(CAISSON, 15), CAISSON, resized(MOUND, 18), resized(ROCK, 16), resized(WALL, 5.5)],
    ids=["narrow caisson", "caisson", "tetrapods", "rock", "wall"],
)
def test_the_survivors_fail_as_often_as_is_stated(section):
    assert lived(section, CLIMATE, 1, 12_000) == pytest.approx((1, 1), rel=0.25)


@pytest.mark.validation
@pytest.mark.parametrize("kind", range(4), ids=["wall", "caisson", "tetrapods", "rock"])
def test_so_do_those_of_many_designs_on_many_coasts(kind):
    generator, ratios = np.random.default_rng([16, kind]), []
    while len(ratios) < 10:
        section, climate = MAKERS[kind](generator), random_climate(generator)
        if 0.002 < collapse(assess_structures([case(section, climate)])[0], 2) < 0.15:
            ratios.append(lived(section, climate, len(ratios), 40_000)[0])
    print(f"stated over simulated: {np.round(np.sort(ratios), 2)}")
    assert ratios == pytest.approx([1] * len(ratios), rel=0.25)


@pytest.mark.parametrize(
    "depth_m",
    [3.0, pytest.param(9.0, marks=pytest.mark.xfail(reason="26% low where the larger storms just break", strict=True))],
)
def test_armour_that_meets_every_storm_at_its_recorded_level(depth_m):
    record = coasts.simulate(20, 2.0, 0.6, 3)
    joint = joint_climate(record.climate, record.waves, record.levels)
    section = replace(MOUND, design_tide_m=None, bed_level_m=-depth_m, unit_mass_t=4.0 if depth_m < 5 else 14.0)
    crowd = Population(replace(section, design_tide_m=0.0), 8000, np.random.default_rng(5))

    def toe_m(hs_m, tp_s, level_m):
        return replace(loading([crowd.section], hs_m, tp_s), rise_m=level_m).waves.hs_m

    toe = toe_m(record.hs_m, record.tp_s, record.level_m)
    storms = storm_peaks(3600 * record.hour, toe)
    storms = record.take(storms[np.argsort(-toe[storms])[:600]])
    seas = crowd.in_seas(storms.hs_m, storms.tp_s, 0, storms.level_m)
    for storm in range(600):
        crowd.meet(seas, storm)
    # The future is the fitted one, so that only the credit is tested: that of the view which loads it most.
    rate, hs_m, tp_s, level_m, _ = max(joint.points, key=lambda points: points[0] @ toe_m(*points[1:4]) ** 12)
    seas = crowd.in_seas(hs_m, tp_s, 0, level_m)
    failures = sum(rate[point] * crowd.fail(seas, point) for point in range(len(rate)))

    days = coasts.START_S / 86_400 + np.array([0, 20 * YEAR])
    (risk,) = assess_structures([case(section, record.climate, joint=joint, stood=Stood(tuple(days), (0,), BREACH))])
    assert risk.system[0][0] < 0.6 * risk.as_built[0]
    assert risk.system[0][0] == pytest.approx(-np.expm1(-failures[crowd.stands]).mean(), rel=0.25)


def test_surviving_a_storm_never_raises_a_risk():
    generator = np.random.default_rng(7)
    for number in range(24):
        section, climate = MAKERS[number % 4](generator), random_climate(generator)
        heights, days = (
            climate.height_exceeded_m(generator.random(12) ** 2),
            np.sort(generator.uniform(0, 8 * YEAR, 12)),
        )
        cases = [case(section, climate, rises_m=(0.0, 0.2))]
        for count in range(13):
            history = StormHistory(spells=((0, 8 * YEAR),), day=tuple(days[:count]), hs_m=tuple(heights[:count]))
            cases.append(replace(cases[0], history=history, stood=Stood((0, 3 * YEAR, 8 * YEAR), (0, 1), BREACH)))
        cases.append(replace(cases[-1], stood=Stood((-20 * YEAR, 3 * YEAR, 8 * YEAR), (0, 1), BREACH)))
        risks = assess_structures(cases)
        for name in risks[0].modes:
            assert len({risk.modes[name].as_built[0] for risk in risks}) == 1
        chances = np.array([(risk.damaging.probability if risk.damaging else risk.system) for risk in risks])
        assert (chances[1:] <= chances[:-1] * (1 + 1e-4)).all()  # the sums stop at terms of 1e-5
        assert (np.diff(chances, axis=-1) >= 0).all()
        if section.kind == "seawall":
            assert len({chance for risk in risks for chance in risk.modes["overtopping"].probability[0]}) == 1


def test_storms_before_it_was_built_or_after_it_was_last_seen_earn_nothing():
    def chance(*days):
        history = StormHistory(spells=((-9 * YEAR, 9 * YEAR),), day=days, hs_m=(9.0,) * len(days))
        return assess_structures([case(MOUND, history=history, stood=Stood((0, 1000), (0,), BREACH))])[0].system[0][0]

    assert chance(-1.0, 1000.5) == chance() > chance(999.5)


def test_a_wall_that_every_storm_overtops_has_one_chance_a_year_of_a_breach():
    day = tuple(YEAR * np.arange(0.05, 10, 1 / 8))
    history = StormHistory(spells=((0, 10 * YEAR),), day=day, hs_m=(6.0,) * len(day))
    (risk,) = assess_structures([case(resized(WALL, 1.5), history=history, stood=Stood((0, 10 * YEAR), (2,), BREACH))])
    assert risk.survival.chance == pytest.approx(0.9**10, rel=0.1)


def test_a_past_on_another_scale_of_grades_is_refused_by_name():
    (risk,) = assess_structures([case(WALL, stood=Stood((0, YEAR), (4,), (0.01,) * 5))])
    assert "stood is impossible" in str(risk.missing[0])


TAILS = {
    "exponential": {"distribution": "exponential", "scale_m": 0.75},
    "bounded": {"distribution": "pareto", "scale_m": 0.85, "shape": -0.15},
    "heavy": {"distribution": "pareto", "scale_m": 0.68, "shape": 0.1},
    "light Weibull": {"distribution": "weibull", "scale_m": 0.83, "shape": 1.3},
    "heavy Weibull": {"distribution": "weibull", "scale_m": 0.7, "shape": 0.9},
}


@pytest.mark.parametrize("records", [24, pytest.param(200, marks=pytest.mark.validation)])
def test_the_range_holds_the_truth_nine_times_in_ten(records):
    """Records of 10 to 40 years are drawn from a known climate, and fitted by the rule as a station's are."""
    generator, held = np.random.default_rng(2027), {}
    sections = [resized(CAISSON, 20), resized(MOUND, 26), resized(ROCK, 20), WALL]
    for name, tail in TAILS.items():
        climate = StormClimate(location_m=4.5, threshold_m=4.5, storms_per_year=5, **tail)
        truths = [risk.system[0][0] for risk in assess_structures([case(one, climate) for one in sections])]
        fits = []
        for years in generator.choice([10, 20, 40], records).tolist():
            peaks = climate.height_at_rate_m(5 * generator.random(generator.poisson(5 * years)))
            fits.append(fit_extremes(Extremes(peaks, years, 4.5)).climate)
        risks = assess_structures([case(one, fit, target_probability=1.0) for fit in fits for one in sections])
        pairs = zip(risks, truths * records, strict=True)
        held[name] = np.mean([risk.bounds[0][0] <= truth <= risk.bounds[1][0] for risk, truth in pairs])
    print({name: f"{share:.0%}" for name, share in held.items()}, f"{np.mean(list(held.values())):.0%}")
    assert 0.85 <= np.mean(list(held.values())) <= 0.95
