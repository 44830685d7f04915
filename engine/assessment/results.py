"""An assessment. The names of these fields are the keys of its JSON. What cannot be computed is None.

A night makes and stores these for every asset. Slots would make the parts several times slower to write as JSON, and
a frozen `Assessment` takes ten times as long to make.
"""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from engine.messages import Message
from engine.sea.climate import LevelSource

REPAIR_FLAGS = ("failure_probability", "condition", "economic")
WARNING_FLAGS = ("inspection_overdue", "storm_since_inspection", "fast_deterioration", "thin_data", "inspect_first")

Confidence = Literal["firm", "borderline", "estimate", "unknown"]


@dataclass(frozen=True)
class Flag:
    code: str
    reason: Message


@dataclass(frozen=True)
class Mode:
    """One way to fail: its chance in the coming year as it stands today, and by the design calculation alone."""

    annual_probability: float
    as_built_probability: float
    method: str


@dataclass(frozen=True)
class LastInspection:
    inspected_on: date
    grade: str


@dataclass
class Element:
    """One part of an asset, with the `grade` last given to it and the one most likely today.

    An empty `name` is all of its `span` or, with no span, whatever is not listed apart. The grade may be `from_repair`,
    and `with_whole` says that it was given to the whole asset. The one element that `governs` is listed first.
    """

    name: str
    span: str | None
    grade: str | None
    graded_on: date | None
    from_repair: bool
    with_whole: bool
    forecast_grade: str | None
    governs: bool
    minor: bool


@dataclass(frozen=True)
class ChanceRange:
    """Holds the true chance nine times in ten, as far as the fit to the storms or the surveys goes."""

    low: float
    high: float


@dataclass(frozen=True)
class Recommendation:
    """`action` is none, repair or upgrade. `cost` is the price of that work; `life_cycle_cost`, of the whole course."""

    action: str
    year: int | None = None
    cost: float | None = None
    life_cycle_cost: float | None = None


@dataclass(frozen=True)
class BestPolicy:
    """The cheapest policy, whatever the target, with the grade or the year at which it acts."""

    policy: str
    grade: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Sizing:
    """What an upgrade must provide to meet the target: a `quantity` of the section, or `nourishment_width_m`.

    Where two quantities of a section must grow, the first has the cost of both.
    """

    quantity: str
    present: float
    needed: float
    cost: float | None
    volume_m3: float | None = None


@dataclass(slots=True, kw_only=True)
class Assessment:
    """`condition` gives the chance of each grade and of `failed`; `grade` is the most likely of the grades.

    `deterioration_probability` is the part of the annual probability that needs no storm. `life_cycle_cost` is that of
    the best policy. `basis` says what the figures rest on, and `assumed` which blanks took a default.
    `water_levels` says where the storms' levels came from, and `may_be_low` that surges were left out or lost.

    The annual probability is that of a collapse, which loses the asset, or of a failure of service, which leaves it
    standing. A kind that cannot fail in one of those ways has zero for it. With the `confidence` unknown, the figures
    leave out what `not_computed` names, and are too low. `measure_first` is a register column, "grade" or "shorelines".
    """

    asset_id: str
    kind: str
    as_of: date
    needs_repair: bool = False
    flags: list[Flag] = field(default_factory=list)
    recommendation: Recommendation = Recommendation("none")
    upgrades: list[Sizing] = field(default_factory=list)

    condition: dict[str, float] | None = None
    grade: str | None = None
    remaining_life_years: float | None = None
    last_inspection: LastInspection | None = None
    inspect_by_year: int | None = None

    annual_failure_probability: float | None = None
    target_probability: float
    year_over_target: int | None = None
    deterioration_probability: float | None = None
    modes: dict[str, Mode] = field(default_factory=dict)

    life_cycle_cost: float | None = None
    best_policy: BestPolicy | None = None
    do_nothing_cost: float | None = None
    expected_annual_loss: float | None = None
    cost_of_waiting_one_year: float | None = None
    cost_of_waiting_five_years: float | None = None

    missing: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    basis: list[Message] = field(default_factory=list)
    assumed: list[Message] = field(default_factory=list)
    water_levels: LevelSource | None = None
    may_be_low: bool = False

    collapse_probability: float | None = None
    service_failure_probability: float | None = None
    probability_range: ChanceRange | None = None
    collapse_range: ChanceRange | None = None
    service_failure_range: ChanceRange | None = None
    confidence: Confidence = "unknown"
    measure_first: str | None = None
    not_computed: list[str] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
