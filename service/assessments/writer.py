"""Writes a run's assessments. They stay unseen until the run is published."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from psycopg import postgres, pq
from sqlalchemy.orm import Session

from engine.assessment import Assessment
from service.database.connection import driver_connection
from service.serialising import to_stored_json

# The columns that `assessments` and `latest_assessments` share, with their types for binary COPY.
FIGURES = {
    "needs_repair": "bool",
    "annual_failure_probability": "float8",
    "target_probability": "float8",
    "grade": "text",
    "last_inspected_on": "date",
    "life_cycle_cost": "float8",
    "expected_annual_loss": "float8",
    "cost_of_waiting": "float8",
    "action": "text",
    "action_year": "int4",
    "action_cost": "float8",
    "flag_codes": "bytea",
    "incomplete": "bool",
    "confidence": "text",
    "measure_first": "text",
    "not_computed": "bytea",
    "seen_grade": "text",
    "collapse_probability": "float8",
    "collapse_low": "float8",
    "collapse_high": "float8",
    "service_failure_probability": "float8",
    "service_failure_low": "float8",
    "service_failure_high": "float8",
}


def store_assessments(session: Session, run_id: int, assessments: Sequence[Assessment]) -> None:
    statement = f"COPY assessments (run_id, asset_id, detail, {', '.join(FIGURES)}) FROM STDIN (FORMAT BINARY)"
    with driver_connection(session).cursor().copy(statement) as copy:
        # As `bytea`, a value that is already in its binary form goes as it is. That of `json` is its text.
        copy.set_types(["int8", "text", "bytea", *FIGURES.values()])
        for assessment in assessments:
            copy.write_row((run_id, assessment.asset_id, to_stored_json(assessment), *_figures(assessment)))


def _figures(assessment: Assessment) -> tuple[Any, ...]:
    seen, collapse, service = assessment.last_inspection, assessment.collapse_range, assessment.service_failure_range
    return (
        assessment.needs_repair,
        assessment.annual_failure_probability,
        assessment.target_probability,
        assessment.grade,
        seen and seen.inspected_on,
        assessment.life_cycle_cost,
        assessment.expected_annual_loss,
        assessment.cost_of_waiting_one_year,
        assessment.recommendation.action,
        assessment.recommendation.year,
        assessment.recommendation.cost,
        _text_array(*[flag.code for flag in assessment.flags]),
        bool(assessment.missing),
        assessment.confidence,
        assessment.measure_first,
        _text_array(*assessment.not_computed) if assessment.not_computed else None,
        seen and seen.grade,
        assessment.collapse_probability,
        collapse and collapse.low,
        collapse and collapse.high,
        assessment.service_failure_probability,
        service and service.low,
        service and service.high,
    )


@cache
def _text_array(*items: str) -> Any:
    """In binary form. It is slow to make, and flags and modes come in few combinations."""
    oid = postgres.types["text"].array_oid
    return postgres.adapters.get_dumper_by_oid(oid, pq.Format.BINARY)(list, postgres.adapters).dump(list(items))
