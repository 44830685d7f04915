"""The annual chance that a seawall, caisson or armour mound fails, and the size that would meet a target."""

from engine.structures.assumptions import StructureAssumptions
from engine.structures.cases import StructureCase, StructureRisk
from engine.structures.discharge import overtopping_l_s_m
from engine.structures.explanation import explain_structure
from engine.structures.failing_storms import failing_storms
from engine.structures.fields import check_section
from engine.structures.risk import assess_structures

__all__ = [
    "StructureAssumptions",
    "StructureCase",
    "StructureRisk",
    "assess_structures",
    "check_section",
    "explain_structure",
    "failing_storms",
    "overtopping_l_s_m",
]
