"""What a cohort has learned and how well it forecasts, worked out from the records as they stand."""

from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from sqlalchemy.orm import Session

from engine.deterioration import ConditionModel
from engine.deterioration.backtest import Trial, back_test
from engine.deterioration.histories import year_end_day
from engine.messages import InputError, Message
from engine.times import calendar_year
from service.cohorts.groups import Group, find_group
from service.cohorts.histories import CohortHistories, load_histories
from service.cohorts.models import CohortModel, cohort_model
from service.settings.model import Settings

USUAL_SCORED_YEARS = 5


def summary(group: Group) -> dict[str, Any]:
    return {
        "key": group.key,
        "name": group.name,
        "grade_scale": group.scale.name,
        "grades": group.scale.grades,
        "assets": group.assets,
        "mean_life_years": group.mean_life_years,
        "life_sd_years": group.life_sd_years,
        "learns": group.learns,
        "defined": group.definition is not None,
    }


@dataclass(frozen=True)
class Analysis:
    group: Group
    records: CohortHistories

    @classmethod
    def load(cls, session: Session, settings: Settings, key: str, as_of: date) -> "Analysis":
        group = find_group(session, settings, key)
        return cls(group, load_histories(session, group, as_of, settings))

    @cached_property
    def in_use(self) -> CohortModel:
        return cohort_model(self.group, self.records)

    def description(self) -> dict[str, Any]:
        """The summary, with the model that assessments use beside the default."""
        histories, grade_count = self.records.histories, len(self.group.scale.grades)
        return summary(self.group) | {
            "label": self.in_use.label,
            "learned": self.in_use.learned,
            "inspections": len(histories.days),
            "inspected_assets": self.records.assets,
            "sampled": self.records.sampled,
            "inspections_by_grade": np.bincount(histories.grades, minlength=grade_count).tolist(),
            "improvements": int(histories.improvements.sum()),
            "model": _figures(self.in_use.model),
            "default": _figures(self.group.default),
        }

    def back_test(
        self, trained_to: int | None = None, scored_from: int | None = None, scored_to: int | None = None
    ) -> dict[str, Any]:
        """The arguments are calendar years, ends included. It learns even where learning is switched off.

        By default it scores the last five years of inspections, or fewer so as to learn from at least half of them.
        """
        histories = self.records.histories
        if histories.is_first.all():
            raise InputError(Message("A back-test needs assets that were inspected more than once."))
        years = calendar_year(histories.days)
        last = scored_to or int(years.max())
        if trained_to is None:
            usual = min(last - 1, max(last - USUAL_SCORED_YEARS, int(np.median(years))))
            trained_to = scored_from - 1 if scored_from else usual
        first = scored_from or trained_to + 1
        if not trained_to < first <= last:
            raise InputError(
                Message(
                    "The years scored ({first} to {last}) must be in order, and after those learned from ({trained}).",
                    {"first": first, "last": last, "trained": trained_to},
                )
            )
        cut = year_end_day(trained_to)
        trial = Trial.of(histories, cut, year_end_day(first - 1) + 1, year_end_day(last))
        result = back_test(self.group.default, histories.until(cut), trial)
        return {"key": self.group.key, "trained_to": trained_to, "scored_from": first, "scored_to": last} | asdict(
            result
        )


def _figures(model: ConditionModel) -> dict[str, Any]:
    return {
        "mean_life_years": model.chain.mean_life_years,
        "life_sd_years": model.chain.life_sd_years,
        "grade_durations_years": model.chain.grade_durations_years.tolist(),
        **model.to_json(),
    }
