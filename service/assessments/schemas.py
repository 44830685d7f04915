"""What the API's lists say of an assessment's two chances, and of how sure it is."""

from pydantic import BaseModel, Field

from engine.assessment.results import Confidence


class Sureness(BaseModel):
    """Each `low` and `high` bound a 90% range."""

    confidence: Confidence | None = Field(description="If `unknown`, the chances and costs leave out `not_computed`.")
    measure_first: str | None = Field(description="A column of the register, `grade` or `shorelines`.")
    not_computed: list[str] | None
    seen_grade: str | None = Field(description="As given on `last_inspected_on`. `grade` is the forecast for today.")
    collapse_probability: float | None
    collapse_low: float | None
    collapse_high: float | None
    service_failure_probability: float | None = Field(description="A wall's overtopping, or a beach's retreat.")
    service_failure_low: float | None
    service_failure_high: float | None
