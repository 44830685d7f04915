"""The lists of types and of areas, and their forms."""

from typing import Any

from flask import g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from engine.deterioration.chain import life_of
from engine.messages import InputError, Message
from service.assets import groupings, labels
from service.assets.catalogue import CATALOGUE
from service.assets.controls import FROM_CATALOGUE, control_groups, read_columns
from service.assets.groupings import GROUPINGS
from service.assets.schemas import AreaChange, TypeChange
from service.database.paging import PageQuery, paginate
from service.fields import FIELDS
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query, settings
from service.web.forms import EditForm, Form, done, flash

pages = page_blueprint("groupings", __name__)

_BY = "/<any(types, areas):by>"
_MODELS = {"types": TypeChange, "areas": AreaChange}
_MOST_OFFERED = 1000


@pages.app_template_global()
def group_names(by: str) -> list[str]:
    """The types or areas that a control offers."""
    if "group_names" not in g:
        g.group_names = groupings.names_by_grouping(db(), _MOST_OFFERED)
    return list(g.group_names[by])


@pages.get(_BY)
@requires("viewer")
def list_groups(by: str) -> str:
    page = paginate(db(), groupings.all_groups(GROUPINGS[by]), read_query(PageQuery))
    return render_template(f"groupings/{by}.html", page=page, catalogue=CATALOGUE, labels=labels, columns=FIELDS)


@pages.route(f"{_BY}/-/new", methods=["GET", "POST"])
@requires("manager")
def add_group(by: str) -> ResponseReturnValue:
    form, grouping = Form(request.args.to_dict()), GROUPINGS[by]
    if form.submitted:
        with form.catching():
            row = groupings.add_group(db(), grouping, read_columns(form.texts(), _MODELS[by]))
            return done(Message("Added {name}.", {"name": row[grouping.key]}), url_for(".list_groups", by=by))
    return _form_page(by, form, None)


@pages.route(f"{_BY}/<name>", methods=["GET", "POST"])
@requires("manager")
def edit_group(by: str, name: str) -> ResponseReturnValue:
    row = groupings.find_group(db(), GROUPINGS[by], name, lock=request.method == "POST")
    form = EditForm(row)
    if form.submitted:
        with form.catching():
            groupings.change_group(db(), GROUPINGS[by], name, read_columns(form.edits(), _MODELS[by]))
            message = Message("Saved {name}. Its assets are being reassessed.", {"name": name})
            return done(message, url_for(".list_groups", by=by))
    return _form_page(by, form, row)


@pages.post(f"{_BY}/<name>/delete")
@requires("manager")
def delete_group(by: str, name: str) -> ResponseReturnValue:
    groupings.find_group(db(), GROUPINGS[by], name)
    try:
        groupings.delete_group(db(), GROUPINGS[by], name)
    except InputError as error:
        flash(error.message, "danger")
        return redirect(url_for(".edit_group", by=by, name=name), 303)
    return done(Message("Deleted {name}.", {"name": name}), url_for(".list_groups", by=by))


def _form_page(by: str, form: Form, row: dict[str, Any] | None) -> ResponseReturnValue:
    grouping, entry = GROUPINGS[by], CATALOGUE.get(form.value("catalogue"))
    listed = {name: (value, FROM_CATALOGUE) for name, value in (entry.values if entry else {}).items()}
    if row and (years := row.get("grade_years") or listed.get("grade_years", [None])[0]):
        life = life_of(groupings.grade_years_in(str(years))), Message("from the years to each grade")
        listed["mean_life_years"] = life
    groups = control_groups(settings(), row["currency"] if row else None, grouping.fields, listed)
    parts = {"by": by, "key": grouping.key, "row": row, "groups": groups, "armoured": "armoured" in listed}
    return render_template("groupings/form.html", form=form, **parts), form.status
