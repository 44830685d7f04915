"""The overview, and an asset's page with its report, past assessments and what-if panel."""

from dataclasses import asdict
from typing import Any

from flask import Response, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import Field

from service.assessments import history
from service.assessments.flags import standing_flags
from service.assessments.results import latest_assessment, past_assessment
from service.assets.groupings import require_area
from service.assets.inheritance import values_in_effect
from service.assets.logbook import LogbookFilter
from service.assets.pending import is_pending
from service.assets.register import find_asset
from service.assets.tables import Asset
from service.cohorts.groups import cohort_key
from service.dashboard import analysis, charts, overview
from service.dashboard.inputs import input_groups
from service.dashboard.risk_map import RISK_LABELS, Viewport, map_features
from service.dashboard.sections import cross_section
from service.dashboard.storms import failure_plot
from service.database.paging import PageQuery, paginate
from service.errors import NotFoundError
from service.fields import FIELDS
from service.guide.pages import guide_page
from service.inspections.recording import matching_inspections
from service.repairs.recording import matching_repairs
from service.schemas import Identifier
from service.waves.nearest import Stations
from service.web.access import can, requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings, today
from service.web.forms import Form
from service.web.i18n import language
from service.web.responses import geojson_response
from service.web.urls import asset_url

pages = page_blueprint("dashboard", __name__)

RECORDS_ON_A_PAGE, RECORDS_IN_A_REPORT = 8, 100


class _Overview(PageQuery):
    area: Identifier | None = None
    per_page: int = Field(default=10, ge=1, le=200)


@pages.get("/")
@requires("viewer")
def show_overview() -> ResponseReturnValue:
    query = read_query(_Overview)
    require_area(db(), area := query.area)
    register = overview.register_totals(db(), area)
    if not register.assets and area is None:
        return guide_page() if can("manager") else render_template("dashboard/welcome.html")
    totals, health = overview.assessment_totals(db(), area), history.run_health(db(), today())
    return render_template(
        "dashboard/overview.html",
        area=area,
        form=Form(request.args, submitted=False),
        register=register,
        totals=totals,
        health=health,
        repairs=overview.repair_list(db(), query, totals.needs_repair, area),
        changes=overview.flag_changes(db(), health.previous, area),
        risks=RISK_LABELS,
    )


@pages.get("/map")
@requires("viewer")
def show_map() -> Response:
    return geojson_response(map_features(db(), read_query(Viewport), asset_url))


@pages.get("/assets/<asset_id>")
@requires("viewer")
def show_asset(asset_id: str) -> str:
    return render_template("dashboard/asset.html", **_on_record(find_asset(db(), asset_id), RECORDS_ON_A_PAGE))


@pages.get("/assets/<asset_id>/pending")
@requires("viewer")
def follow_pending(asset_id: str) -> ResponseReturnValue:
    """Reloads the asset's page once its reassessment has ended."""
    return "", 204, {} if is_pending(db(), asset_id) else {"HX-Refresh": "true"}


@pages.get("/assets/<asset_id>/analysis")
@requires("viewer")
def show_analysis(asset_id: str) -> str:
    """The part of an asset's page that is computed when asked for."""
    asset = find_asset(db(), asset_id)
    return render_template("dashboard/analysis.html", asset=asset, **_computed(asset))


@pages.get("/assets/<asset_id>/report")
@requires("viewer")
def show_report(asset_id: str) -> str:
    asset = find_asset(db(), asset_id)
    computed = {} if asset.archived else _computed(asset)
    return render_template("dashboard/asset.html", report=True, **_on_record(asset, RECORDS_IN_A_REPORT), **computed)


@pages.get("/assets/<asset_id>/what-if")
@requires("viewer")
def show_what_if(asset_id: str) -> ResponseReturnValue:
    find_asset(db(), asset_id)
    form, result = Form(request.args, submitted=False), None
    with form.catching():
        result = analysis.try_out(db(), asset_id, settings(), read_query(analysis.Trial))
    plot = charts.trial_plot(result) if result else None
    return render_template("dashboard/what_if.html", form=form, result=result, plot=plot, fields=FIELDS), form.status


@pages.get("/assets/<asset_id>/assessments")
@requires("viewer")
def list_past_assessments(asset_id: str) -> str:
    asset = find_asset(db(), asset_id)
    page = history.headlines(db(), asset_id, read_query(PageQuery))
    return render_template("dashboard/history.html", asset=asset, page=page)


@pages.get("/assets/<asset_id>/assessments/<int:run_id>")
@requires("viewer")
def show_past_assessment(asset_id: str, run_id: int) -> str:
    asset, assessment = find_asset(db(), asset_id), past_assessment(db(), asset_id, run_id)
    run = history.find_run(db(), run_id)
    used = history.settings_used(run, settings())
    parts = {"asset": asset, "assessment": assessment, "run": run, "used": used}
    return render_template("dashboard/past.html", **parts)


def _on_record(asset: Asset, records: int) -> dict[str, Any]:
    """What is stored of an asset."""
    asset_id, wanted = asset.asset_id, LogbookFilter(asset_id=asset.asset_id, per_page=records)
    try:
        assessment = None if asset.archived else latest_assessment(db(), asset_id)
    except NotFoundError:
        assessment = None
    values = _in_effect(asset)
    return {
        "asset": asset,
        "values": values,
        "assessment": assessment,
        "pending": is_pending(db(), asset_id),
        "flags": {flag.code: flag for flag in standing_flags(db(), [asset_id])},
        "cohort": cohort_key(
            asset.kind, values["grade_scale"] or settings().grade_scale, values["cohort"] or asset.asset_type
        ),
        "inputs": input_groups(asset, values, settings(), language(), assessment),
        "inspections": paginate(db(), matching_inspections(wanted), wanted),
        "repairs": paginate(db(), matching_repairs(wanted), wanted),
        "past": history.headlines(db(), asset_id, PageQuery(per_page=RECORDS_ON_A_PAGE)),
    }


def _computed(asset: Asset) -> dict[str, Any]:
    study = analysis.study_as_assessed(db(), asset.asset_id, settings())
    outlook, advice = analysis.outlook_of(study, settings()), study.assessment.recommendation
    values, known = _in_effect(asset), study.assessment.confidence != "unknown"
    dimensions = {name: values[name] for name in analysis.dimensions_of(asset.kind, values["armoured"])}
    return {
        "study": study,
        "outlook": outlook,
        "probability_plot": charts.probability_plot(outlook, analysis.advised_probability(study), study.assessment),
        "grade_chart": charts.grade_chart(study, outlook),
        "drawing": cross_section(study, outlook.fragility),
        "fragility_plots": charts.fragility_plots(outlook, study.case.scale.grades),
        "failure_plot": failure_plot(outlook.storms),
        "timing_plot": charts.timing_plot(outlook, asset.kind),
        "policies": [(p, known and charts.is_advised(p, advice)) for p in charts.leading_policies(outlook, advice)],
        "cost_parts": charts.COST_PARTS,
        "trial": Form(dimensions | asdict(settings().sea_level), name="trial"),
        "dimensions": [FIELDS[name] for name in dimensions],
    }


def _in_effect(asset: Asset) -> dict[str, Any]:
    return values_in_effect(db(), asset.asset_id, *Stations.at_hand(db()).columns)
