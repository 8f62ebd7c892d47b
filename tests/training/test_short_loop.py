"""The short loop against Lightning's, which any callback brings in."""

import os

import numpy as np
import pytest
import torch
from helpers import feature_windows
from lightning.pytorch import Callback, Trainer

from zoo.core.windows import Frames, Input, Windows
from zoo.training.devices import without_gpu_searches
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings

RNG, PEOPLE = np.random.default_rng(0), np.arange(150) % 4
LABELS = (RNG.random(150) < 0.3).astype(int)
FEATURES = Examples(feature_windows(RNG.normal(size=(150, 6))), LABELS, PEOPLE, PEOPLE, 2)
RAW = {name: Frames.of_batch(RNG.normal(size=(150, 1, 24)), Input(1, 24, 4.0)) for name in ("eda", "temp")}
SIGNALS = Examples(Windows(np.arange(150.0), np.arange(150.0) + 6, RAW), LABELS, PEOPLE, PEOPLE, 2)
RATINGS = Examples(FEATURES.windows, RNG.uniform(-1, 1, 150).astype(np.float32), PEOPLE, PEOPLE, 1)


@pytest.mark.parametrize(
    ("model", "examples", "options"),
    [
        ("mlp", FEATURES, {"epochs": 3, "batch_size": 16}),
        ("mlp", FEATURES, {"steps": 23, "batch_size": 16, "schedule": "cosine", "optimiser": "adamw"}),
        ("mlp", FEATURES, {"steps": 5, "batch_size": 999, "schedule": "one_cycle", "clip_grad_norm": 0.1}),
        ("mlp", RATINGS, {"epochs": 2, "optimiser": "sgd", "log_every_steps": 1}),
        ("deeper", SIGNALS, {"steps": 12, "batch_size": 16, "signal_dropout": 0.3, "augment": [{"mixup": {}}]}),
    ],
)
def test_it_gives_lightnings_weights_curves_and_logs(model, examples, options, tmp_path, monkeypatch):
    def run(folder, *callbacks):
        logging = LoggingOptions(logs=tmp_path / folder, callbacks=callbacks)
        fitted = fit({"name": model}, examples, TrainingSettings(accelerator="cpu", **options), 3, logging)
        return fitted, {file.name: file.read_text() for file in logging.logs.glob("*/*")}

    expected, expected_logs = run("lightning", Callback())
    monkeypatch.delattr(Trainer, "fit")
    monkeypatch.setattr("zoo.training.data._VALUES_AT_ONCE", 2000)
    found, logs = run("short")
    torch.testing.assert_close(found.model.state_dict(), expected.model.state_dict(), rtol=0, atol=0)
    assert found.curves == expected.curves
    assert "metrics.csv" in logs and logs == expected_logs


@pytest.mark.parametrize(
    "options",
    [{"accumulate_batches": 2}, {"precision": "bfloat16"}, {"validation_share": 0.3}, {"weight_averaging": "ema"}],
)
def test_what_it_cannot_do_goes_to_lightning(options, monkeypatch):
    fits = []
    monkeypatch.setattr(Trainer, "fit", lambda *arguments, **keywords: fits.append(1))
    fit({"name": "mlp"}, FEATURES, TrainingSettings(steps=2, **options), 0, LoggingOptions())
    assert fits == [1]


@pytest.mark.parametrize(("has_gpu", "during"), [(False, None), (True, "1")])
def test_the_search_for_gpus_stops_only_where_there_is_none(has_gpu, during, monkeypatch):
    monkeypatch.setenv(variable := "PYTORCH_NVML_BASED_CUDA_CHECK", "1")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: has_gpu)
    with without_gpu_searches():
        assert os.environ.get(variable) == during
    assert os.environ[variable] == "1"
