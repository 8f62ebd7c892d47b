"""Callbacks, loggers, curves, costs and seeds, as a benchmark shows them."""

import json
import os
import statistics

import pandas as pd
import pytest
from helpers import ROOT, SHORT_PHASES, SMALL, predictions
from lightning.pytorch import Callback
from lightning.pytorch.callbacks import EarlyStopping, LearningRateMonitor, ModelCheckpoint

import zoo
from zoo.commands.compare import compare
from zoo.core.plugins import load_plugin
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.losses import LOSSES

NETWORK = {**SMALL, "model": "mlp", "training": {"steps": 12}, "protocol": {"name": "losocv", "groups": 2}}
PLUGIN = """
from zoo.training.augmentations import register_augmentation
from zoo.training.losses import register_loss

@register_augmentation("offset", kinds=("features",))
def offset(batch, inputs):
    return {name: values + 1 for name, values in batch.items()}

@register_loss("always")
def always(logits, labels):
    return -logits.log_softmax(dim=1)[:, 0]
"""


def noting(folder):
    class Note(Callback):  # local, so that plain pickle cannot send it
        fits = 0

        def on_fit_start(self, trainer, module):
            self.fits += 1
            with (folder / "fits").open("a") as file:
                print(os.getpid(), self.fits, file=file)

    return Note()


def fits(folder):
    found = [tuple(map(int, line.split())) for line in (folder / "fits").read_text().splitlines()]
    (folder / "fits").unlink()
    return found


class Erase(Callback):
    def on_train_end(self, trainer, module):
        for weight in module.network.head.parameters():
            weight.data.zero_()


@pytest.mark.usefixtures("no_report")
def test_folds_with_callbacks_are_neither_taken_from_the_store_nor_put_there(tmp_path):
    for callbacks, erased in (([Erase()], True), ([], False), ([Erase()], True), ([], False)):
        zoo.benchmark(NETWORK, callbacks=callbacks, out=tmp_path)
        assert (predictions(tmp_path).p_stress == 0.5).all() == erased


@pytest.mark.parametrize(
    ("override", "count"),
    [("seed=0", 2), ("training.calibration_groups=2", 6), ("adapter=dann", 6), ("adapter=centre", 4)],
)
@pytest.mark.usefixtures("no_report")
def test_every_fit_gets_unused_callbacks(override, count, tmp_path):
    callbacks = [noting(tmp_path), LearningRateMonitor()]
    recipe = NETWORK | {"dataset": SHORT_PHASES["dataset"]}
    zoo.benchmark(recipe, override, training={"adapt_steps": 2}, callbacks=callbacks, out=tmp_path)
    assert fits(tmp_path) == [(os.getpid(), 1)] * count


def test_train_runs_the_users_own_callbacks(tmp_path):
    stop, note = EarlyStopping("validation_balanced_accuracy", mode="max", min_delta=2, patience=2), noting(tmp_path)
    callbacks = [stop, note, ModelCheckpoint(tmp_path / "saved")]
    zoo.train(NETWORK, training={"steps": 99, "validation_share": 0.25}, callbacks=callbacks, out=tmp_path / "out")
    assert (stop.stopped_epoch, note.fits, len(list(tmp_path.glob("saved/*.ckpt")))) == (2, 1, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "logistic", "callbacks": [Erase()]}, "would ignore the callbacks"),
        ({"callbacks": [Erase]}, "list of instances"),
        ({"training": {"loss": abs}}, "register_loss"),
        ({"training": {"epocs": 1}}, "epochs"),
    ],
)
def test_mistaken_arguments_are_named(arguments, message, tmp_path):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.train(NETWORK, out=tmp_path, **arguments)


@pytest.mark.usefixtures("no_report")
def test_plugins_key_the_stored_folds_and_travel_with_callbacks_to_workers(tmp_path, monkeypatch):
    for registry in (AUGMENTATIONS, LOSSES):
        monkeypatch.setattr(registry, "_entries", {name: registry[name] for name in registry.names()})

    def run(plugin, **arguments):
        (tmp_path / "mine.py").write_text(plugin)
        load_plugin(tmp_path / "mine.py")
        training = {"augment": ["offset"], "loss": "always", "lr": 0.05}
        zoo.benchmark(NETWORK, training=training, out=tmp_path / "out", **arguments)
        return predictions(tmp_path / "out"), json.loads((tmp_path / "out/training.json").read_text())["curves"]

    assert set(run(PLUGIN.replace(":, 0", ":, 1"))[0].predicted) == {"stress"}
    alone, spread = run(PLUGIN), run(PLUGIN, jobs=2, callbacks=[noting(tmp_path)])
    assert set(alone[0].predicted) == {"rest"} and spread[0].equals(alone[0])
    assert spread[1] == alone[1] and len(alone[1]) == 2
    assert [(pid != os.getpid(), count) for pid, count in fits(tmp_path)] == [(True, 1)] * 2


def test_tensorboard_gets_what_the_csv_file_gets(tmp_path):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    zoo.train(NETWORK, training={"validation_share": 0.25, "log_every_steps": 5}, logger="tensorboard", out=tmp_path)
    events = EventAccumulator(str(next(tmp_path.rglob("events.out.*")))).Reload()
    logged = pd.read_csv(next(tmp_path.rglob("metrics.csv")))
    assert [event.step for event in events.Scalars("lr")] == [4, 9, 11]
    for name in ("train_loss_step", "train_loss", "validation_balanced_accuracy"):
        assert [event.value for event in events.Scalars(name)] == pytest.approx(logged[name].dropna().tolist())


def test_a_grid_over_seeds_gives_mean_sd_curves_and_costs(tmp_path, cli):
    (recipe := tmp_path / "recipe.yaml").write_text(json.dumps(NETWORK))
    grid = "grid={model.hidden: [[3], []], seed: [0, 1, 2]}"
    printed = cli("benchmark", recipe, grid, "training.steps=2", "--out", tmp_path / "out").out
    metrics = json.loads((tmp_path / "out/metrics.json").read_text())
    for found, variants in zip(metrics["seeds"], (metrics["variants"][:3], metrics["variants"][3:]), strict=True):
        scores = [variant["balanced_accuracy"] for variant in variants]
        assert (found["mean"], found["sd"]) == pytest.approx((statistics.mean(scores), statistics.stdev(scores)))
        assert found["sd"] > 0 and f"{found['sd']:.3f}" in printed
    small, linear = metrics["variants"][0], metrics["variants"][3]
    features = linear["parameters"] // 2 - 1
    assert small["parameters"] == 3 * (features + 1) + 2 * 3 + 2 * 4
    assert "Training curves" in (tmp_path / "out" / small["folder"] / "report.html").read_text(encoding="utf-8")
    [run] = compare([tmp_path / "out" / small["folder"]])["runs"]
    assert run["parameters"] == small["parameters"] and run["seconds"] > 0


def test_an_old_folder_is_compared_without_costs(cli):
    assert cli("compare", ROOT / "tests/compatibility/v1/benchmark").out.splitlines()[1].split()[-2:] == ["n/a"] * 2
