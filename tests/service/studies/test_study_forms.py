import tomllib

import pytest
from flask import Flask

from service.faults import FieldErrors
from service.studies.controls import controls_of
from service.studies.forms import read_form, texts_of
from service.studies.inputs import validated
from service.studies.registry import NAMES, example_note, examples, find_study
from service.web.forms import Form
from tests.release.extraction import source_texts

EXAMPLES = [(name, label) for name in NAMES for label in examples(name)]


def read(name, texts):
    with Flask(__name__).test_request_context(method="POST", data=texts):
        return read_form(name, Form())


def faults(name, texts):
    with pytest.raises(FieldErrors) as refusal:
        read(name, texts)
    return {field: str(fault) for field, fault in refusal.value.faults.items()}


def every(controls):
    for control in controls:
        yield control
        yield from every(control.parts)


@pytest.mark.parametrize(("name", "label"), EXAMPLES)
def test_an_example_and_its_stored_input_come_back_from_the_form_unchanged(name, label):
    document = tomllib.loads(examples(name)[label])
    inputs = validated(find_study(name), document)
    assert read(name, texts_of(name, document)) == inputs
    assert read(name, texts_of(name, inputs.model_dump(mode="json", by_alias=True))) == inputs


def test_every_key_has_a_label_and_every_text_can_be_translated():
    controls = [control for name in NAMES for control in every(controls_of(name))]
    assert [control.path for control in controls if isinstance(control.label, str)] == []
    assert [choice for control in controls for choice, label in control.options if isinstance(label, str)] == []
    texts = {control.description for control in controls} | {example_note(examples(n)[label]) for n, label in EXAMPLES}
    assert texts - source_texts().keys() == set()


@pytest.mark.parametrize(
    "text",
    ["4.5\r\n5\r\n\r\n6.25\r\n", "4.5\t5\t6.25", "4.5, 5, 6.25,", "4.5,5,6.25", " 4.5 5; 6.25", "４．５　５　６．２５"],
)
def test_a_list_may_be_typed_or_pasted(text):
    assert read("extremes", {"peaks": text}).peaks == [4.5, 5, 6.25]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("4,5\n5,1", "4,5 could be one number or more"),
        ("4,5", "4,5 could be one number or more"),
        ("1,234.5", "could be one number or more"),
        ("1990\t4.5\n1991\t5.1", "Paste one column or one row"),
        ("4.5\nHs\n5", "Value 2: Give a number."),
        ("4.5 nan", "Value 2: Give a number."),
    ],
)
def test_a_list_that_could_be_misread_is_refused(text, fault):
    assert fault in faults("extremes", {"peaks": text})["peaks"]


def test_an_empty_cell_of_a_daily_record_stays_a_gap():
    record = read("shoreline-retreat", {"record.hs_m": "\r\n1.5\r\n\r\n-\r\n2\r\n"}).record
    assert record.hs_m == [None, 1.5, None, None, 2]


def test_rows_follow_their_heading_and_may_mix_commas_with_tabs():
    text = 'total_mass_t, name, unit_mass_t\n700, "a, b", 10\n\n800\t16 t, new\t14.5'
    texts = texts_of("armour-cost", tomllib.loads(examples("armour-cost")["default"])) | {"options": text}
    options = [tuple(option.model_dump().values()) for option in read("armour-cost", texts).options]
    assert options == [("a, b", 10, 700), ("16 t, new", 14.5, 800)]


def test_a_fault_in_a_table_names_its_row_and_column():
    assert faults("deterioration-fit", {"pairs": "d, c, 3\nd, c, x"}) == {"pairs": "Row 2, years: Give a number."}
    assert "Row 1 has more values" in faults("deterioration-fit", {"pairs": "d, c, 7,5, 2"})["pairs"]


def test_an_optional_group_is_left_out_only_while_all_of_it_is_blank():
    texts = texts_of("overtopping", tomllib.loads(examples("overtopping")["slope"]))
    assert read("overtopping", texts | {"storms.scale": " "}).storms is None
    assert faults("overtopping", texts | {"storms.scale": "1"}).keys() == {"storms.distribution", "storms.location"}
