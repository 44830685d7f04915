"""`shoreward study flume`."""

import json
import math
import tomllib
from pathlib import Path

import pytest
from pydantic import BaseModel

from service.studies.flume import STUDY
from service.studies.flume import inputs as flume_inputs
from service.studies.inputs import validated
from service.studies.registry import examples
from tests.service.flume.helpers import SMALL, changed, run, small_result


def test_hopping_stones_fall_back_on_the_ensemble_and_give_a_repair():
    result = small_result()
    repair = result["maintenance"]
    assert (result["method"], result["runs"]) == ("ensemble", 10)
    assert any("out of range" in warning for warning in result["warnings"])
    assert result["damage_ratio"] == pytest.approx(
        sum(s["probability"] for s in result["stones"]) / len(result["stones"])
    )
    assert repair["damage_level"] == repair["simulated_damage_level"] > 0.3
    assert repair["repair_blocks"] == math.ceil(repair["damage_level"] * 50 / (0.5 / 1.3) ** (1 / 3))
    assert repair["repair_cost"] == 5000 + 100 * repair["repair_blocks"]
    assert repair["service_probability"] == pytest.approx(1 - (1 - repair["flume_probability"] / 50) ** 50)


def test_stochastic_dem_alone_gives_no_figure_where_it_is_out_of_range(shoreward, tmp_path):
    (file := tmp_path / "flume.json").write_text(json.dumps(changed(uncertainty={"method": "stochastic"})))
    printed = shoreward("study", "flume", file).stdout
    assert "no repair is worked out" in printed
    assert "Units to restore it" not in printed
    outside = [stone["stochastic"] for stone in small_result()["stones"] if not stone["stochastic"]["in_range"]]
    assert outside
    assert all(stone["probability"] is None for stone in outside)


def test_stones_placed_by_hand_in_gentle_irregular_waves_need_no_ensemble():
    stones = [{"x_m": x, "level_m": -1.5, "diameter_m": 0.8} for x in (7.0, 8.0)]
    waves = {"kind": "irregular", "height_m": 1.2, "periods": 2}
    armour = {"drag": 0.5, "lift": 0.5, "unit_mass_t": 1.0, "density_t_m3": 2.65}
    result = run(changed(stones=stones, waves=waves, armour=armour, grid={"cell_height_m": 0.39}, gauges_m=[7.0]))
    assert (result["method"], result["damage_ratio"], len(result["stones"])) == ("stochastic", 0, 2)
    assert result["maintenance"]["damage_level"] == 0.3
    assert result["gauges"]["records"][-1]["x_m"] == pytest.approx(7, abs=0.34)
    assert any("Run more periods" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (changed(stones=[{"x_m": x, "level_m": 0, "diameter_m": 0.8} for x in (7, 7.3)]), "Stones 1 and 2 overlap"),
        (changed(grid={"cell_width_m": 3}), "too coarse"),
        (changed(grid={"cell_width_m": 0.001, "cell_height_m": 0.001}), "past the limit"),
        (changed(waves={"hieght_m": 1}), "hieght_m"),
    ],
)
def test_bad_input_is_refused_with_its_cause(shoreward, tmp_path, document, words):
    (file := tmp_path / "flume.json").write_text(json.dumps(document))
    assert words in shoreward("study", "flume", file, exit_code=1).stderr


def test_the_examples_are_accepted():
    assert set(examples("flume")) == {"default", "caisson", "blocks"}
    for text in examples("flume").values():
        flume_inputs.design_of(validated(STUDY, tomllib.loads(text)))


def test_every_key_is_documented():
    page = (Path(__file__).parents[3] / "docs/studies/flume.md").read_text(encoding="utf-8")
    models = [item for item in vars(flume_inputs).values() if isinstance(item, type) and issubclass(item, BaseModel)]
    result = small_result()
    keys = {key for model in models for key in model.model_fields} | {*result, *result["maintenance"]}
    assert {key for key in keys if f"`{key}`" not in page} == set()


@pytest.mark.validation
@pytest.mark.parametrize("label", ["default", "caisson", "blocks"])
def test_each_example_shows_damage_and_a_repair(label):
    result = run(tomllib.loads(examples("flume")[label]))
    assert 0 < result["damage_ratio"] < 0.5
    assert result["maintenance"]["crest_loss_m"] > 0
    assert abs(result["flow"]["volume_drift"]) < 0.005


@pytest.mark.validation
def test_the_flume_measures_transmission_over_the_eroded_section():
    document = changed(waves={"periods": 8}, maintenance={"transmission": "flume", "damage_level": 8})
    repair = run(document)["maintenance"]
    assert SMALL["mound"]["crest_width_m"] == pytest.approx(repair["crest_loss_m"])
    assert repair["intact_transmission"] < repair["transmission"] < 1
