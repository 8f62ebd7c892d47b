"""Joint training at the settings that ship, and the readings that say whether an adapter had an effect."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import SMALL, feature_windows, predictions

import zoo
from zoo.adapters.adaptive_mdan import AdaptiveMDAN
from zoo.adapters.adversarial import DANN
from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs
from zoo.commands.adapt import adapt
from zoo.core.windows import Frames, Input, Windows
from zoo.evaluation.adaptation import adapter_effect, adapter_warnings
from zoo.recipes.variants import load_recipe
from zoo.training.adapt_network import DomainsData, adapt_network, untrained_network
from zoo.training.adapter_readings import reading
from zoo.training.examples import Examples
from zoo.training.settings import LoggingOptions, TrainingSettings

LABELS, DOMAINS = np.arange(120) % 2, np.arange(120) // 40
TARGET_LABELS = np.arange(200) % 2
MLP = {"name": "mlp", "hidden": [16, 8], "dropout": 0}


def levels(labels, shifted):
    """Both columns tell the classes apart, the second more clearly. In the target, the second always says 1."""
    rng = np.random.default_rng(int(shifted))
    values = rng.normal(0, [0.7, 0.1], (len(labels), 2)) + np.outer(labels - 0.5, [3, 0 if shifted else 3])
    return values + np.array([0, 1.5 * shifted])


def signals(values):
    """Windows of 13 s at 4 Hz, which vary around these levels."""
    samples = values.repeat(52, axis=0) + np.random.default_rng(0).normal(0, 0.1, (52 * len(values), 2))
    starts, spec = 52 * np.arange(len(values)), Input(1, 52, 4.0)
    inputs = {name: Frames(samples[:, [i]].astype(np.float32), starts, spec) for i, name in enumerate(("eda", "temp"))}
    return Windows(starts / 4, starts / 4 + 13, inputs)


def trained(model, adapter, settings, as_windows=feature_windows, callbacks=()):
    """The accuracy on the shifted target, and the fitted model."""
    examples = Examples(as_windows(levels(LABELS, False)), LABELS, DOMAINS, DOMAINS, 2)
    target, start = as_windows(levels(TARGET_LABELS, True)), untrained_network(model, examples, 0)
    fitted = adapt_network(adapter, start, examples, target.batch(), settings, 0, LoggingOptions(callbacks=callbacks))
    return np.mean(fitted.logits(target).argmax(axis=1) == TARGET_LABELS), fitted


@pytest.mark.parametrize("name", ["lee2022/dann", "lee2022/mdan"])
def test_deeper_as_it_ships_recovers_from_a_shift_that_its_control_fails(name):
    recipe = load_recipe(name)
    settings = replace(recipe.settings, precision="float32")
    accuracy, fitted = trained(recipe.model, recipe.adapter, settings, signals)
    without, control = trained(recipe.model, recipe.adapter | {"weight": 0}, settings, signals)
    assert without < 0.75 and accuracy > 0.9
    assert control.training_accuracy > 0.95
    effect, no_effect = adapter_effect([fitted.curves]), adapter_effect([control.curves])
    assert no_effect["gradient_ratio"] == 0 and no_effect["discriminator_accuracy"] > 0.6
    assert adapter_warnings(name, effect) == adapter_warnings(name, no_effect) == []


def test_mdan_at_its_default_weight_is_reported_as_having_little_effect():
    settings = replace(load_recipe("lee2022/mdan").settings, precision="float32")
    accuracy, fitted = trained(MLP, {"name": "mdan"}, settings)
    [warning] = adapter_warnings("mdan", adapter_effect([fitted.curves]))
    assert accuracy < 0.65 and "little effect" in warning
    assert trained(MLP, {"name": "mdan", "mu": 1.0}, settings)[0] > 0.85


def test_discriminators_that_never_leave_chance_are_reported():
    def warnings(accuracies):
        curves = {"gradient_ratio": [[1, 0.5]], "discriminator_accuracy": list(enumerate(accuracies))}
        return adapter_warnings("dann", adapter_effect([curves]))

    assert "near chance" in warnings([0.5, 0.52] * 4)[0]
    assert warnings([0.8, 0.7, 0.5, 0.4, 0.4, 0.4, 0.5, 0.5]) == []


@pytest.mark.parametrize(("floors", "stuck"), [((0.4, 0.6, 1.0), True), (None, False)])
def test_only_a_fixed_floor_drives_a_rate_to_its_limit(floors, stuck):
    adapter, rng, points = AdaptiveMDAN(floors=floors), np.random.default_rng(0), []
    for step in range(150):  # losses that hover above the floors
        losses = np.array([0.6, 0.66, 2]) * rng.normal(1, 0.03, 3)
        adapter._adjust_rates(losses.tolist(), StepOutputs(None, None, None, None, step, step / 150))
        points.append(adapter.readings())
    curves = {name: [[0, point[name]] for point in points] for name in points[0]}
    assert any("floors=null" in one for one in adapter_warnings("adaptive_mdan", adapter_effect([curves]))) == stuck


def test_the_gradient_ratio_of_any_adapter_is_that_of_a_closed_form():
    class Pull(NetworkAdapter):
        def loss(self, outputs):
            return outputs.class_losses.mean() + outputs.source.sum() + 3 * outputs.target.sum()

    weights = torch.zeros(6, 1, requires_grad=True)
    embeddings, adapter = weights + 1, Pull()
    outputs = StepOutputs(20 * embeddings[:4, 0], torch.arange(2), embeddings[:4].view(2, 2, 1), embeddings[4:], 0, 0)
    with reading(adapter, outputs, embeddings) as found:
        adapter.optimise(outputs, [torch.optim.SGD([weights], 0.1)])
    assert found == {"gradient_ratio": pytest.approx((4 * 1 + 2 * 9) ** 0.5 / (4 * 25) ** 0.5)}


def test_the_discriminators_accuracy_weighs_source_and_target_the_same():
    adapter = DANN(hidden=1)
    adapter.setup(1, 1)
    says_target_if_positive = {"inner": [[[1]]], "inner_bias": [[[0]]], "outer": [[[0, 1]]], "outer_bias": [[[0, 0]]]}
    adapter.discriminators.load_state_dict({key: torch.tensor(value) for key, value in says_target_if_positive.items()})
    embeddings = torch.tensor([[-1.0], [-1], [-1], [1], [1], [1]])
    outputs = StepOutputs(torch.ones(1), torch.arange(1), embeddings[None, :4], embeddings[4:], 0, 0)
    with reading(adapter, outputs, embeddings) as found:
        adapter.loss(outputs)
    assert found == {"discriminator_accuracy": (3 / 4 + 1) / 2}


@pytest.mark.parametrize("name", ["dann", "adaptive_mdan"])
def test_taking_readings_changes_no_weight(name):
    settings = [TrainingSettings(adaptation="joint", steps=8, log_every_steps=every) for every in (1, 100)]
    torch.testing.assert_close(*(trained(MLP, {"name": name}, one)[1].model.state_dict() for one in settings))


@pytest.mark.parametrize(("adaptation", "steps", "rates"), [("joint", 15, [0.5, 0.5]), ("continued", 3, [0.01, 0.1])])
def test_each_form_has_its_own_steps_and_learning_rates(adaptation, steps, rates):
    from lightning.pytorch.callbacks import LambdaCallback

    seen = []
    watch = LambdaCallback(
        on_train_batch_start=lambda trainer, *_: seen.append([one["lr"] for one in trainer.optimizers[0].param_groups])
    )
    settings = TrainingSettings(adaptation=adaptation, epochs=3, lr=0.5, adapt_steps=3, adapt_lr=0.01)
    trained(MLP, {"name": "dann"}, replace(settings, schedule="cosine", warmup=0), callbacks=(watch,))
    shares = np.cos(np.pi * np.arange(steps) / 2 / steps) ** 2 if adaptation == "joint" else np.ones(steps)
    np.testing.assert_allclose(seen, np.outer(shares, rates))


def test_every_source_gives_its_own_windows_to_every_step():
    domains = np.random.default_rng(0).integers(5, size=len(LABELS))
    examples = Examples(feature_windows(levels(LABELS, False)), domains, domains, domains, 5)
    start, settings = untrained_network(MLP, examples, 0), load_recipe("lee2022/mdan").settings
    for _, labels, sources, *_ in DomainsData(examples, None, start.transform, replace(settings, adapt_steps=4), 0):
        assert sorted(sources) == list(range(5)) and torch.equal(labels, sources.repeat_interleave(8))


def test_zoo_adapt_warns_of_a_weak_adapter(e4, tmp_path, caplog):
    training = {"adaptation": "joint", "steps": 10, "lr": 0.02}
    recipe = SMALL | {"model": "mlp", "adapter": {"name": "mdan", "mu": 1e-4}, "training": training}
    adapt(recipe, e4, out=tmp_path / "mine")
    assert "mdan had little effect" in caplog.text


def test_a_joint_benchmark_trains_no_source_network_and_reports_a_weak_adapter(tmp_path, monkeypatch, caplog):
    monkeypatch.delattr("zoo.benchmarking.fitting.source_network")
    training = {"adaptation": "joint", "steps": 20, "lr": 0.02, "adapt_lr": 0.1}
    recipe = SMALL | {"model": "mlp", "adapter": {"name": "mdan", "mu": 1e-4}, "training": training}
    metrics = zoo.benchmark(recipe, "protocol.groups=2", out=tmp_path)
    assert metrics["balanced_accuracy"] > 0.7 and predictions(tmp_path).subject.nunique() == 4
    assert 0 < metrics["adaptation"]["gradient_ratio"] < 0.02
    assert "mdan had little effect" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "does not use training.adapt_lr" in caplog.text
    for curves in json.loads((tmp_path / "training.json").read_text(encoding="utf-8"))["curves"].values():
        assert [step for step, _ in curves["discriminator_accuracy"]] == [10, 20]
