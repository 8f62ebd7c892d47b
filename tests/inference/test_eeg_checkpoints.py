"""The shipped EEG checkpoints, from EDF files."""

import json

import numpy as np
import pytest
from helpers import as_loaded
from scipy.signal import resample_poly

import zoo
from zoo.datasets.simulator.headset import Trial, simulate_headset
from zoo.inference.checkpoint import shipped_checkpoints
from zoo.inference.config import read_config
from zoo.recipes.variants import load_recipe
from zoo.reports.card import model_card

NAMES = ("eeg-workload", "eeg-workload-cnn-lstm")
TOPOMAP = "eeg-workload-topomap"
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


def write_edf(path, arousal, rate_hz=128, rows=slice(None)):
    edfio, eeg = pytest.importorskip("edfio"), simulate_headset([Trial(0, 16, 5, arousal)], [0])["eeg"]
    labels = [f"EEG {OLD_NAMES.get(name, name).upper()}" if rate_hz != 128 else name for name in eeg.channels]
    data = resample_poly(eeg.data.astype(float), rate_hz, 128, axis=1)
    signals = [
        edfio.EdfSignal(x, rate_hz, label=label, physical_dimension="uV") for x, label in zip(data, labels, strict=True)
    ]
    edfio.Edf(signals[rows]).write(path)
    return path


@pytest.mark.parametrize("name", NAMES)
def test_its_recipe_and_card_are_current_and_give_both_scores(name):
    folder, recipe = shipped_checkpoints()[name], load_recipe(f"baselines/{name}")
    config, card = read_config(folder / "config.json"), (folder / "README.md").read_text(encoding="utf-8")
    assert as_loaded(config) == (recipe.model, recipe.pipeline, recipe.card)
    assert card == model_card(name, config)
    scores = config.scores[0]
    for run in (scores, scores["signal_subsets"]["eeg"]):
        assert f"{run['per_dataset']['sam40']['balanced_accuracy']:.3f}" in card


@pytest.mark.parametrize("name", NAMES)
def test_the_rate_spelling_and_order_of_an_edf_do_not_matter(name, tmp_path):
    model, rest = zoo.load_pretrained(name), write_edf(tmp_path / "rest.edf", 1, 250)
    plain, other = write_edf(tmp_path / "a.edf", 9), write_edf(tmp_path / "b.edf", 9, 500, slice(None, None, -1))
    alone, compared = model.predict(plain), model.predict(plain, rest)
    assert (set(alone.quality), set(alone.label), set(compared.quality)) == ({"no_baseline"}, {"unknown"}, {"ok"})
    assert abs(alone.p_task - compared.p_task).max() > 0.05
    np.testing.assert_allclose(model.predict(other).p_task, alone.p_task, atol=0.03)
    np.testing.assert_allclose(model.predict(other, rest).p_task, compared.p_task, atol=0.03)


def test_one_takes_any_montage_and_the_other_names_what_it_lacks(tmp_path, cli):
    path = write_edf(tmp_path / "few.edf", 9, rows=slice(0, None, 4))
    assert cli("predict", path, "--checkpoint", NAMES[0], "--baseline", path).out.count(",ok\n") == 7
    assert "has no Fp2, F7, F3, F4" in cli("predict", path, "--checkpoint", NAMES[1], code=2).err


def test_the_topomap_checkpoint_is_current_and_pins_its_backbone():
    folder, recipe = shipped_checkpoints()[TOPOMAP], load_recipe(f"baselines/{TOPOMAP}")
    config = read_config(folder / "config.json")
    assert as_loaded(config) == (recipe.model, recipe.pipeline, recipe.card)
    assert (folder / "README.md").read_text(encoding="utf-8") == model_card(TOPOMAP, config)
    assert len(config.pipeline[-1]["embed"]["sha256"]) == 64


def test_the_topomap_checkpoint_needs_a_baseline_and_finds_a_planted_task(tmp_path, cli):
    from huggingface_hub import hf_hub_download

    rest, task = write_edf(tmp_path / "rest.edf", 1), write_edf(tmp_path / "task.edf", 9, 250)
    assert "--baseline" in cli("predict", task, "--checkpoint", TOPOMAP, code=2).err
    try:
        hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors", local_files_only=True)
    except OSError:
        pytest.skip("ResNet-18 has not been downloaded")
    model = zoo.load_pretrained(TOPOMAP)
    assert model.predict(task, rest).p_task.mean() > 0.5 > model.predict(rest, rest).p_task.mean()


def test_a_fine_tuned_backbone_loads_without_the_file_that_it_started_from(tmp_path):
    import timm
    import torch

    torch.save(timm.create_model("test_resnet").state_dict(), start := tmp_path / "start.pth")
    overrides = ["model.backbone=test_resnet", f"model.weights={start}", "training.steps=1", "dataset.subjects=1"]
    trained = zoo.train("baselines/eeg-topomap", *overrides, dataset="simulated", out=tmp_path / "mine")
    start.unlink()
    path = write_edf(tmp_path / "few.edf", 9, rows=slice(0, None, 4))
    np.testing.assert_array_equal(
        zoo.load_pretrained(tmp_path / "mine").predict(path).p_task, trained.predict(path).p_task
    )


def test_a_stream_and_a_manifest_take_the_baseline_without_which_nothing_is_answered(cli, tmp_path):
    task, rest = write_edf(tmp_path / "task.edf", 9), write_edf(tmp_path / "rest.edf", 1)
    stream = ["stream", "--replay", task, "--checkpoint", "eeg-workload"]
    assert '"ok"' not in (alone := cli(*stream)).out and "No --baseline was given" in alone.err
    (tmp_path / "study.csv").write_text("path,subject,baseline\ntask.edf,p1,rest.edf\n")
    listed = zoo.predict(tmp_path / "study.csv", "eeg-workload").timeline
    streamed = [json.loads(line)["p_task"] for line in cli(*stream, "--baseline", rest).out.splitlines()]
    assert set(listed.quality) == {"ok"} and streamed == pytest.approx(listed.p_task.tolist(), abs=1e-4)
