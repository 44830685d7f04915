"""What people call the failure modes, their random variables and the methods."""

from engine.messages import Message

LABELS = {
    "overtopping": Message("Overtopping"),
    "breach": Message("Breach"),
    "sliding": Message("Sliding"),
    "overturning": Message("Overturning"),
    "bearing": Message("Bearing"),
    "armour_loss": Message("Armour loss"),
    "wave_force": Message("Wave force"),
    "tide": Message("Tide"),
    "friction": Message("Friction"),
    "reinforced": Message("Reinforced concrete"),
    "plain": Message("Plain concrete"),
    "fill": Message("Fill"),
    "cohesion": Message("Cohesion of the ground"),
    "tan_phi": Message("Friction of the ground"),
    "ground_weight": Message("Weight of the ground"),
    "stability": Message("Stability of the armour"),
    "coefficient": Message("Coefficient of the discharge formula"),
    "decay": Message("Fall of the discharge with freeboard"),
    "toe_height": Message("Wave height at the toe"),
    "breaking": Message("Breaking coefficient"),
    "a": Message("Coefficient a"),
    "b": Message("Coefficient b"),
    "waves": Message("Number of waves"),
    "hs_m": Message("Wave height"),
    "form": Message("FORM"),
    "importance_sampling": Message("Importance sampling"),
}


def label_of(name: str) -> Message | str:
    return LABELS.get(name, name)
