"""A wall that is faced with armour, such as a rock revetment, has a wall's mode and a mound's."""

from dataclasses import replace

import numpy as np
import pytest

from engine.assets import Section
from engine.structures import assess_structures, explain_structure
from tests.engine.structures.sections import case

REVETMENT = Section(
    kind="seawall",
    armoured=True,
    design_tide_m=1,
    bed_level_m=-3,
    crest_level_m=7,
    front_slope_cot=2,
    roughness_factor=0.55,
    unit="rock",
    unit_mass_t=5,
)


def risk(section, **changes):
    return assess_structures([case(section, **changes)])[0]


def test_each_mode_is_what_its_own_kind_gives_and_the_two_are_a_series():
    both = risk(REVETMENT)
    wall, mound = risk(replace(REVETMENT, armoured=None)), risk(replace(REVETMENT, kind="armour"))
    assert (list(wall.modes), list(both.modes)) == (["overtopping"], ["overtopping", "armour_loss"])
    assert np.allclose(both.modes["overtopping"].probability, wall.system, rtol=1e-9)
    assert np.allclose(both.modes["armour_loss"].probability, mound.system, rtol=1e-9)
    assert np.allclose(both.damage_share, mound.damage_share, rtol=1e-9)
    water, rock = np.array(wall.system), np.array(mound.system)
    # The same storms drive both, so they fail together more often than independent modes would.
    assert (np.maximum(water, rock) <= np.array(both.system) * (1 + 1e-9)).all()
    assert (np.array(both.system) < water + rock - water * rock).all()
    curves = explain_structure(case(REVETMENT)).modes["armour_loss"].fragility
    assert curves == explain_structure(case(replace(REVETMENT, kind="armour"))).modes["armour_loss"].fragility


@pytest.mark.parametrize(
    ("crest", "mass", "enlarged"),
    [(4, 40, ["crest_level_m"]), (14, 1, ["unit_mass_t"]), (4, 1, ["crest_level_m", "unit_mass_t"])],
)
def test_an_upgrade_enlarges_whichever_part_misses_and_then_meets_the_target(crest, mass, enlarged):
    weak = replace(REVETMENT, crest_level_m=crest, unit_mass_t=mass)
    upgrade = risk(weak, rises_m=(0, 0.2)).upgrade
    needed = {upgrade.quantity: upgrade.needed} | ({upgrade.also[0]: upgrade.also[2]} if upgrade.also else {})
    assert list(needed) == enlarged
    rebuilt = risk(replace(weak, **needed), rises_m=(0, 0.2))
    assert rebuilt.as_built == pytest.approx(upgrade.as_built)
    assert 0.005 < max(rebuilt.as_built) <= 0.02


def test_a_blank_or_impossible_input_stops_only_its_own_mode():
    unsized, no_crest = risk(replace(REVETMENT, unit_mass_t=None)), risk(replace(REVETMENT, crest_level_m=None))
    assert (list(unsized.modes), list(no_crest.modes)) == (["overtopping"], ["armour_loss"])
    assert "unit_mass_t" in str(unsized.missing[0])
    upright = risk(replace(REVETMENT, front_slope_cot=0))
    assert list(upright.modes) == ["overtopping"]
    assert "steeper than" in str(upright.missing[0])
