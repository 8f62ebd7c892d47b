import json

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import SMALL, feature_windows, start_zoo

import zoo
from zoo.core.outcomes import softmax
from zoo.training.calibration import fit_temperature
from zoo.training.callbacks import SaveProgress
from zoo.training.examples import Examples, drop_signals, hold_out, signal_groups
from zoo.training.fit import fit
from zoo.training.module import TrainingModule
from zoo.training.settings import LoggingOptions, TrainingSettings

NETWORK = {**SMALL, "model": "mlp", "training": {"epochs": 4, "batch_size": 32, "schedule": "cosine"}}


def weights(folder):
    return (folder / "model.safetensors").read_bytes()


def noise(share=0.5, count=200):
    rng = np.random.default_rng(0)
    people = np.arange(count) % 5
    return Examples(
        feature_windows(rng.normal(size=(count, 20))), (rng.random(count) < share).astype(int), people, people, 2
    )


def test_the_seed_alone_decides_the_weights(tmp_path):
    for name, seed in (("a", 0), ("b", 0), ("c", 1)):
        zoo.train(NETWORK, f"seed={seed}", out=tmp_path / name)
    assert weights(tmp_path / "a") == weights(tmp_path / "b") != weights(tmp_path / "c")
    [log] = (tmp_path / "a").rglob("metrics.csv")
    assert pd.read_csv(log).dropna(subset="train_loss").epoch.tolist() == [0, 1, 2, 3]


def test_a_step_budget_is_kept(monkeypatch):
    steps, step = [], TrainingModule.training_step
    monkeypatch.setattr(TrainingModule, "training_step", lambda self, batch: steps.append(1) or step(self, batch))
    fit({"name": "mlp"}, noise(), TrainingSettings(steps=7, epochs=1), 0, LoggingOptions())
    assert len(steps) == 7


@pytest.mark.parametrize("model", ["mlp", "logistic"])
@pytest.mark.parametrize(("kind", "expected"), [("balanced", 0.5), ("none", 0.1)])
def test_class_weights_set_the_prior(model, kind, expected):
    examples = noise(0.1, 3000)
    fitted = fit(
        {"name": model},
        examples,
        TrainingSettings(steps=60, lr=0.01, batch_size=256, class_weights=kind),
        0,
        LoggingOptions(),
    )
    assert fitted.probabilities(examples.windows)[:, 1].mean() == pytest.approx(expected, abs=0.1)


def test_early_stopping_validates_on_other_people_and_keeps_the_best(tmp_path):
    examples, settings = (
        noise(),
        TrainingSettings(epochs=100, lr=0.01, validation_share=0.4, patience=3, class_weights="none"),
    )
    train, validation = hold_out(examples, 0.4, 0)
    assert len(set(validation.people)) == 2 and not set(train.people) & set(validation.people)
    fitted = fit({"name": "mlp"}, examples, settings, 0, LoggingOptions(logs=tmp_path))
    losses = pd.read_csv(next(tmp_path.rglob("metrics.csv"))).validation_loss.dropna().to_numpy()
    assert len(losses) == losses.argmin() + 4 < 100
    chosen = fitted.probabilities(validation.windows)[np.arange(len(validation)), validation.labels]
    assert -np.log(chosen).mean() == pytest.approx(losses.min(), rel=1e-4)


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch, cli):
    zoo.train(NETWORK, out=tmp_path / "whole")
    save, epochs = SaveProgress.on_train_epoch_end, []

    def save_and_fail_once(self, trainer, module):
        save(self, trainer, module)
        epochs.append(trainer.current_epoch)
        if len(epochs) == 2:
            raise OSError("power cut")

    monkeypatch.setattr(SaveProgress, "on_train_epoch_end", save_and_fail_once)
    with pytest.raises(OSError, match="power cut"):
        zoo.train(NETWORK, out=tmp_path / "broken")
    assert not (tmp_path / "broken").exists()
    zoo.train(NETWORK, out=tmp_path / "broken")
    assert epochs == [0, 1, 2, 3]
    assert weights(tmp_path / "broken") == weights(tmp_path / "whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["broken", "whole"]


def test_two_processes_train_one_network_with_ddp(tmp_path, recording, monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo")
    (recipe := tmp_path / "recipe.yaml").write_text(json.dumps(NETWORK))
    ddp = ["training.accelerator=cpu", "training.devices=2", "training.strategy=ddp", "training.lr=0.01"]
    process = start_zoo("train", recipe, *ddp, "--out", tmp_path / "out")
    out, err = process.communicate(timeout=240)
    assert process.returncode == 0, err
    assert out.count("Checkpoint:") == err.count("Training on") == 1
    windows = json.loads((tmp_path / "out/config.json").read_text())["training_data"][0]["windows"]
    assert pd.read_csv(next(tmp_path.rglob("metrics.csv"))).step.max() + 1 == 4 * (windows // 64)
    found = zoo.load_pretrained(tmp_path / "out").predict(recording)
    assert (found.label[found.end_s.between(340, 540)] == "stress").mean() > 0.8


@pytest.mark.parametrize(("command", "fits"), [("train", 1), ("benchmark", 2)])
def test_wandb_gets_the_curves_only_when_asked(command, fits, tmp_path, checkpoint):
    import wandb

    getattr(zoo, command)(NETWORK, "protocol.groups=2", logger="wandb", out=tmp_path)
    wandb.teardown()
    assert [b"train_loss" in run.read_bytes() for run in tmp_path.rglob("offline-run-*/*.wandb")] == [True] * fits
    assert not list(checkpoint.rglob("wandb"))


@pytest.mark.parametrize(("task", "classes"), [("stress", 2), ("state", 3)])
def test_fine_tuning_keeps_the_body_and_renews_the_head_for_other_classes(checkpoint, tmp_path, cli, task, classes):
    cli(
        "train", "--from", checkpoint, f"dataset.task={task}", "training.lr=1e-9", "training.steps=2", "--out", tmp_path
    )
    base, tuned = (zoo.load_pretrained(folder).model for folder in (checkpoint, tmp_path))
    torch.testing.assert_close(list(tuned.body.parameters()), list(base.body.parameters()))
    assert tuned.head.out_features == classes
    assert torch.allclose(tuned.head.weight[:2], base.head.weight) == (classes == 2)
    assert "| Fine-tuned from | small |" in (tmp_path / "README.md").read_text(encoding="utf-8")


def test_divergence_is_an_error_and_no_checkpoint(tmp_path):
    with pytest.raises(zoo.ZooError, match="diverged"):
        zoo.train(
            NETWORK, "training.optimiser=sgd", "training.lr=1e11", "training.weight_decay=1", out=tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


def test_calibration_finds_a_planted_temperature():
    rng = np.random.default_rng(0)
    logits = rng.normal(size=(20_000, 2))
    labels = (rng.random(len(logits)) < softmax(logits)[:, 1]).astype(int)
    assert fit_temperature(3 * logits, labels, np.ones(2)) == pytest.approx(3, rel=0.05)


def test_signals_are_dropped_whole_and_never_all():
    windows = feature_windows(np.ones((2000, 3)), ["eda_a", "eda_b", "temp_a"])
    gaps = np.isnan(
        drop_signals(windows.batch(), signal_groups(windows.specs), 0.5, np.random.default_rng(0))["features"]
    )
    assert (gaps[:, 0] == gaps[:, 1]).all() and not gaps.all(axis=1).any()
    assert gaps.mean() == pytest.approx(0.25, abs=0.03)
