"""From a station's days of waves to its storms and their climate."""

from dataclasses import dataclass

import numpy as np

from engine.messages import InputError, Message
from engine.probability.arrays import Array
from engine.times import DAY_S, DAYS_PER_YEAR, HOUR_S, YEAR_S
from engine.waves.days import Days, dates, years_observed
from engine.waves.extremes import FEWEST_VALUES, Extremes, Fit
from engine.waves.history import StormHistory, largest, storm_history
from engine.waves.peaks import SEPARATION_HOURS, STORMS_PER_YEAR, storm_peaks, storm_threshold_m
from engine.waves.transformation import deep_water_length_m

SHORTEST_RECORD_YEARS = 0.75
SOUND_RECORD_YEARS = 10.0
SPARSE_INTERVAL_HOURS = 6.5
WHOLE_YEAR_SHARE = 0.8
STEEPNESS_RANGE = (0.005, 0.07)


@dataclass(frozen=True, eq=False)
class StormRecord:
    """The days of a record, and those of them that hold an independent peak, however low."""

    days: Days
    peaks: Days
    years_observed: float
    interval_hours: float

    @classmethod
    def from_days(cls, days: Days, separation_hours: float = SEPARATION_HOURS) -> "StormRecord":
        """Peaks are taken from the daily maxima, as in Ujiie, so the sampling interval does not change their count."""
        peaks = storm_peaks(days["peak_time_s"], days["peak_hs_m"], separation_s=separation_hours * HOUR_S)
        observed_s = float(days["observed_s"].sum(dtype=float))
        return cls(days, days[peaks], years_observed(days), observed_s / HOUR_S / max(int(days["records"].sum()), 1))

    def above(self, height_m: float) -> Days:
        return self.peaks[self.peaks["peak_hs_m"] > height_m]

    def extremes(self, threshold_m: float | None = None, storms_per_year: float = STORMS_PER_YEAR) -> Extremes:
        """The peaks to fit. Refuses, with the reason, a record that is too short or has too few storms."""
        years, heights = self.years_observed, self.peaks["peak_hs_m"]
        if years < SHORTEST_RECORD_YEARS:
            raise InputError(
                Message(
                    "The wave record is too short to fit: it covers {days:.0f} days, and nine months is the least. "
                    "Import a longer record, or enter known return values.",
                    {"days": years * DAYS_PER_YEAR},
                )
            )
        if threshold_m is None:
            threshold_m = storm_threshold_m(heights, years, storms_per_year)
        storms = heights[heights > threshold_m]
        if len(storms) < FEWEST_VALUES:
            raise InputError(too_few_peaks(len(storms), threshold_m, float(heights.max())))
        return Extremes(storms, years, threshold_m)

    def history(self, last_day: int) -> StormHistory:
        """Up to and including this day."""
        days, peaks = (rows[rows["peak_time_s"] // DAY_S <= last_day] for rows in (self.days, self.peaks))
        storms = peaks[largest(peaks["peak_hs_m"], years_observed(days))]
        return storm_history(days["peak_time_s"], storms["peak_time_s"], hs_m=storms["peak_hs_m"])

    def annual_maxima(self) -> Extremes:
        """The largest height of each calendar year that was observed for 80% of the time."""
        _, starts = np.unique(dates(self.days).astype("datetime64[Y]"), return_index=True)
        whole = np.add.reduceat(self.days["observed_s"].astype(float), starts) >= WHOLE_YEAR_SHARE * YEAR_S
        if whole.sum() < FEWEST_VALUES:
            raise InputError(
                Message(
                    "A fit to annual maxima needs {fewest} nearly whole years, and the record has {count}.",
                    {"fewest": FEWEST_VALUES, "count": int(whole.sum())},
                )
            )
        return Extremes(np.maximum.reduceat(self.days["peak_hs_m"], starts)[whole])

    def steepness(self, least_m: float) -> float | None:
        """The median of Hs / L0(Tp) over the storms of `least_m` or more, held within the range of real seas."""
        storms = self.peaks[(self.peaks["peak_hs_m"] >= least_m) & (self.peaks["peak_tp_s"] > 0)]
        if not len(storms):
            return None
        steepness = storms["peak_hs_m"] / deep_water_length_m(storms["peak_tp_s"])
        return float(np.clip(np.median(steepness), *STEEPNESS_RANGE))


def record_warnings(record: StormRecord) -> list[Message]:
    warnings = []
    if record.interval_hours > SPARSE_INTERVAL_HOURS:
        warnings.append(
            Message(
                "Waves are recorded only every {hours:.0f} hours, so storm peaks are probably underestimated.",
                {"hours": record.interval_hours},
            )
        )
    return warnings


def fit_warnings(sample: Extremes, fit: Fit) -> list[Message]:
    warnings = []
    years = sample.years or len(sample.values)
    if round(years, 1) < SOUND_RECORD_YEARS:
        warnings.append(
            Message(
                "The record is short: {years:.1f} years observed. "
                "Heights rarer than once in {reach:.0f} years are very uncertain.",
                {"years": round(years, 1), "reach": max(round(3 * years), 1)},
            )
        )
    if fit.objection:
        warnings.append(Message("This fit is doubtful. {objection}", {"objection": fit.objection}))
    return warnings


def too_few_peaks(count: int, threshold_m: float, largest_m: float) -> Message:
    if not count:
        return Message(
            "No peak passes the threshold of {threshold:g} m: the largest is {largest:.2f} m. Lower the threshold.",
            {"threshold": threshold_m, "largest": largest_m},
        )
    return Message(
        "Too few peaks pass the threshold of {threshold:g} m: {count}, where a fit needs {fewest}.",
        {"count": count, "threshold": threshold_m, "fewest": FEWEST_VALUES},
    )


def wave_rose(days: Days, edges_m: Array, sectors: int = 16) -> Array:
    """The share of days [sector, height class] by mean direction and height. Sector 0 is centred on north.

    `edges_m` are the heights between the classes. Days with no direction are left out.
    """
    known = days[~np.isnan(days["direction_deg"])]
    sector = np.floor(known["direction_deg"] * sectors / 360 + 0.5).astype(int) % sectors
    counts = np.zeros((sectors, len(edges_m) + 1))
    np.add.at(counts, (sector, np.searchsorted(edges_m, known["hs_m"], side="right")), 1)
    return counts / max(len(known), 1)
