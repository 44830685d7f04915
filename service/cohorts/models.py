"""Each cohort's model of deterioration, learned from its inspections. Nothing here writes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy.orm import Session

from engine.deterioration import Chain, ConditionModel
from engine.deterioration.learning import informative, learn
from engine.messages import Message
from service.cohorts.groups import Group, find_groups
from service.cohorts.histories import CohortHistories, load_histories
from service.settings.model import Settings


@dataclass(frozen=True)
class CohortModel:
    """`inspections` counts those that it learned from, and `label` says so. The last four are what it started from."""

    key: str
    model: ConditionModel
    label: Message
    inspections: int
    mean_life_years: float
    life_sd_years: float
    learns: bool
    grade_years: tuple[float, ...] = ()

    @property
    def learned(self) -> bool:
        return self.inspections > 0

    def suits(self, group: Group) -> bool:
        """Whether the cohort is still defined as it was when this model was made."""
        made_with = (self.mean_life_years, self.life_sd_years, self.learns, self.model.chain.grade_count)
        wanted = (group.mean_life_years, group.life_sd_years, group.learns, len(group.scale.grades))
        return made_with == wanted and self.grade_years == group.grade_years

    def for_asset(self, mean_life_years: float | None, life_sd_years: float | None) -> "CohortModel":
        """For an asset that may have a life of its own, which then stands in place of what the cohort has learned."""
        if mean_life_years is None and life_sd_years is None:
            return self
        mean, sd = mean_life_years or self.mean_life_years, life_sd_years or self.life_sd_years
        chain = Chain.from_life(mean, sd, self.model.chain.grade_count)
        label = Message(
            "B-model with this asset's own life: mean {mean:.0f} years, standard deviation {sd:.0f}.", _life(chain)
        )
        return CohortModel(self.key, replace(self.model, chain=chain), label, 0, mean, sd, learns=False)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"model": self.model.to_json(), "label": self.label.to_json()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "CohortModel":
        restored = {"model": ConditionModel.from_json(stored["model"]), "label": Message.from_json(stored["label"])}
        return cls(**{**stored, **restored, "grade_years": tuple(stored.get("grade_years", ()))})


def cohort_models(
    session: Session,
    as_of: date,
    settings: Settings,
    keys: Collection[str] | None = None,
    reuse: Mapping[str, CohortModel] | None = None,
) -> dict[str, CohortModel]:
    """By key: every cohort's model, or only those of `keys`. An asset on an unknown scale has none.

    A model in `reuse` is kept, without learning again, unless its cohort has been redefined since.
    """
    models = {}
    for group in find_groups(session, settings):
        if keys is not None and group.key not in keys:
            continue
        if reuse and group.key in reuse and reuse[group.key].suits(group):
            models[group.key] = reuse[group.key]
        else:
            records = load_histories(session, group, as_of, settings) if group.learns else None
            models[group.key] = cohort_model(group, records)
    return models


def cohort_model(group: Group, records: CohortHistories | None) -> CohortModel:
    model, inspections = group.default, 0
    values = {"name": group.title, **_life(model.chain)}
    if records is None or not group.learns:
        label = Message(
            "Default B-model (mean life {mean:.0f} years, standard deviation {sd:.0f}): "
            "learning is switched off for the cohort {name}.",
            values,
        )
    elif not informative(records.histories).any():
        label = Message(
            "Default B-model (mean life {mean:.0f} years, standard deviation {sd:.0f}): "
            "the cohort {name} has no inspections to learn from.",
            values,
        )
    else:
        model, inspections = learn(model, records.histories), len(records.histories.days)
        label = _learned_label(group, records, model.chain)
    started_from = group.mean_life_years, group.life_sd_years, group.learns, group.grade_years
    return CohortModel(group.key, model, label, inspections, *started_from)


def _learned_label(group: Group, records: CohortHistories, chain: Chain) -> Message:
    values = {
        "name": group.title,
        "inspections": len(records.histories.days),
        "assets": records.assets,
        "mean": chain.mean_life_years,
        "default": group.default.chain.mean_life_years,
    }
    if records.sampled:
        return Message(
            "Learned from {inspections:,} inspections of a sample of {assets:,} assets in the cohort {name}: "
            "mean life {mean:.0f} years, against a default of {default:.0f}.",
            values,
        )
    if values["inspections"] == 1:
        return Message(
            "Learned from one inspection in the cohort {name}: "
            "mean life {mean:.0f} years, against a default of {default:.0f}.",
            values,
        )
    return Message(
        "Learned from {inspections:,} inspections in the cohort {name}: "
        "mean life {mean:.0f} years, against a default of {default:.0f}.",
        values,
    )


def _life(chain: Chain) -> dict[str, float]:
    return {"mean": chain.mean_life_years, "sd": chain.life_sd_years}
