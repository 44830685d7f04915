"""Cohorts in the API."""

from datetime import date
from typing import Annotated

from flask import Response
from pydantic import BaseModel, Field

from engine.deterioration.backtest import Score
from service.cohorts.analysis import Analysis, summary
from service.cohorts.definitions import define_cohort, reset_cohort
from service.cohorts.groups import find_groups
from service.database.paging import Page, PageQuery
from service.fields import FIELDS
from service.schemas import Body, Identifier, Query
from service.web.access import requires
from service.web.blueprints import api_blueprint
from service.web.context import db, settings, today
from service.web.responses import json_response, page_of, page_response

api = api_blueprint("cohorts", __name__)

_Year = Annotated[int, Field(ge=1000, le=9999)]
_MEAN, _SD = FIELDS["mean_life_years"], FIELDS["life_sd_years"]


class CohortPath(BaseModel):
    key: str = Field(description="Such as seawall:dcba, or the name alone where its assets share one scale.")


class CohortNamePath(BaseModel):
    name: Identifier = Field(description="A kind, or a name that assets give in their cohort column.")


class CohortQuery(Query):
    as_of: date | None = Field(None, description="Records later than this are ignored. Today by default.")


class BackTestYears(Query):
    trained_to: _Year | None = Field(None, description="The last year to learn from.")
    scored_from: _Year | None = Field(None, description="The first year to score. By default, the next.")
    scored_to: _Year | None = Field(None, description="The last year to score. By default, the latest.")


class CohortChoices(Body):
    mean_life_years: float | None = Field(None, ge=_MEAN.low, le=_MEAN.high, description="Null follows the settings.")
    life_sd_years: float | None = Field(None, ge=_SD.low, le=_SD.high, description="Null follows the settings.")
    learns: bool = True
    asset_ids: list[Identifier] = Field([], max_length=200_000, description="Assets that join those already in it.")


class CohortDefinition(BaseModel):
    name: str
    mean_life_years: float | None
    life_sd_years: float | None
    learns: bool


class CohortSummary(BaseModel):
    key: str
    name: str
    grade_scale: str
    grades: list[str] = Field(description="From best to worst.")
    assets: int
    mean_life_years: float = Field(description="The default, from which learning starts.")
    life_sd_years: float
    learns: bool
    defined: bool = Field(description="Whether a manager has stored choices for it.")


class CohortFigures(BaseModel):
    mean_life_years: float
    life_sd_years: float
    grade_durations_years: list[float]
    inspector_error: float
    improvement_per_year: float
    chain: dict[str, list[float]] = Field(description="Each state's yearly chances to stay and skip, and its grade.")


class CohortDetail(CohortSummary):
    label: str
    learned: bool
    inspections: int
    inspected_assets: int
    sampled: bool = Field(description="Whether the counts and the model rest on a sample of a larger cohort.")
    inspections_by_grade: list[int]
    improvements: int
    model: CohortFigures
    default: CohortFigures


class CohortBackTest(BaseModel):
    key: str
    trained_to: int
    scored_from: int
    scored_to: int
    training_inspections: int
    scored_assets: int
    improved_assets: int
    worsened_assets: int
    mean_lead_years: float
    scores: dict[str, Score] = Field(description="Of learned, exponential, default and no_change.")


def cohort_page(query: PageQuery) -> Page:
    groups = find_groups(db(), settings())
    return Page(groups[query.offset : query.offset + query.per_page], len(groups), query.page, query.per_page)


@api.get("/cohorts", responses={200: page_of(CohortSummary)})
@requires("viewer")
def list_cohorts(query: PageQuery) -> Response:
    """List the cohorts."""
    return page_response(cohort_page(query), summary)


@api.get("/cohorts/<key>", responses={200: CohortDetail})
@requires("viewer")
def get_cohort(path: CohortPath, query: CohortQuery) -> Response:
    """Get what a cohort has learned, beside its default."""
    return json_response(Analysis.load(db(), settings(), path.key, query.as_of or today()).description())


@api.get("/cohorts/<key>/back-test", responses={200: CohortBackTest})
@requires("viewer")
def back_test_cohort(path: CohortPath, query: BackTestYears) -> Response:
    """Score forecasts of later inspections, beside three baselines."""
    return json_response(Analysis.load(db(), settings(), path.key, today()).back_test(**query.model_dump()))


@api.put("/cohort-definitions/<name>", responses={200: CohortDefinition})
@requires("manager")
def put_cohort_definition(path: CohortNamePath, body: CohortChoices) -> Response:
    """Define a cohort, or replace its choices."""
    cohort = define_cohort(db(), path.name, **body.model_dump())
    return json_response(CohortDefinition.model_validate(cohort, from_attributes=True))


@api.delete("/cohort-definitions/<name>", responses={204: None})
@requires("manager")
def delete_cohort_definition(path: CohortNamePath) -> Response:
    """Forget a cohort's choices. Its assets stay in it."""
    reset_cohort(db(), path.name)
    return Response(status=204)
