"""The catalogue: what Shoreward knows of each sort of defence before an owner says more. It holds no prices.

Years to grades 2 to 5 are the Environment Agency's (SC060078, medium wear and upkeep), at second hand. Roughness is
EurOtop's for two layers of rock, and permeability Van der Meer's for an impermeable core. The discharges that
damage a wall are Goda's, unconfirmed: an embankment is taken as bare earth, and a smooth revetment as having a paved
apron. The slopes, and that roughness for other armour, are assumptions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.deterioration.element_names import FITTINGS
from engine.messages import Message

_DAMAGE = "damage_overtopping_l_s_m"
_HARD_WALL: dict[str, str | float] = {"grade_years": "15, 40, 55, 70", _DAMAGE: 50.0}


@dataclass(frozen=True)
class Standard:
    """`own` are the values that it gives a type's blank columns, beside the minor elements that all entries share."""

    label: Message
    kind: str
    own: Mapping[str, str | float | bool] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, str | float | bool]:
        return {"minor_elements": ", ".join(FITTINGS), **self.own}


CATALOGUE = {
    "concrete_wall": Standard(Message("Concrete wall"), "seawall", _HARD_WALL),
    "masonry_wall": Standard(Message("Masonry wall"), "seawall", _HARD_WALL),
    "timber_wall": Standard(Message("Timber wall"), "seawall", {"grade_years": "8, 18, 23, 28"}),
    "sheet_pile_wall": Standard(Message("Sheet pile wall"), "seawall"),
    "wall": Standard(Message("Wall of another or an unknown material"), "seawall"),
    "embankment": Standard(
        Message("Embankment or levee"),
        "seawall",
        {"grade_years": "14, 28, 40, 50", "front_slope_cot": 3.0, _DAMAGE: 5.0},
    ),
    "revetment": Standard(Message("Smooth revetment"), "seawall", {"front_slope_cot": 2.0, _DAMAGE: 200.0}),
    "rock_revetment": Standard(
        Message("Rock revetment"),
        "seawall",
        {"front_slope_cot": 2.0, "roughness_factor": 0.55, "armoured": True, "unit": "rock", "permeability": 0.1},
    ),
    "block_revetment": Standard(
        Message("Revetment of armour units"),
        "seawall",
        {"front_slope_cot": 1.5, "roughness_factor": 0.55, "armoured": True},
    ),
    "rock_breakwater": Standard(Message("Rock breakwater"), "armour", {"front_slope_cot": 2.0, "unit": "rock"}),
    "armour_mound": Standard(Message("Mound of armour units"), "armour"),
    "caisson_breakwater": Standard(Message("Caisson or upright breakwater"), "caisson"),
    "groyne": Standard(Message("Groyne or jetty"), "other"),
    "gate": Standard(Message("Gate or sluice"), "other"),
    "quay": Standard(Message("Quay, wharf or pier"), "other"),
    "dune": Standard(Message("Dune"), "other", {"grade_years": "15, 35, 60, 80"}),
    "beach": Standard(Message("Beach"), "beach"),
    "other": Standard(Message("Something else: condition and cost only"), "other"),
}
