"""The scenario form: one usual budget, with other amounts for the years that differ."""

from statistics import mode
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, create_model

from engine.economics.inputs import MAX_YEARS
from engine.messages import InputError
from service.planning.scenarios import Money, Terms, Year
from service.planning.tables import Scenario
from service.settings.sea_level import Table, projection_meant, table_text, table_typed
from service.web.forms import Form


class _Span(BaseModel):
    first_year: Year
    years: int = Field(ge=1, le=MAX_YEARS)


def scenario_values(scenario: Scenario) -> dict[str, Any]:
    usual = mode(scenario.budgets)
    others = {f"budget_{year}": b for year, b in enumerate(scenario.budgets, scenario.first_year) if b != usual}
    stored = {name: getattr(scenario, name) for name in (*Terms.model_fields, "version")}
    sea = {
        "sea_level_projection": projection_meant(stored),
        "sea_level_table": table_text(stored["sea_level_table"] or ()),
    }
    return stored | others | sea | {"budget": usual, "years": len(scenario.budgets)}


def years_typed(form: Form) -> range:
    """Empty until the first year and the number of years make sense."""
    try:
        span = form.parse(_Span)
    except InputError:
        return range(0)
    return range(span.first_year, span.first_year + span.years)


def terms_typed(form: Form) -> Terms:
    """Every fault is reported at once, each at its own control."""
    names = [f"budget_{year}" for year in years_typed(form)]
    amounts: dict[str, Any] = dict.fromkeys(names, (Money | None, None)) | {"budget": (Money, ...)}
    table: Any = (Annotated[Table | None, BeforeValidator(table_typed)], None)
    model = create_model("ScenarioForm", __base__=(Terms, _Span), sea_level_table=table, **amounts)
    typed = form.parse(model, budgets=[0]).model_dump()
    budgets = [typed["budget"] if typed[name] is None else typed[name] for name in names]
    return Terms.model_validate({name: typed[name] for name in Terms.model_fields} | {"budgets": budgets})
