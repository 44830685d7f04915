"""The list of studies, the form of each, and a run's progress and result."""

import tomllib
from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from engine.messages import InputError, Message
from service.database.paging import paginate
from service.errors import NotFoundError
from service.faults import FieldErrors, faults_of
from service.schemas import Query, RowId
from service.studies import runs
from service.studies.api import StudyRunFilter
from service.studies.controls import controls_of, leaves
from service.studies.forms import at_controls, read_form, text_of, texts_of
from service.studies.inputs import MAX_INPUT_BYTES, decoded, read_document, validated
from service.studies.labels import choice_label, example_label
from service.studies.registry import NAMES, example_note, examples, find_study
from service.web.access import requires
from service.web.blueprints import page_blueprint
from service.web.context import db, read_query
from service.web.forms import Form

pages = page_blueprint("studies", __name__)
pages.add_app_template_global(text_of, "control_text")
pages.add_app_template_global(choice_label)

_BLANK = "none"


class _Start(Query):
    """What the form opens with: an example, or the input of an earlier run."""

    example: str = "default"
    like: RowId | None = None


@pages.get("/studies")
@requires("viewer")
def list_studies() -> str:
    query = read_query(StudyRunFilter)
    page = paginate(db(), runs.study_runs(query.name), query)
    return render_template(
        "studies/list.html",
        studies={name: find_study(name) for name in NAMES},
        filters=[(name, find_study(name).title) for name in NAMES],
        page=page,
        runs=[runs.describe_study_run(*row) for row in page.items],
        form=Form(request.args, submitted=False),
    )


@pages.route("/studies/<name>", methods=["GET", "POST"])
@requires("manager")
def fill_in(name: str) -> ResponseReturnValue:
    start = read_query(_Start)
    document, note, faults = _opening(name, start)
    form = Form(texts_of(name, document))
    if form.submitted:
        try:
            run = runs.start_study(db(), name, read_form(name, form))
            return redirect(url_for(".show_run", study_id=run.id), 303)
        except InputError as error:
            faults, form.status = faults_of(error), 422
    form.errors = at_controls(name, faults)
    current = start.example if start.like is None else None
    return _form_page("studies/form.html", name, form, current, note=note, controls=controls_of(name))


@pages.route("/studies/<name>/file", methods=["GET", "POST"])
@requires("manager")
def send_file(name: str) -> ResponseReturnValue:
    study, form = find_study(name), Form()
    if form.submitted:
        try:
            if upload := request.files.get("file"):
                form.data["text"] = decoded(upload.read(MAX_INPUT_BYTES + 1))
            if not form.value("text").strip():
                raise InputError(Message("Choose a file, or paste its text."))
            run = runs.start_study(db(), name, validated(study, read_document(form.value("text").encode())))
            return redirect(url_for(".show_run", study_id=run.id), 303)
        except InputError as error:
            form.errors, form.status = {"text": FieldErrors(faults_of(error)).message}, 422
    return _form_page("studies/file.html", name, form, None, example=examples(name)["default"], limit=MAX_INPUT_BYTES)


@pages.get("/studies/runs/<int:study_id>")
@requires("viewer")
def show_run(study_id: int) -> str:
    run = runs.find_study_run(db(), study_id)
    study, result, texts = find_study(run.name), runs.result_of(run), texts_of(run.name, run.input)
    return render_template(
        "studies/run.html",
        study=study,
        run=run,
        job=runs.job_of(db(), run),
        result=result,
        blocks=study.report(result) if result else [],
        given=[(control, texts[control.path]) for control in leaves(controls_of(run.name)) if control.path in texts],
    )


def _opening(name: str, start: _Start) -> tuple[dict[str, Any], Message | str, dict[str, Message]]:
    """The input, a note on where it comes from, and why it was refused if it was."""
    texts = examples(name)
    if start.like is not None:
        run = runs.find_study_run(db(), start.like)
        if run.name == name:
            note = Message("The form holds the input of run {study_id}.", {"study_id": run.id})
            return run.input, note, runs.refusal_of(runs.job_of(db(), run))
    elif start.example == _BLANK:
        return {}, "", {}
    elif start.example in texts:
        return tomllib.loads(texts[start.example]), example_note(texts[start.example]), {}
    raise NotFoundError(Message("There is no such study, example or run."))


def _form_page(template: str, name: str, form: Form, current: str | None, **context: Any) -> ResponseReturnValue:
    starts = {label: example_label(label) for label in examples(name)} | {_BLANK: Message("Blank form")}
    tabs = [(url_for(".fill_in", name=name, example=label), text, label == current) for label, text in starts.items()]
    tabs.append((url_for(".send_file", name=name), Message("From a file"), request.endpoint == "studies.send_file"))
    return render_template(template, study=find_study(name), name=name, form=form, tabs=tabs, **context), form.status
