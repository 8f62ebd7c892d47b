"""Chronos-Bolt as a model and as a step. Its weights are random here, so nothing is downloaded."""

import sys

import numpy as np
import pytest
import torch
from helpers import SMALL
from safetensors.torch import save_file

import zoo
from zoo.core.recording import Recording, Signal
from zoo.core.windows import Input
from zoo.models.layers.chronos import QUICK
from zoo.pipeline.run import Pipeline

EDA = {"eda": Input(2, 40, 4.0, ("level", "change"))}
WALK = 5 + np.random.default_rng(0).normal(0, 0.1, 160).cumsum()


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """A whole forecaster, and the file of weights that its makers' code writes."""
    from chronos.chronos_bolt import ChronosBoltModelForForecasting, ChronosBoltPipeline

    config = zoo.create_model("chronos", EDA, **QUICK).backbone.config
    torch.manual_seed(1)
    forecaster, folder = ChronosBoltModelForForecasting(config).eval(), tmp_path_factory.mktemp("published")
    forecaster.save_pretrained(folder)
    return ChronosBoltPipeline(forecaster), folder / "model.safetensors"


def embedded(values, **options):
    steps = [{"window": {"length_s": 10, "hop_s": 10}}, {"embed_signals": QUICK | options}]
    windows = Pipeline(["eda"], steps)(Recording({"eda": Signal(values, 4.0, "µS")}, "walk"))
    return windows.batch()["features"][..., 0]


def test_the_step_gives_the_makers_embedding_with_location_and_scale(published, monkeypatch):
    pipeline, file = published
    monkeypatch.setattr("huggingface_hub.hf_hub_download", lambda *_: file)
    windows = WALK.reshape(4, 40)
    tokens, _ = pipeline.embed(torch.tensor(windows, dtype=torch.float32))
    expected = np.column_stack([tokens.mean(dim=1), windows.mean(axis=1), np.log(windows.std(axis=1))])
    for weights in ("pretrained", str(file)):
        np.testing.assert_allclose(embedded(WALK, weights=weights), expected, atol=1e-4)


def test_gaps_are_masked_and_an_empty_window_stays_a_gap():
    values = WALK.copy()
    values[40:100] = np.nan
    features = embedded(values)
    assert np.isnan(features).any(axis=1).tolist() == [False, True, False, False]
    assert features[2, -2] == pytest.approx(WALK[100:120].mean())


def test_the_model_tells_level_and_amplitude_and_reads_only_its_channels():
    network = zoo.create_model("chronos", EDA, **QUICK, channels=["change"]).eval()
    x = torch.randn(1, 2, 40, generator=torch.Generator().manual_seed(0))
    x -= x.mean(dim=2, keepdim=True)
    plain, changed, other, absent = network.encode(
        {"eda": torch.cat([x, 2 * x + 3, x * torch.tensor([[9], [1]]), 0 * x])}
    )
    torch.testing.assert_close(changed - plain, torch.tensor([0] * 8 + [3, np.log(2)]).float(), atol=1e-4, rtol=0)
    torch.testing.assert_close(other, plain)
    assert not absent.any()


def test_a_fine_tuned_checkpoint_opens_without_the_hub(published, recording, tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.hf_hub_download", lambda *_: published[1])
    pipeline = "pipeline=[{window: {length_s: 15, hop_s: 7.5}}, wrist_traces]"
    model = "model={name: chronos, backbone: test_chronos, temporal: running}"
    zoo.train(SMALL, pipeline, model, "training.steps=2", out=tmp_path)
    monkeypatch.setattr("huggingface_hub.hf_hub_download", None)
    assert zoo.load_pretrained(tmp_path).predict(recording).p_stress.std() > 0


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({"features": Input(3, 1, None)}, {}, "takes raw signals"),
        ({"ppg": Input(1, 3840, 64.0)}, {}, "at most 2048 samples"),
        (EDA, {"channels": ["levle"]}, "Did you mean 'level'"),
        (EDA, {"backbone": "chronos-bolt-tiny"}, "Did you mean 'amazon/chronos-bolt-tiny'"),
        (EDA, {"weights": "absent.safetensors"}, "no such file"),
        (EDA, {"weights": "other.safetensors"}, "holds no weights that fit"),
        (EDA, {"weights": "pretrained"}, "cannot be downloaded"),
    ],
)
def test_mistakes_are_named(inputs, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("huggingface_hub.hf_hub_download", None)
    save_file({"shared.weight": torch.zeros(2, 8)}, "other.safetensors")
    with pytest.raises(zoo.ZooError, match=message):
        zoo.create_model("chronos", inputs, **QUICK | options)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "chronos.chronos_bolt", None)
    with pytest.raises(zoo.ZooError, match=r"affect-zoo\[chronos\]"):
        zoo.create_model("chronos", EDA, **QUICK)
