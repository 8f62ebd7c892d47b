"""A checkpoint as a part of someone's own program."""

import json
import shutil

import numpy as np
import pytest
import torch
from helpers import ROOT, SMALL

import zoo
from zoo.models import MODELS
from zoo.pipeline.run import Pipeline

ESTIMATOR = ROOT / "tests/compatibility/v1/estimator"


@pytest.mark.parametrize("name", ["wrist-stress", "deeper-stress"])
def test_transform_and_embed_lead_to_the_timeline(name, recording):
    pretrained = zoo.load_pretrained(name)
    timeline, batch, embedded = (getattr(pretrained, verb)(recording) for verb in ("predict", "transform", "embed"))
    shapes = {key: (len(timeline), spec.channels, spec.samples) for key, spec in pretrained.inputs.items()}
    assert {key: values.shape for key, values in batch.items()} == shapes
    with torch.no_grad():
        logits = pretrained.model(batch)
        torch.testing.assert_close(pretrained.model.head(torch.from_numpy(embedded)), logits)
    # Calibration divides all logits by one number.
    slope = np.corrcoef(logits[:, 1] - logits[:, 0], np.log(timeline.p_stress / timeline.p_rest))[0, 1]
    assert slope == pytest.approx(1, abs=1e-6)


def test_an_estimator_gets_one_array(recording):
    pretrained = zoo.load_pretrained(ESTIMATOR)
    features = pretrained.transform(recording)
    np.testing.assert_array_equal(pretrained.embed(recording), features)
    np.testing.assert_allclose(
        pretrained.model.predict_proba(features)[:, 1], pretrained.predict(recording).p_stress, atol=1e-5
    )


def stored(folder):
    return json.loads((folder / "config.json").read_text("utf-8")), (folder / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", ["wrist-stress", "eeg-workload"])
def test_an_unchanged_checkpoint_is_saved_with_its_scores(name, tmp_path):
    config, card = stored(zoo.load_pretrained(name).save(tmp_path / name))
    assert config["scores"] and card == (ROOT / "checkpoints" / name / "README.md").read_text("utf-8")


def test_changed_weights_are_saved_with_the_limits_and_without_the_scores(recording, tmp_path):
    pretrained = zoo.load_pretrained("wrist-raw")
    before = pretrained.predict(recording).p_stress
    for parameter in pretrained.model.head.parameters():
        parameter.data.neg_()
    config, card = stored(pretrained.save(tmp_path))
    np.testing.assert_allclose(zoo.load_pretrained(tmp_path).predict(recording).p_stress, 1 - before, atol=1e-6)
    assert (
        not config["scores"]
        and "changed in Python" in card
        and "From wrist-raw: It detects physiological arousal" in card
    )


def test_a_new_head_keeps_the_body_and_the_original(recording, tmp_path):
    base, classes = zoo.load_pretrained("wrist-stress"), ["low", "medium", "high"]
    loaded = zoo.load_pretrained(base.with_new_head(classes).save(tmp_path))
    np.testing.assert_array_equal(loaded.embed(recording), base.embed(recording))
    assert [name for name in loaded.predict(recording) if name.startswith("p_")] == ["p_low", "p_medium", "p_high"]
    assert base.model(base.transform(recording)).shape[1] == 2
    for wrong in (3, "ab", ["a"], ["a", "a"], ["a", "unknown"]):
        with pytest.raises(zoo.ZooError, match="class names"):
            base.with_new_head(wrong)


def test_a_card_names_its_plugin(cli, tmp_path, monkeypatch):
    built_in = {name: MODELS[name] for name in MODELS.names()}
    monkeypatch.setattr(MODELS, "_entries", dict(built_in))
    (plugin := tmp_path / "my_model.py").write_text(
        "import zoo\n@zoo.register_model('mine')\n"
        "def mine(inputs, n_classes):\n    return zoo.create_model('logistic', inputs, n_classes)\n"
    )
    cli("list", "models", "--plugin", plugin)
    zoo.train(SMALL, model="mine", out=tmp_path / "out")
    assert "--checkpoint out --plugin my_model.py\n" in stored(tmp_path / "out")[1]
    monkeypatch.setattr(MODELS, "_entries", built_in)
    with pytest.raises(zoo.ZooError, match=r"'mine'\. The checkpoint needs my_model\.py\. Add --plugin my_model"):
        zoo.load_pretrained(tmp_path / "out")


def test_a_frozen_backbones_file_travels_with_the_checkpoint(recording, tmp_path):
    import timm

    torch.save(timm.create_model("test_resnet").state_dict(), weights := tmp_path / "backbone.pth")
    embed = {"backbone": "test_resnet", "weights": str(weights), "input_size": 32}
    pipeline = [{"window": {"length_s": 30, "hop_s": 30}}, {"spectrogram": {"size": 16}}, {"embed": embed}]
    recipe = SMALL | {"signals": ["eda"], "pipeline": pipeline}
    trained = zoo.train(recipe, "dataset.subjects=1", out=tmp_path / "out")
    expected = zoo.load_pretrained(tmp_path / "out").embed(recording)
    np.testing.assert_array_equal(expected, Pipeline(["eda"], pipeline)(recording).batch()["features"][..., 0])
    assert str(tmp_path) not in str(stored(tmp_path / "out")) and not list((tmp_path / "out").glob("*.pth"))
    trained.save(tmp_path / "shared.zip")
    weights.unlink()
    shutil.rmtree(tmp_path / "out")
    np.testing.assert_array_equal(zoo.load_pretrained(tmp_path / "shared.zip").embed(recording), expected)
