"""A gauge that fails in storms loses the very surges that matter. This finds that out, and fills what it can."""

import numpy as np

from engine.messages import Message
from engine.probability.arrays import Array
from engine.sea.courses import day_of_year, peak_hours
from engine.sea.gauge import Gauge
from engine.times import DAYS_PER_YEAR

_LARGEST_PER_YEAR = 2
_FEWEST_STORMS = 10
_BY_CHANCE = 0.005
_HIGH_SHARE = 0.01
_SEASONS, _LEAST_COVER = 6, 0.3
_HOURS_PER_YEAR = 24 * DAYS_PER_YEAR


def storm_outages(gauge: Gauge, hs_m: Array) -> Message | None:
    """Says so if the gauge is out in the highest waves, or stops at high levels, more often than chance allows,
    or misses a season.

    `hs_m` is on the gauge's clock, and NaN where the waves are unknown.
    """
    out = np.isnan(gauge.surge_m)
    if out.any() and (observed := ~np.isnan(hs_m)).any():
        peaks = peak_hours(hs_m)
        count = max(round(_LARGEST_PER_YEAR * observed.sum() / _HOURS_PER_YEAR), _FEWEST_STORMS)
        largest = peaks[np.argsort(-hs_m[peaks])[:count]]
        for storms in (largest, largest[:_FEWEST_STORMS]):
            if _beyond_chance(lost := int(out[storms].sum()), len(storms), float(out[observed].mean())):
                figures = {"lost": lost, "count": len(storms)}
                return Message("The gauge fails in storms: it was out in {lost} of the {count} largest.", figures)
    stops = np.flatnonzero(~out[:-1] & out[1:])
    for values in (gauge.surge_m, gauge.level_m):
        high = int((values[stops] > np.nanquantile(values, 1 - _HIGH_SHARE)).sum()) if stops.size else 0
        if _beyond_chance(high, len(stops), _HIGH_SHARE):
            figures = {"count": high}
            return Message("The gauge fails in storms: {count} of its gaps begin in very high water.", figures)
    by_season = np.bincount((day_of_year(gauge.clock_s[~out]) * _SEASONS / DAYS_PER_YEAR).astype(int), None, _SEASONS)
    if gauge.years_observed >= 1 and by_season.min() < _LEAST_COVER * by_season.mean():
        return Message("The gauge misses the same season each year, and the storms that come in it.")
    return None


def filled(gauge: Gauge, hs_m: Array) -> Gauge:
    """The lost surges as the waves would have them: a line fitted in rough hours, and the scatter of recorded hours."""
    both = ~np.isnan(gauge.surge_m + hs_m)
    if both.sum() < _HOURS_PER_YEAR / 2:
        return gauge
    height, surge = hs_m[both], gauge.surge_m[both]
    rough = height >= np.median(height)
    line = np.polyfit(height[rough], surge[rough], 1)
    lost = np.isnan(gauge.surge_m) & ~np.isnan(hs_m)
    surge_m = gauge.surge_m.copy()
    surge_m[lost] = np.polyval(line, hs_m[lost]) + np.resize(surge - np.polyval(line, height), lost.sum())
    return gauge.with_surge(surge_m)


def _beyond_chance(found: int, trials: int, share: float) -> bool:
    from scipy.special import bdtrc

    return found >= 3 and found >= 1.5 * share * trials and bool(bdtrc(found - 1, trials, share) < _BY_CHANCE)
