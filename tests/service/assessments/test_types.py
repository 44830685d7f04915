"""What mypy is told of rows and of stored JSON is what they hold."""

from typing import get_type_hints

from engine.assessment import Assessment
from service.assessments.records import Record
from service.assessments.results import Published
from service.assets.inheritance import provenance
from service.assets.tables import ASSETS
from service.waves.nearest import Stations


def test_a_record_declares_its_columns_as_the_table_has_them():
    declared = get_type_hints(Record)
    derived = {column.name for column in (*provenance(), *Stations((), (), 0).columns)} - set(ASSETS.c.keys())
    recorded = {"inspections", "repairs", "element_grades", "partial_repairs", "minor_elements", "flume_repair_cost"}
    for name in declared.keys() - recorded - derived:
        kind = ASSETS.c[name].type.python_type
        assert declared[name] == (kind | None if ASSETS.c[name].nullable else kind), name


def test_a_published_assessment_declares_only_the_engines_fields_and_the_currency():
    assert get_type_hints(Published).keys() - get_type_hints(Assessment).keys() == {"currency"}
