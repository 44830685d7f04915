"""The yearly recursions. Every asset is worked alone, so its answer cannot depend on the batch.

Work is done and paid for at the start of a year. The year's storms then meet the grade that the asset has, their
losses are discounted from mid-year, and the chain takes its step. A failed asset starts the next year new.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, types

from engine.probability.arrays import Array, Integers, Mask

# Constants are passed as NumPy scalars, because numba would compile a function anew for each Python literal.
_Year = int | np.int64
_Flag = bool | np.bool_
_index = np.uint64  # Numba checks every signed index for being negative, which doubles the time of these loops.

kernel = njit(cache=True, nogil=True, error_model="numpy")
inner = njit(cache=True, nogil=True, error_model="numpy", forceinline=True)

AS_IT_PAYS = -1
"""The upkeep that has no calendar: an inspection may come in any year, and wear waits as long for one on average."""


class Steps(NamedTuple):
    """A chain, by standing state: the chances to stay, to pass to the next state, to skip to `jump`, and to fail."""

    stay: Array
    advance: Array
    skip: Array
    fail: Array
    jump: Integers
    grade: Integers


class Storms(NamedTuple):
    """[asset, year, grade]: the chance that storms leave the asset standing, and the cost of their damage."""

    stands: Array
    damage: Array


class Prices(NamedTuple):
    """By asset. `repair` and `residual` are [asset, grade]. `cycle_years` is 0 where no sand is placed.

    Inspections fall in the year `first_look`, which is negative if that is past, and at each interval after it.
    """

    failure: Array
    repair: Array
    residual: Array
    upgrade: Array
    nourishment: Array
    rebuilds: Mask
    cycle_years: Integers
    interval_years: Integers
    first_look: Integers
    discount_factor: Array


class Courses(NamedTuple):
    """Expected discounted costs by asset, inspections apart.

    `at_grade` [asset, grade] repairs whenever an inspection finds that grade or worse; its column 0 never repairs.
    An overdue inspection is made in year 0.
    `wait_and_see` is the best of those when the first inspection is one interval away. `repair`, `upgrade` and
    `repair_then_upgrade` are [asset, year], by the year of the first action. `policy` [asset, 2] is the column of
    `at_grade` that is followed after that action, on the present section and on the upgraded one.
    """

    at_grade: Array
    wait_and_see: Array
    repair: Array
    upgrade: Array
    repair_then_upgrade: Array
    policy: Integers


_ANY_2, _ANY_3 = (types.Array(types.float64, axes, "A", readonly=True) for axes in (2, 3))
_ANY_1, _OUT_3 = types.Array(types.float64, 1, "A", readonly=True), types.float64[:, :, ::1]


@njit((_ANY_3, _ANY_3, _ANY_3, _ANY_2, _ANY_1, _ANY_1, types.boolean[::1], _OUT_3, _OUT_3), cache=True, nogil=True)
def fill_storms(
    structural: Array,
    service: Array,
    share: Array,
    breach: Array,
    replacement: Array,
    service_loss: Array,
    met: Mask,
    stands: Array,
    damage: Array,
) -> None:
    """The two arrays of `Storms` from those of a `Hazard`. The signature spares a compilation for each kind of view."""
    assets, years, grades = stands.shape
    for i in range(assets):
        for year in range(years if met[i] else 0):
            for grade in range(grades):
                overtopped = service[i, year, grade]
                stands[i, year, grade] = (1 - structural[i, year, grade]) * (1 - overtopped * breach[i, grade])
                damage[i, year, grade] = share[i, year, grade] * replacement[i] + overtopped * service_loss[i]


@inner
def _act(steps: Steps, chances: Array, rebuilds: _Flag) -> None:
    """A repair makes new whatever is past the best grade; rebuilding makes everything new."""
    for state in range(1, len(steps.stay)):
        if rebuilds or steps.grade[state] > 0:
            chances[0] += chances[state]
            chances[state] = 0.0


@inner
def _pass_on(steps: Steps, state: int, chance: float, skipping: float) -> tuple[float, float]:
    """Of this state's chance and that still skipping ahead: what arrives in the next state, and what skips past it.

    Carried in registers, because adding into the next row makes each state wait for the one before.
    """
    arriving, skipping = chance * steps.advance[state], skipping + chance * steps.skip[state]
    if _index(steps.jump[state]) == state + _index(1):
        return arriving + skipping, 0.0
    return arriving, skipping


@inner
def age(steps: Steps, year: int, path: Array) -> None:
    """Fills `path[year + 1]`, the chances by state a year later, given that the asset has not worn out."""
    count, now, later = _index(len(steps.stay)), _index(year), _index(year + 1)
    arriving = skipping = standing = 0.0
    for state in range(count):
        chance = path[now, state]
        path[later, state] = after = chance * steps.stay[state] + arriving
        standing += after
        arriving, skipping = _pass_on(steps, state, chance, skipping)
    if standing < 1e-300:  # Sure to have failed, yet supposed to stand: it can only be in its last state.
        path[later, count - _index(1)] = standing = 1.0
    scale = 1.0 / standing
    for state in range(count):
        path[later, state] *= scale


@kernel
def standing_outlook(
    steps: Steps, states: Array, storm_probability: Array, action_year: int, rebuilds: Mask
) -> tuple[Array, Array]:
    """The annual failure probability [asset, year] and grade chances [asset, year, grade], given not yet worn out."""
    assets, years, _ = storm_probability.shape
    count = len(steps.stay)
    probability, grades = np.zeros((assets, years)), np.zeros(storm_probability.shape)
    path = np.zeros((years + 1, count + 1))
    for i in range(assets):
        for state in range(count):
            path[0, state] = states[i, state]
        for year in range(years):
            if year == action_year:
                _act(steps, path[year], rebuilds[i])
            total = 0.0
            for state in range(count):
                chance, grade = path[year, state], _index(steps.grade[state])
                storm = storm_probability[i, year, grade]
                total += chance * (storm + (1.0 - storm) * steps.fail[state])
                grades[i, year, grade] += chance
            probability[i, year] = min(total, 1.0)
            age(steps, year, path)
    return probability, grades


@kernel
def _walk(
    steps: Steps,
    storms: Storms,
    i: int,
    failure: float,
    action_year: _Year,
    rebuilds: _Flag,
    path: Array,
    loss: Array,
) -> None:
    """From `path[0]`, fills the later state chances and each year's expected loss. Failed assets are replaced."""
    for year in range(len(loss)):
        if year == action_year:
            _act(steps, path[year], rebuilds)
        now, later = _index(year), _index(year + 1)
        destroyed = damage = arriving = skipping = 0.0
        for state in range(_index(len(steps.stay))):
            chance, grade = path[now, state], _index(steps.grade[state])
            kept = chance * storms.stands[i, now, grade]
            destroyed += chance - kept
            damage += chance * storms.damage[i, now, grade]
            path[later, state] = kept * steps.stay[state] + arriving
            arriving, skipping = _pass_on(steps, state, kept, skipping)
        failed = destroyed + arriving
        path[year + 1, 0] += failed
        loss[year] = damage + failed * failure


@kernel
def expected_losses(
    steps: Steps, states: Array, storms: Storms, failure: Array, action_year: int, rebuilds: Mask
) -> Array:
    """[asset, year]: storm damage and failure, undiscounted, with one action or none."""
    assets, years, _ = storms.stands.shape
    loss, path = np.zeros((assets, years)), np.zeros((years + 1, len(steps.stay) + 1))
    for i in range(assets):
        for state in range(len(steps.stay)):
            path[0, state] = states[i, state]
        _walk(steps, storms, i, failure[i], action_year, rebuilds[i], path, loss[i])
    return loss


@inner
def step_back(
    steps: Steps, stands: Array, damage: Array, failure: float, discount: float, year: int, values: Array
) -> None:
    """Fills `values[year]`, the cost to come by state with no work in that year, from the next row."""
    count, to_mid_year = _index(len(steps.stay)), np.sqrt(discount)
    now, later = _index(year), _index(year + 1)
    lost = to_mid_year * failure + discount * values[later, 0]
    values[later, count] = lost / discount
    for state in range(count):
        grade = _index(steps.grade[state])
        aged = (
            steps.stay[state] * values[later, state]
            + steps.advance[state] * values[later, state + _index(1)]
            + steps.skip[state] * values[later, _index(steps.jump[state])]
        )
        kept = stands[now, grade]
        values[now, state] = to_mid_year * damage[now, grade] + kept * discount * aged + (1.0 - kept) * lost


@inner
def _look(steps: Steps, repair: Array, i: int, chance: float, year: int, values: Array) -> None:
    """With this chance an inspection opens the year, and each grade is repaired if that pays on average within it."""
    now, first = _index(year), _index(0)
    for grade in range(repair.shape[1]):
        end = _index(steps.jump[first])
        if grade > 0:
            repaired, gain = repair[i, grade] + values[now, 0], 0.0
            for state in range(first, end):
                gain += values[now, state] - repaired
            if gain > 0:
                for state in range(first, end):
                    values[now, state] += chance * (repaired - values[now, state])
        first = end


@inner
def _repair_from(steps: Steps, repair: Array, i: int, grade: _Year, year: _Year, values: Array) -> None:
    """An inspection opens the year, and this grade or a worse one is repaired."""
    for state in range(len(steps.stay)):
        if steps.grade[state] >= grade:
            values[year, state] = repair[i, steps.grade[state]] + values[year, 0]


@kernel
def sweep(
    steps: Steps, stands: Array, damage: Array, prices: Prices, i: int, policy: _Year, start: _Year, values: Array
) -> None:
    """Fills `values[start:-1]`, the cost to come by year and state, backward from its last row."""
    failure, discount, interval = prices.failure[i], prices.discount_factor[i], prices.interval_years[i]
    first_look = prices.first_look[i]
    next_look = first_look + (len(values) - 2 - first_look) // interval * interval
    for year in range(len(values) - 2, start - 1, -1):
        step_back(steps, stands, damage, failure, discount, year, values)
        if policy == AS_IT_PAYS:
            _look(steps, prices.repair, i, 2 / (interval + 1), year, values)
        elif policy > 0 and year == next_look and year >= first_look:
            next_look -= interval
            _repair_from(steps, prices.repair, i, policy, year, values)


@kernel
def _sweep_policies(steps: Steps, stands: Array, damage: Array, prices: Prices, i: int, values: Array) -> int:
    """Fills `values` [policy, year, state], and gives the policy that is cheapest for a new asset."""
    best = 0
    for policy in range(len(values)):
        for state in range(len(steps.stay)):
            values[policy, -1, state] = prices.residual[i, steps.grade[state]]
        sweep(steps, stands, damage, prices, i, policy, np.int64(0), values[policy])
        if values[policy, 0, 0] < values[best, 0, 0] * (1 - 1e-12):
            best = policy
    return best


@kernel
def sweep_nourished(
    steps: Steps, upgraded: Storms, nourished: Storms, prices: Prices, i: int, policy: _Year, values: Array
) -> None:
    """Fills `values[year]` with the cost to come just after sand is placed in that year, later placings included."""
    years, grades = len(values) - 1, upgraded.stands.shape[2]
    stands, damage, scratch = np.zeros((years, grades)), np.zeros((years, grades)), np.zeros(values.shape)
    for start in range(years - 1, -1, -1):
        stop = min(start + prices.cycle_years[i], years)
        for year in range(start, stop):
            for grade in range(grades):
                stands[year, grade] = upgraded.stands[i, year, grade] * nourished.stands[i, year - start, grade]
                damage[year, grade] = upgraded.damage[i, year, grade] + nourished.damage[i, year - start, grade]
        for state in range(len(steps.stay)):
            scratch[stop, state] = values[stop, state] + (prices.nourishment[i] if stop < years else 0.0)
        sweep(steps, stands, damage, prices, i, policy, start, scratch[: stop + 1])
        for state in range(len(steps.stay)):
            values[start, state] = scratch[start, state]


@kernel
def add_action(steps: Steps, prices: Prices, i: int, values: Array, price: float, rebuilds: _Flag, out: Array) -> None:
    """From the cost to come just after an action, that just before it, by year and state."""
    for year in range(_index(len(values))):
        for state in range(_index(len(steps.stay))):
            grade = _index(steps.grade[state])
            if rebuilds:
                out[year, state] = price + values[year, 0]
            elif grade > 0:
                out[year, state] = price + prices.repair[i, grade] + values[year, 0]
            else:
                out[year, state] = price + values[year, state]


@kernel
def _weigh(path: Array, loss: Array, discount: float, values: Array, out: Array) -> None:
    """`out[year]`: today's cost of doing nothing until that year, and then facing `values[year]`."""
    spent, factor, to_mid_year = 0.0, 1.0, np.sqrt(discount)
    for year in range(len(out)):
        to_come = 0.0
        for state in range(path.shape[1] - 1):
            to_come += path[year, state] * values[year, state]
        out[year] = spent + factor * to_come
        if year < len(loss):
            spent += factor * to_mid_year * loss[year]
        factor *= discount


@kernel
def price_courses(
    steps: Steps,
    states: Array,
    present: Storms,
    upgraded: Storms,
    nourished: Storms,
    prices: Prices,
    upgrade_by_year: Integers,
    out: Courses,
) -> None:
    """Fills `out`, choosing each policy that is negative on entry. Columns that do not apply are left alone.

    `upgrade_by_year` is the year in which even a repaired asset must be upgraded, or 0 where there is no such choice.
    """
    assets, years, grades = present.stands.shape
    shape = (years + 1, len(steps.stay) + 1)
    path, before, loss, looks = np.zeros(shape), np.zeros(shape), np.zeros(years), np.zeros(years + 1)
    values, upgraded_values = np.zeros((grades, *shape)), np.zeros((grades, *shape))
    no_action, start, in_place = np.int64(-1), np.int64(0), np.bool_(False)
    for i in range(assets):
        discount, watched = prices.discount_factor[i], min(prices.interval_years[i], years)
        for state in range(len(steps.stay)):
            path[0, state] = states[i, state]
        _walk(steps, present, i, prices.failure[i], no_action, in_place, path, loss)

        best = _sweep_policies(steps, present.stands[i], present.damage[i], prices, i, values)
        policy = out.policy[i, 0] = best if out.policy[i, 0] < 0 else out.policy[i, 0]
        out.wait_and_see[i] = np.inf
        for grade in range(grades):
            for year in (0, watched):
                for state in range(len(steps.stay)):
                    before[year, state] = values[grade, year, state]
            if grade > 0 and prices.first_look[i] < 0:
                _repair_from(steps, prices.repair, i, grade, start, before)
            if grade > 0 and watched < years:
                _repair_from(steps, prices.repair, i, grade, watched, before)
            _weigh(path, loss, discount, before, looks[: watched + 1])
            out.at_grade[i, grade] = looks[0]
            out.wait_and_see[i] = min(out.wait_and_see[i], looks[watched])
        add_action(steps, prices, i, values[policy], 0.0, in_place, before)
        _weigh(path, loss, discount, before, out.repair[i])
        if not prices.rebuilds[i] and prices.cycle_years[i] == 0:
            continue

        best = _sweep_policies(steps, upgraded.stands[i], upgraded.damage[i], prices, i, upgraded_values)
        later = out.policy[i, 1] = best if out.policy[i, 1] < 0 else out.policy[i, 1]
        if prices.cycle_years[i] > 0:
            sweep_nourished(steps, upgraded, nourished, prices, i, later, upgraded_values[later])
        price = prices.upgrade[i] + prices.nourishment[i]
        add_action(steps, prices, i, upgraded_values[later], price, prices.rebuilds[i], before)
        _weigh(path, loss, discount, before, out.upgrade[i])

        due = upgrade_by_year[i]
        if due > 0:
            for state in range(len(steps.stay)):
                values[policy, due, state] = before[due, state]
            sweep(
                steps, present.stands[i], present.damage[i], prices, i, policy, np.int64(0), values[policy][: due + 1]
            )
            add_action(steps, prices, i, values[policy], 0.0, in_place, before)
            _weigh(path, loss, discount, before, out.repair_then_upgrade[i, :due])
