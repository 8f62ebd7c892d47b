"""The checkpoints in the repository."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import as_loaded, changed, only, simulated

import zoo
from zoo.inference.checkpoint import shipped_checkpoints
from zoo.inference.config import read_config
from zoo.inference.streaming import Stream
from zoo.recipes.variants import load_recipe
from zoo.reports.card import model_card

RECIPES = {
    "wrist-stress": "baselines/wrist-joined",
    "wrist-stress-offline": "baselines/wrist-offline",
    "wrist-raw": "baselines/wrist-raw",
    "heart-stress": "baselines/heart-stress",
    "wrist-state": "baselines/wrist-state",
    "deeper-stress": "baselines/deeper-temporal",
}
TEMPORAL = ("wrist-stress", "wrist-stress-offline", "wrist-raw")
PINNED = json.loads(Path(__file__).with_name("pinned.json").read_text())


@pytest.fixture(scope="module")
def model():
    return zoo.load_pretrained("wrist-stress")


@pytest.mark.parametrize("name", RECIPES)
def test_its_output_is_pinned(name, recording):
    """Only a checkpoint that was trained anew may change these."""
    np.testing.assert_allclose(zoo.load_pretrained(name).predict(recording).p_stress[::8], PINNED[name], atol=1e-3)


@pytest.mark.parametrize("name", RECIPES)
def test_it_is_small_and_its_recipe_and_card_are_current(name):
    folder, recipe = shipped_checkpoints()[name], load_recipe(RECIPES[name])
    config = read_config(folder / "config.json")
    assert sum(file.stat().st_size for file in folder.rglob("*")) < 5e6
    assert as_loaded(config) == (recipe.model, recipe.pipeline, recipe.card)
    assert (folder / "README.md").read_text(encoding="utf-8") == model_card(name, config)
    assert config.scores and not any(data.simulated for data in config.training_data)


@pytest.mark.parametrize("name", [name for name in RECIPES if "offline" not in name])
@pytest.mark.parametrize("end_s", [127.5, 401.3])
def test_cutting_a_recording_short_changes_no_earlier_prediction(name, end_s, recording):
    model = zoo.load_pretrained(name)
    early = model.predict(recording.crop(0, end_s))
    assert early.end_s.max() > end_s - 7.5
    pd.testing.assert_frame_equal(early, model.predict(recording)[: len(early)], atol=1e-5)


@pytest.mark.parametrize("name", TEMPORAL)
def test_it_finds_planted_stress(name, recording):
    found = zoo.load_pretrained(name).predict(recording).set_index("end_s").label
    assert (found.loc[120:300] == "rest").mean() > 0.8
    assert (found.loc[330:540] == "stress").mean() > 0.8


@pytest.mark.parametrize("name", TEMPORAL)
def test_a_calm_recording_is_called_rest(name):
    found = zoo.load_pretrained(name).predict(simulated(rest=1200).recording)
    assert (found.label == "stress").mean() < 0.15


@pytest.mark.parametrize("name", TEMPORAL)
def test_coarse_sensors_are_answered_and_hum_is_not(name, recording):
    model = zoo.load_pretrained(name)
    expected = model.predict(recording)
    for temperature in (lambda x, t: x.round(1), lambda x, t: np.full_like(x, 33.1)):
        pd.testing.assert_frame_equal(model.predict(changed(recording, "temp", temperature)), expected)
    low = model.predict(changed(recording, "eda", lambda x, t: (0.2 * x / x.mean()).round(2)))
    assert low.quality.tolist() == expected.quality.tolist()
    for wave in (lambda x, t: np.sin(2 * np.pi * 50 * t)[None], lambda x, t: 100 + np.sin(t / 20)[None]):
        assert set(model.predict(changed(recording, "ppg", wave)).label) == {"unknown"}


def test_temperature_alone_gets_a_timeline_without_answers(model, recording):
    assert set(model.predict(only(recording, "temp")).label) == {"unknown"}


def test_the_offline_network_is_refused_live(recording):
    with pytest.raises(zoo.ZooError, match="reads later windows"):
        Stream(zoo.load_pretrained("wrist-stress-offline"), recording.signals, "live")


def test_the_state_model_finds_planted_exercise():
    found = zoo.load_pretrained("wrist-state").predict(simulated(rest=200, exercise=200).recording).set_index("end_s")
    assert set(found.label.loc[260:]) == {"exercise"}
    assert "exercise" not in set(found.label.loc[:200])


@pytest.mark.parametrize(
    "rates", [{"ppg": 25, "eda": 15, "temp": 1}, {"ppg": 128, "eda": 128, "temp": 7.5, "acc": 51.2}]
)
def test_another_device_gives_nearly_the_same(model, recording, rates):
    other = changed(recording, "ppg", lambda x, _: x / 3000)
    for name, to_hz in rates.items():
        data = zoo.dsp.resample(other[name].data, other[name].rate_hz, to_hz=to_hz)
        other = changed(other, name, lambda *_, data=data: data, rate_hz=to_hz)
    found, expected = model.predict(other), model.predict(recording)
    assert found.quality.tolist() == expected.quality.tolist()
    assert np.abs(found.p_stress - expected.p_stress).mean() < 0.03


@pytest.mark.parametrize("signals", [["eda"], ["ppg"], ["eda", "temp"], ["ppg", "temp"], ["eda", "ppg"]])
def test_a_subset_of_the_signals_serves(model, recording, signals, caplog):
    found = model.predict(only(recording, *signals)).set_index("end_s").p_stress
    assert found.loc[330:540].mean() > found.loc[120:300].mean() + 0.1
    assert "only its other signals are used" in caplog.text


def test_motion_is_no_evidence(model, recording):
    np.testing.assert_array_equal(
        model.predict(only(recording, "eda", "ppg", "temp")).p_stress, model.predict(recording).p_stress
    )


def test_a_real_folder_and_its_zip_give_one_timeline(real, tmp_path, cli):
    import shutil

    folder = real("stress-exercise") / "Wearable_Dataset/STRESS/S04"
    printed = cli("predict", folder).out
    assert printed == cli("predict", shutil.make_archive(tmp_path / "S04", "zip", folder)).out
    assert printed.count(",stress,") > 50 and printed.count(",rest,") > 50


@pytest.mark.parametrize("recipe", [None, "baselines/wrist-net"])
def test_it_is_fine_tuned_for_classes_in_any_order(recipe, recording, tmp_path):
    """`busy` sorts before `quiet`, so the new head has to learn which class goes with arousal."""
    study = "dataset={name: simulated, subjects: 3, phase_s: 100, classes: {rest: quiet, stress: busy}}"
    tuned = zoo.train(
        recipe,
        study,
        "training.steps=30",
        "training.lr=0.01",
        "training.calibration_groups=null",
        start_from="wrist-stress",
        out=tmp_path / "tuned",
    )
    found = tuned.predict(recording).set_index("end_s").p_busy
    assert found.loc[330:540].mean() > found.loc[120:300].mean() + 0.2
