"""Expected costs against closed forms, and against lives simulated one year at a time."""

from dataclasses import replace

import numpy as np
import pytest

from engine.deterioration.chain import Chain
from engine.economics import appraise, compare_policies, what_if
from engine.economics.options import list_options
from engine.messages import InputError

LIVES = 40_000
YEARS = 30
PARTS = ("repair", "storm_damage", "failure", "residual")
RISE = np.exp(0.03 * np.arange(YEARS))[:, None]
WALL = {"structural": RISE * [0.002, 0.003, 0.006, 0.02], "service": RISE * [0.01, 0.02, 0.05, 0.1], "damage": 0.004}
RAISED = {"structural": RISE * 0.0005, "service": RISE * [0.001, 0.002, 0.005, 0.01], "damage": 0.001}
ERODING = 0.004 * np.exp(0.25 * np.minimum(np.arange(YEARS), 15))[:, None]  # Passes 0.02 in year 7.
SKIPPING = Chain((0.8, 0.7, 0.75, 0.8, 0.7, 0.8), (0.05, 0.0, 0.1, 0.0, 0.0, 0.03), (0, 0, 1, 1, 2, 3))
MIXED = [0.1, 0, 0.1, 0.2, 0.2, 0.1, 0.2, 0.1, 0, 0, 0]


def simulate(batch, threshold=None, action=None, year=0, cycle=None):
    """Each life's discounted costs by part, and each year's mean loss. Shares no code with the engine."""
    rng, costs = np.random.default_rng(7), batch.costs
    matrix = np.eye(2) if batch.chain is None else batch.chain.transition_matrix
    grade_of = np.array([0] if batch.chain is None else batch.chain.grades)
    repair_price = batch.repair_share * costs.replacement[0]
    state = rng.choice(len(matrix), LIVES, p=batch.states[0])
    paid, losses = {part: np.zeros(LIVES) for part in PARTS}, []
    for now in range(batch.horizon_years):
        start, middle = (1 + batch.discount_rate[0]) ** -now, (1 + batch.discount_rate[0]) ** -(now + 0.5)
        hazards = [(batch.hazard, now)]
        if action == "upgrade" and now >= year:
            hazards = [(batch.upgraded, now)] if batch.upgraded else []
            if batch.nourished:
                hazards.append((batch.nourished, (now - year) % cycle))
                paid["repair"] += start * costs.nourishment[0] * ((now - year) % cycle == 0)
        if action == "upgrade" and now == year and np.isfinite(costs.upgrade[0]):
            paid["repair"] += start * costs.upgrade[0]
            state[:] = 0
        due = 5 - int(batch.years_since_inspection[0])
        inspected = (now >= due and (now - due) % 5 == 0) or (now == 0 and due < 0)
        mend_from = threshold if threshold and now >= year and inspected else 99
        mended = grade_of[state] >= (1 if action and now == year else mend_from)
        paid["repair"] += start * mended * repair_price[grade_of[state]]
        state[mended] = 0

        grade, failed, damage = grade_of[state], np.zeros(LIVES, bool), np.zeros(LIVES)
        for hazard, index in hazards:
            overtopped = rng.random(LIVES) < hazard.service[0, index, grade]
            damage += overtopped * 0.1 * costs.failure_loss[0] + hazard.damage[0, index, grade] * costs.replacement[0]
            failed |= rng.random(LIVES) < hazard.structural[0, index, grade]
            failed |= overtopped & (rng.random(LIVES) < batch.breach_chance[grade])
        state = (rng.random(LIVES)[:, None] > matrix.cumsum(axis=1)[state, :-1]).sum(axis=1)
        failed |= state == len(matrix) - 1
        state[failed] = 0
        paid["storm_damage"] += middle * damage
        paid["failure"] += middle * failed * (costs.replacement[0] + costs.failure_loss[0])
        losses.append(damage + failed * (costs.replacement[0] + costs.failure_loss[0]))
    paid["residual"] += (1 + batch.discount_rate[0]) ** -batch.horizon_years * repair_price[grade_of[state]]
    return paid, losses


def assert_mean(value, sample):
    assert value == pytest.approx(sample.mean(), abs=4 * sample.std() / LIVES**0.5 + 1e-9)


def assert_simulated(cost, simulated):
    for part in PARTS:
        assert_mean(getattr(cost, part), simulated[0][part])
    assert_mean(cost.total - cost.inspection, sum(simulated[0].values()))


def upkeep(batch, hazard):
    """The grade at which it is cheapest to repair a new asset under this hazard; None for never."""
    new = compare_policies(replace(batch, states=np.eye(1, batch.states.shape[1]), hazard=hazard))
    best = min([new.do_nothing, *new.repair_at_grade], key=lambda cost: cost.total)
    return best.at if best.at > 0 else None


@pytest.mark.parametrize(
    "start",
    [
        {"state": MIXED},
        {"state": 2, "chain": SKIPPING},
        {"state": MIXED, "years_since_inspection": 3},
        {"state": MIXED, "years_since_inspection": 7},
    ],
    ids=["B-model", "skipping", "inspection due in two years", "inspection overdue"],
)
def test_every_policy_costs_what_simulated_lives_do(asset, start):
    batch = asset(years=YEARS, hazard=WALL, upgraded=RAISED, upgrade=1200, **start)
    compared = compare_policies(batch)
    assert_simulated(compared.do_nothing, simulate(batch))
    assert [cost.at for cost in compared.repair_at_grade] == [1, 2, 3]
    for cost in compared.repair_at_grade:
        assert_simulated(cost, simulate(batch, cost.at))
    for year in (0, 7):
        assert_simulated(compared.repair_in_year[year], simulate(batch, upkeep(batch, batch.hazard), "repair", year))
        assert_simulated(
            compared.upgrade_in_year[year], simulate(batch, upkeep(batch, batch.upgraded), "upgrade", year)
        )


def test_a_beach_is_nourished_again_whenever_it_passes_the_target(asset):
    batch = asset(chain=None, years=YEARS, hazard={"service": 0.3}, nourished={"service": ERODING}, nourishment=150)
    assert_simulated(what_if(batch, "upgrade", 3).cost, simulate(batch, None, "upgrade", 3, cycle=7))
    curve = what_if(batch, "upgrade", 3).annual_probability
    assert curve[:3] == pytest.approx(0.3)
    assert curve[3:17] == pytest.approx(np.tile(ERODING[:7, 0], 2))


def test_sand_in_front_of_a_wall_restarts_its_undermining_but_not_its_overtopping(asset):
    overtopping = {"service": RISE * [0.001, 0.002, 0.005, 0.01]}
    batch = asset(
        MIXED,
        years=YEARS,
        hazard={**overtopping, "structural": 0.1},
        upgraded=overtopping,
        nourished={"structural": ERODING},
        nourishment=80,
    )
    simulated = simulate(batch, upkeep(batch, batch.upgraded), "upgrade", 2, cycle=7)
    assert_simulated(what_if(batch, "upgrade", 2).cost, simulated)


def test_the_yearly_losses_of_a_programme_are_those_of_simulated_lives(asset):
    batch = asset(MIXED, years=YEARS, hazard=WALL, upgraded=RAISED, upgrade=1200)
    options = list_options([(["A"], batch)], 10).options
    for code, action, year in [(0, None, -1), (1, "repair", 2), (2, "upgrade", 4)]:
        (loss,) = options.loss[(options.action == code) & (options.year == year)]
        for expected, sample in zip(loss, simulate(batch, None, action, year)[1][:10], strict=True):
            assert_mean(expected, sample)


@pytest.mark.parametrize("years", [1, 10, 50])
def test_without_discounting_or_ageing_it_is_ujiies_expected_total_cost(asset, years):
    """Equations 5, 16 and 18, for made-up chances p1..p5 that a year's damage reaches 1..5%."""
    initial, p = 2400.0, [0.09, 0.05, 0.03, 0.02, 0.012]
    partial_percent = sum(j * (p[j - 1] - p[j]) for j in range(1, 5))
    expected_total = initial + years * initial * (partial_percent + 100 * p[4]) / 100
    hazard = {"structural": p[4], "damage": partial_percent / 100}
    batch = asset(
        chain=None, years=years, hazard=hazard, replacement=initial, failure_loss=0, inspection=0, discount_rate=0
    )
    assert initial + appraise(batch).life_cycle_cost[0] == pytest.approx(expected_total, rel=1e-12)


def test_inspections_are_an_annuity(asset):
    cost = compare_policies(asset(inspection=10, inspection_interval_years=4)).do_nothing.inspection
    assert cost == pytest.approx(2.5 * 1.04**0.5 * (1 - 1.04**-50) / 0.04)


def test_an_assets_own_repair_cost_scales_every_grade(asset):
    worn_is_unsafe = {"structural": [0, 0.1, 0.1, 0.1]}
    prices = [appraise(asset(state, repair=300, hazard=worn_is_unsafe)).action_cost[0] for state in (3, 7, 9)]
    assert prices == pytest.approx([75, 125, 300])


def test_the_summary_and_the_detail_agree(asset):
    batch = asset(7, years=YEARS, hazard=WALL, upgraded=RAISED, upgrade=1200)
    summary, compared = appraise(batch), compare_policies(batch)
    every = [compared.do_nothing, *compared.repair_at_grade, *compared.repair_in_year, *compared.upgrade_in_year]
    assert summary.life_cycle_cost[0] == pytest.approx(min(cost.total for cost in every))
    assert summary.life_cycle_cost[0] == pytest.approx(compared.best.total)
    assert summary.do_nothing_cost[0] == pytest.approx(compared.do_nothing.total)


def test_what_if_without_costs_still_gives_the_curve(asset):
    batch = asset(9, replacement=np.nan)
    outcome = what_if(batch, "repair", 2)
    assert outcome.cost is None and compare_policies(batch) is None
    assert outcome.annual_probability[:3] == pytest.approx([0.2, 0.2, 0.0])


@pytest.mark.parametrize(
    ("action", "year", "cause"),
    [
        ("paint", 0, "repair or upgrade"),
        ("repair", 50, "horizon"),
        ("repair", -1, "horizon"),
        ("upgrade", 0, "no upgrade"),
    ],
)
def test_what_if_refuses_what_is_not_on_offer(asset, action, year, cause):
    with pytest.raises(InputError, match=cause):
        what_if(asset(), action, year)
