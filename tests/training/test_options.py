"""The training block's options, each against what it should do to the weights."""

import math
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import SMALL, feature_windows
from lightning.pytorch import Callback
from torch import nn

import zoo
from zoo.models import MODELS
from zoo.models.fitted import FittedModel, InputTransform
from zoo.models.network import output_and_embedding
from zoo.recipes.variants import load_recipe
from zoo.training.adapt_network import adapt_network
from zoo.training.examples import Examples, hold_out
from zoo.training.fit import build, fit
from zoo.training.settings import LoggingOptions, TrainingSettings

MLP = {"name": "mlp", "dropout": 0}
ROWS, PEOPLE = np.random.default_rng(0).normal(size=(128, 6)), np.arange(128) % 4
EXAMPLES = Examples(feature_windows(ROWS), (ROWS[:, 0] > 0.3).astype(int), PEOPLE, PEOPLE, 2)


class Watch(Callback):
    """The weights after each batch, and the inputs that the network got."""

    def on_train_start(self, trainer, module):
        self.weights, self.inputs = [flat(module.network)], {True: [], False: []}
        module.network.register_forward_pre_hook(lambda net, x: self.inputs[net.training].append(x[0]["features"]))

    def on_train_batch_end(self, trainer, module, *arguments):
        self.weights.append(flat(module.network))


class Linear(nn.Module):
    """With an auxiliary loss that pulls one spare weight to 3."""

    def __init__(self, inputs=None, n_classes=2):
        super().__init__()
        torch.manual_seed(0)
        self.encode = Flat(inputs["features"].channels if inputs else 6, 4)
        self.head, self.spare = nn.Linear(4, n_classes), nn.Parameter(torch.zeros(()))

    def forward(self, batch):
        return self.head(self.encode(batch)), (self.spare - 3) ** 2


class Flat(nn.Linear):
    def forward(self, batch):
        return super().forward(batch["features"].flatten(1))


def flat(network):
    return torch.cat([weight.detach().flatten() for weight in network.parameters()])


def trained(network=None, **settings):
    watch, start = Watch(), network and FittedModel(network, InputTransform())
    return fit(MLP, EXAMPLES, TrainingSettings(**settings), 0, LoggingOptions(callbacks=(watch,)), start), watch


def adapted(start, name="dann", **settings):
    watch, settings = Watch(), TrainingSettings(adapt_steps=6, **settings)
    target = {"features": np.full((9, 6, 1), 0.5, np.float32)}
    start = FittedModel(start, InputTransform())
    return adapt_network(
        {"name": name}, start, EXAMPLES, target, settings, 0, LoggingOptions(callbacks=(watch,))
    ), watch


def mlp():
    return build(MLP, EXAMPLES.windows.specs, 2, 0)


@pytest.mark.parametrize(("parts", "fixed"), [(True, "body"), (["body.0"], "body.0"), (["*.1.*"], "body.1")])
def test_frozen_parts_keep_their_weights_and_statistics(parts, fixed):
    before = mlp().state_dict()
    for fitted, _ in (
        trained(freeze=parts, epochs=3, validation_share=0.25, weight_decay=0.1, weight_averaging="ema"),
        adapted(mlp(), "source_only", freeze=parts),
    ):
        same = {key for key, value in fitted.model.state_dict().items() if torch.equal(value, before[key])}
        also = ("body.0.1",) * (parts == ["*.1.*"])
        assert same == {key for key in before if key.startswith((fixed, *also))}
        assert all(weight.requires_grad for weight in fitted.model.parameters())


@pytest.mark.parametrize("precision", ["float32", "bfloat16"])
def test_clipping_bounds_the_step(precision):
    _, watch = trained(optimiser="sgd", lr=1, steps=1, clip_grad_norm=0.01, precision=precision)
    assert (watch.weights[1] - watch.weights[0]).norm() == pytest.approx(0.01, rel=1e-3)


@pytest.mark.parametrize("name", ["dann", "adaptive_mdan"])
def test_clipping_reaches_an_adapter(name):
    moved = [(flat(adapted(mlp(), name, clip_grad_norm=c)[0].model) - flat(mlp())).norm() for c in (None, 1e-12)]
    assert moved[1] < moved[0] / 100


def test_accumulating_four_batches_is_one_of_four_times_the_size():
    common = {"optimiser": "sgd", "lr": 0.1, "epochs": 3, "schedule": "cosine"}
    whole, parts = (
        trained(Linear(), batch_size=64, **common),
        trained(Linear(), batch_size=16, accumulate_batches=4, **common),
    )
    torch.testing.assert_close(flat(parts[0].model), flat(whole[0].model))


def rates(**settings):
    return np.array(trained(lr=1e-2, log_every_steps=1, **settings)[0].curves["lr"])[:, 1] / 1e-2


def test_the_logged_learning_rates_follow_the_schedule():
    assert rates(steps=8, warmup=0.5) == pytest.approx([0.25, 0.5, 0.75, 1, 1, 1, 1, 1])
    assert rates(steps=4, schedule="cosine", warmup=0) == pytest.approx(
        [math.cos(math.pi * i / 8) ** 2 for i in range(4)]
    )
    cycle = rates(steps=20, schedule="one_cycle")
    assert (cycle[0], cycle.argmax(), cycle.max(), cycle[-1]) == pytest.approx((1 / 25, 5, 1, 0), abs=1e-4)
    assert len(rates(steps=1, schedule="one_cycle")) == 1


@pytest.mark.parametrize("kind", ["ema", "swa"])
def test_averaged_weights_have_their_own_batch_norm_statistics(kind):
    fitted, watch = trained(steps=12, lr=0.05, weight_averaging=kind, ema_decay=0.8, swa_share=0.25)
    shares = 0.8 ** torch.arange(11, -1, -1.0) if kind == "ema" else (torch.arange(12) >= 9).float()
    torch.testing.assert_close(flat(fitted.model), shares / shares.sum() @ torch.stack(watch.weights[1:]))
    linear, norm = fitted.model.body[0][:2]
    values = linear(torch.from_numpy(fitted.transform(EXAMPLES.windows.batch())["features"])[..., 0]).detach()
    torch.testing.assert_close(norm.running_mean, values.mean(dim=0))
    torch.testing.assert_close(norm.running_var, values.var(dim=0), rtol=0.1, atol=0)
    assert norm.momentum == 0.1


def test_early_stopping_judges_the_average_without_disturbing_training():
    common = {"epochs": 6, "lr": 0.05, "validation_share": 0.25, "class_weights": "none", "batch_size": 32}
    (fitted, watch), (_, plain) = trained(weight_averaging="ema", **common), trained(**common)
    torch.testing.assert_close(watch.weights, plain.weights, rtol=0, atol=0)
    held = hold_out(EXAMPLES, 0.25, 0)[1]
    found, losses = fitted.probabilities(held.windows), np.array(fitted.curves["validation_loss"])[:, 1]
    assert -np.log(found[np.arange(len(held)), held.labels]).mean() == pytest.approx(losses.min(), rel=1e-4)
    recalls = [np.mean(found[held.labels == label].argmax(axis=1) == label) for label in (0, 1)]
    assert fitted.curves["validation_balanced_accuracy"][losses.argmin()][1] == pytest.approx(np.mean(recalls))


@pytest.mark.parametrize(("steps", "accumulate", "validated"), [(2, 1, [2]), (8, 1, [6, 8]), (6, 1, [6]), (2, 2, [2])])
def test_the_last_step_is_validated_even_in_the_middle_of_an_epoch(steps, accumulate, validated):
    fitted, watch = trained(Linear(), steps=steps, batch_size=16, accumulate_batches=accumulate, validation_share=0.25)
    assert [step for step, _ in fitted.curves["validation_loss"]] == validated
    assert len(watch.weights) == 1 + steps * accumulate


def test_an_adapter_averages_its_weights_too():
    fitted, watch = adapted(mlp(), weight_averaging="swa", swa_share=0.5)
    torch.testing.assert_close(flat(fitted.model), torch.stack(watch.weights[4:]).mean(dim=0))
    assert fitted.curves["train_loss_step"][-1][0] == 6


def test_the_auxiliary_loss_is_added_with_its_weight():
    assert trained(Linear(), optimiser="sgd", lr=0.1, steps=1, auxiliary_weight=0.5)[
        0
    ].model.spare.item() == pytest.approx(0.3)
    assert adapted(Linear())[0].model.spare > 0


def test_an_encode_that_is_a_module_runs_once():
    network, calls = Linear(), []
    network.encode.register_forward_hook(lambda *_: calls.append(1))
    (logits, _), embedding = output_and_embedding(network, {"features": torch.randn(3, 6, 1)})
    assert calls == [1] and torch.equal(network.head(embedding), logits)


def test_augmentation_reaches_neither_validation_nor_target_windows():
    loud = {"augment": [{"noise": {"sd": 100}}]}
    fitted, watch = trained(epochs=2, validation_share=0.25, **loud)
    assert torch.cat(watch.inputs[True]).std() > 50 and torch.cat(watch.inputs[False]).abs().max() <= 6
    assert torch.equal(flat(fitted.model), flat(trained(epochs=2, validation_share=0.25, **loud)[0].model))
    batch = adapted(mlp(), **loud)[1].inputs[True][0]
    assert batch[:-8].std() > 50 and (batch[-8:] == 0.5).all()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("model=logistic training.augment=noise training.loss=focal", "would ignore training.augment, training.loss"),
        ("model=logistic training.schedule=one_cycle", "would ignore training.schedule"),
        ("training.augment=time_shift", "would do nothing to features"),
        ("training.augment=nois", "noise"),
        ("training.augment=[noise] training.augment.noise.sd=-1", "sd of the augmentation noise cannot be -1"),
        ("training.loss=focal training.loss.gama=1", "gamma"),
        ("training.freeze=bdy", "body.0"),
        ("training.freeze=[body,head]", "nothing to train"),
        ("training.ema_decay=0.9", "weight_averaging=ema"),
        ("training.weight_averaging=swa training.validation_share=0.3", "before stochastic weight averaging"),
        ("training.auxiliary_weight=2", "no auxiliary loss"),
        ("adapter=dann training.augment=mixup training.warmup=0.1", "would ignore mixup and training.warmup"),
        ("adapter=dann training.freeze=true", "trains the encoder"),
        ("adapter=adabn training.freeze=body", "even if it is frozen"),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(overrides, message, tmp_path):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.benchmark(SMALL, "model=mlp", *overrides.split(), out=tmp_path)
    assert not list(tmp_path.iterdir())


def test_augmentations_may_be_written_in_three_ways():
    written = ("gain", "[{gain: {max_change: 0.2}}]", "[{name: gain, p: 1}]")
    found = [load_recipe(SMALL, [f"training.augment={text}"]).settings for text in written]
    assert found == [replace(TrainingSettings(), augment=[{"gain": {"max_change": 0.2, "p": 1, "signals": None}}])] * 3


def test_a_network_with_an_auxiliary_loss_becomes_a_checkpoint(tmp_path, recording, monkeypatch):
    monkeypatch.setattr(MODELS, "_entries", {name: MODELS[name] for name in MODELS.names()})
    zoo.register_model("with_auxiliary")(Linear)
    options = {"steps": np.int64(5), "lr": 1e-5, "auxiliary_weight": 2, "loss": {"name": "focal", "gamma": 1}}
    pretrained = zoo.train(SMALL, model="with_auxiliary", training=options, out=tmp_path)
    assert pretrained.model.spare.item() == pytest.approx(5e-5, rel=0.01)
    assert pretrained.predict(recording).p_stress.nunique() > 1
    windows = zoo.load_windows(SMALL)
    saved = zoo.save_pretrained(pretrained.model, windows, tmp_path / "own")
    np.testing.assert_allclose(saved.predict(recording).p_stress, pretrained.predict(recording).p_stress, atol=1e-5)
