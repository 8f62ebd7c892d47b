import json
import shutil

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import ROOT, SMALL, changed, only
from safetensors.torch import load_file, save_file

import zoo
from zoo.core.errors import ZooError
from zoo.io.formats.wearables.e4 import write_e4


@pytest.fixture
def copy(checkpoint, tmp_path):
    return shutil.copytree(checkpoint, tmp_path / "copy")


def edit_config(folder, **fields):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | fields))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"format_version": 3}, "format version 3.*Upgrade"),
        ({"classes": ["a", "b", "c"]}, "misshapen"),
        ({"model": {"name": "mlp", "hidden": [64]}}, "extra"),
        ({"model": {"name": "someone_elses"}}, "--plugin"),
        ({"pipeline": [{"windo": {}}]}, "Did you mean 'window'"),
        ({"scaling": {"mean": {"features": [0]}, "sd": {}, "weight": None, "bias": None}}, "does not fit"),
        ({"inputs": 3}, "damaged"),
        ({"inputs": 3, "format_version": 1}, "damaged"),
        ({"inputs": {"x": {"channels": 1, "samples": 1, "rate_hz": None, "names": [], "kind": "signal"}}}, "damaged"),
    ],
)
def test_a_config_that_does_not_fit_is_refused_by_name(copy, fields, cause):
    edit_config(copy, **fields)
    with pytest.raises(ZooError, match=f"copy.*{cause}"):
        zoo.load_pretrained(copy)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda weights: {f"net.{key}": value for key, value in weights.items()}, "missing"),
        (lambda weights: weights | {"head.bias": torch.zeros(2)}, "damaged"),
    ],
)
def test_other_weights_are_refused(copy, change, cause):
    save_file(
        change({key: value.clone() for key, value in load_file(copy / "model.safetensors").items()}),
        copy / "model.safetensors",
    )
    with pytest.raises(ZooError, match=f"model.safetensors.*{cause}"):
        zoo.load_pretrained(copy)


@pytest.mark.parametrize("file", ["config.json", "model.safetensors"])
def test_a_file_that_is_cut_short_or_missing_is_named(copy, file):
    (copy / file).write_bytes((copy / file).read_bytes()[:200])
    with pytest.raises(ZooError, match=file):
        zoo.load_pretrained(copy)
    (copy / file).unlink()
    with pytest.raises(ZooError, match=file):
        zoo.load_pretrained(copy)


def test_an_estimator_that_would_call_a_function_is_not_loaded(tmp_path):
    import os

    from sklearn.preprocessing import FunctionTransformer
    from skops.io import dump

    estimator = zoo.train(SMALL, out=tmp_path).model
    estimator.steps[0] = ("simpleimputer", FunctionTransformer(os.getcwd))
    dump(estimator, tmp_path / "model.skops")
    with pytest.raises(ZooError, match=r"(?s)model\.skops: cannot be loaded.*getcwd"):
        zoo.load_pretrained(tmp_path)


def test_a_checkpoint_refuses_what_it_was_not_trained_for(checkpoint, recording):
    model = zoo.load_pretrained(checkpoint)
    for given, cause in (
        (only(recording, "eda", "temp"), "has no ppg"),
        (changed(recording, "eda", unit="kΩ"), "in kΩ"),
        (recording.crop(0, 20), "longer recording"),
    ):
        with pytest.raises(ZooError, match=cause):
            model.predict(given)
    with pytest.raises(ZooError, match="would ignore it"):
        model.predict(recording, baseline=recording)


def test_the_card_has_the_measured_scores(tmp_path):
    zoo.train(
        SMALL, "training={signal_dropout: 0.2, calibration_groups: 2}", "protocol.groups=2", evaluate=True, out=tmp_path
    )
    config, card = json.loads((tmp_path / "config.json").read_text()), (tmp_path / "README.md").read_text("utf-8")
    [scores] = config["scores"]
    assert config["calibration"]["temperature"] != 1
    assert f"| With only eda and pulse | {scores['signal_subsets']['eda+pulse']['balanced_accuracy']:.3f} (" in card
    assert scores["signal_subsets"]["temp"]["balanced_accuracy"] < scores["balanced_accuracy"]
    assert "says nothing about people" in card


@pytest.mark.parametrize(("adapter", "model"), [("centre", "logistic"), ("adabn", "mlp")])
def test_adapt_fits_a_person_far_from_the_training_data(tmp_path, cli, adapter, model):
    def wearer(source, offset):
        """Stress is 15 bpm, and nothing else."""
        times_s = np.arange(720)
        bpm = offset + 15 * ((times_s >= 300) & (times_s < 540)) + np.random.default_rng(offset).normal(0, 2, 720)
        write_e4(zoo.Recording({"hr": zoo.Signal(bpm, 1)}), tmp_path / source)
        return f"{source},{source},0,300,rest\n{source},{source},300,540,stress\n"

    rows = wearer("a", 60) + wearer("b", 62)
    (tmp_path / "study.csv").write_text("path,subject,start_s,end_s,label\n" + rows)
    wearer("racing", 85)
    fields = {"dataset": "study.csv", "signals": ["hr"], "pipeline": SMALL["pipeline"][:2], "model": model}
    (recipe := tmp_path / "raw.yaml").write_text(json.dumps(fields | {"training": {"lr": 0.01}}))
    cli("adapt", recipe, tmp_path / "racing", "--adapter", adapter, "--out", tmp_path / "adapted")
    cli("train", recipe, "--out", tmp_path / "plain")
    accuracies = []
    for name in ("plain", "adapted"):
        found = zoo.load_pretrained(tmp_path / name).predict(tmp_path / "racing")
        accuracies.append(np.mean((found.label == "stress") == found.end_s.between(315, 555)))
    assert accuracies[0] < 0.5 and accuracies[1] > 0.9
    assert "| Adapted to | racing" in (tmp_path / "adapted/README.md").read_text("utf-8")


def test_export_says_what_stays_outside_and_equals_predict(checkpoint, e4, tmp_path, cli):
    from onnxruntime import InferenceSession

    assert "wrist_features" in cli("export", checkpoint, "--out", tmp_path / "model.onnx").out
    cli("process", e4, "--checkpoint", checkpoint, "--out", tmp_path / "features.csv")
    session = InferenceSession(tmp_path / "model.onnx")
    names = json.loads(session.get_modelmeta().custom_metadata_map["affect_zoo"])["inputs"]["features"]["names"]
    features = pd.read_csv(tmp_path / "features.csv")[names].to_numpy(np.float32)
    expected = zoo.load_pretrained(checkpoint).predict(e4)[["p_rest", "p_stress"]]
    np.testing.assert_allclose(session.run(None, {"features": features[..., None]})[0], expected, atol=1e-5)
    assert b"site-packages" not in (tmp_path / "model.onnx").read_bytes()


def test_only_networks_export(tmp_path, cli):
    zoo.train(SMALL, model="majority", out=tmp_path)
    assert "only networks" in cli("export", tmp_path, "--out", tmp_path / "model.onnx", code=2).err


def test_an_estimator_of_another_scikit_learn_gives_one_line_and_its_timeline(cli, e4, monkeypatch, recwarn):
    folder = ROOT / "tests/compatibility/v1/estimator"
    before = cli("predict", e4, "--checkpoint", folder).out
    monkeypatch.setattr("sklearn.base.__version__", "9.9")
    ran = cli("predict", e4, "--checkpoint", folder)
    assert (ran.out, ran.err.count("\n"), "and this is 9.9" in ran.err) == (before, 1, True)
    assert not [warning for warning in recwarn if "version" in str(warning.message)]
