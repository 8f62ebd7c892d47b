import math
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import feature_windows
from torch import nn

from zoo import ZooError
from zoo.adapters import ADAPTERS, is_feature_adapter, register_adapter, whitens_eeg
from zoo.adapters.adaptive_mdan import confusion_loss, next_multiplier
from zoo.adapters.adversarial import MDAN, Discriminators, domain_losses, reverse_gradient
from zoo.adapters.network_adapter import StepOutputs
from zoo.models.network import output_and_embedding
from zoo.training.adapt_network import DomainsData, adapt_network
from zoo.training.examples import Examples
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions, TrainingSettings

LABELS, DOMAINS = np.arange(300) % 2, np.arange(300) // 100
SETTINGS = TrainingSettings(steps=100, lr=0.01, adapt_steps=300, windows_per_domain=32)


@pytest.fixture(scope="module")
def shifted():
    """Features 0 and 1 both tell the classes apart, but in the target feature 1 is far off."""
    rng = np.random.default_rng(0)
    source, target = (rng.normal(0, 0.5, (300, 3)) + np.outer(LABELS - 0.5, [3, 3, 0]) for _ in range(2))
    target[:, 1] += 4
    examples = Examples(feature_windows(source), LABELS, DOMAINS, DOMAINS, 2)
    start = fit({"name": "mlp", "hidden": [16, 8], "dropout": 0}, examples, SETTINGS, 0, LoggingOptions())
    return examples, feature_windows(target), start


def accuracy_after(adapter, shifted):
    examples, target, start = shifted
    seen = None if adapter["name"] == "source_only" else target.batch()
    adapted = adapt_network(adapter, start, examples, seen, SETTINGS, 0, LoggingOptions())
    return np.mean(adapted.logits(target).argmax(axis=1) == LABELS)


def test_the_plain_network_fails_however_long_it_trains(shifted):
    assert accuracy_after({"name": "source_only"}, shifted) < 0.6


@pytest.mark.parametrize(
    "adapter",
    [
        {"name": "adabn"},
        {"name": "dann"},
        {"name": "mdan", "form": "soft", "mu": 1.0},
        {"name": "mdan", "form": "hard", "mu": 1.0},
        {"name": "adaptive_mdan"},
    ],
    ids=str,
)
def test_it_recovers_where_the_plain_network_fails(adapter, shifted):
    weights = [parameter.clone() for parameter in shifted[2].model.parameters()]
    assert accuracy_after(adapter, shifted) > 0.9
    assert all(map(torch.equal, weights, shifted[2].model.parameters())), "the shared start was changed"


def test_a_step_samples_some_sources(shifted):
    examples, target, start = shifted
    settings = TrainingSettings(adapt_steps=20, domains_per_step=2, windows_per_domain=8)
    batches = list(DomainsData(examples, target.batch(), start.transform, settings, 0))
    assert {(len(labels), len(inputs["features"])) for inputs, labels, *_ in batches} == {(16, 24)}
    assert {int(domain) for _, _, sources, *_ in batches for domain in sources} == {0, 1, 2}


def test_batched_discriminators_equal_separate_ones():
    torch.manual_seed(0)
    batched, source, target = Discriminators(4, 5, 3), torch.randn(2, 8, 5), torch.randn(8, 5)
    found = batched(source, target, torch.tensor([3, 1]))
    for position, i in enumerate([3, 1]):
        hidden = nn.LeakyReLU()(torch.cat([source[position], target]) @ batched.inner[i] + batched.inner_bias[i])
        torch.testing.assert_close(found[position], (hidden @ batched.outer[i] + batched.outer_bias[i]).log_softmax(1))


def test_gradient_reversal():
    x = torch.tensor([2.0], requires_grad=True)
    (y := reverse_gradient(x, 0.5)).backward()
    assert (y.item(), x.grad.item()) == (2, -0.5)


@pytest.mark.parametrize("form", ["hard", "soft"])
def test_mdan_joins_its_losses_as_zhao_does(form):
    torch.manual_seed(0)
    mdan = MDAN(form)
    mdan.setup(5, 3)
    seen = StepOutputs(torch.rand(3), torch.arange(3), torch.randn(3, 8, 5), torch.randn(8, 5), 0, 0.0)
    task, domain = (
        seen.class_losses.tolist(),
        domain_losses(mdan.discriminators(seen.source, seen.target, seen.domains), 8).tolist(),
    )
    soft = math.log(sum(math.exp(10 * (t + 0.01 * d)) for t, d in zip(task, domain, strict=True))) / 10
    assert mdan.loss(seen).item() == pytest.approx(soft if form == "soft" else max(task) + 0.01 * min(domain))


def test_the_confusion_loss_sums_over_windows():
    verdicts = torch.tensor([[[0.5, 0.5]] * 16, [[0.75, 0.25]] * 16]).log()
    assert confusion_loss(verdicts).item() == pytest.approx((1 + math.exp(2) ** 2) / (1 + math.exp(2)))


@pytest.mark.parametrize(
    ("multiplier", "loss", "expected"),
    [(1, 1.2, 2), (0.25, 1.2, 2), (10, 1.2, 10), (3, 1.05, 3), (3, 0.8, 0.5), (0.5, 0.8, 1 / 3), (0.1, 0.8, 0.1)],
)
def test_the_multiplier_follows_lees_rule(multiplier, loss, expected):
    assert next_multiplier(multiplier, loss, guide=1, tolerance=0.1) == pytest.approx(expected)


def test_adabn_leaves_the_network_alone_for_one_window(shifted, caplog):
    examples, target, start = shifted
    adapted = adapt_network(
        {"name": "adabn"}, start, examples, target.batch(np.arange(1)), SETTINGS, 0, LoggingOptions()
    )
    np.testing.assert_array_equal(adapted.logits(target), start.logits(target))
    assert "only one window" in caplog.text


class NoHead(nn.Module):
    """A user's network need have only forward and encode."""

    def __init__(self):
        super().__init__()
        self.body = nn.Sequential(nn.Flatten(), nn.Linear(3, 8, bias=False), nn.BatchNorm1d(8), nn.Dropout(0.1))
        self.out = nn.Sequential(nn.Dropout(0.1), nn.Linear(8, 2))

    def encode(self, batch):
        return self.body(batch["features"])

    def forward(self, batch):
        return self.out(self.encode(batch))


class PartialHead(NoHead):
    def __init__(self):
        super().__init__()
        self.head = nn.Linear(8, 8)

    def forward(self, batch):
        return self.out(self.head(self.encode(batch)))


class WholeHead(NoHead):
    def head(self, embedding):
        return self.out(embedding)

    def forward(self, x):
        return self.head(self.encode(x))


@pytest.mark.parametrize("kind", [NoHead, PartialHead, WholeHead])
def test_logits_and_embedding_are_those_of_one_forward_pass(kind):
    network, batch, expected, calls = kind(), {"features": torch.randn(16, 3, 1)}, [], []
    twin = deepcopy(network)
    twin.body.register_forward_hook(lambda layer, given, output: expected.append(output))
    network.body.register_forward_hook(lambda *_: calls.append(1))
    torch.manual_seed(0)
    expected.insert(0, twin(batch))
    torch.manual_seed(0)
    found = output_and_embedding(network, batch)
    for logits, embedding in (expected, found):
        (logits.square().mean() + embedding.square().mean()).backward()
    torch.testing.assert_close(found, expected)
    torch.testing.assert_close(network.state_dict(), twin.state_dict())
    torch.testing.assert_close(*([weight.grad for weight in one.parameters()] for one in (network, twin)))
    assert len(calls) == 1 and "encode" not in vars(network)


@pytest.mark.parametrize("kind", [NoHead, PartialHead])
@pytest.mark.parametrize(
    "name", [name for name in ADAPTERS.names() if not is_feature_adapter(name) and not whitens_eeg(name)]
)
def test_a_network_without_a_whole_head_works_with_every_adapter(name, kind, shifted):
    examples, target, start = shifted
    torch.manual_seed(0)
    start, settings = replace(start, model=kind()), replace(SETTINGS, adapt_steps=30)
    adapted = adapt_network({"name": name}, start, examples, target.batch(), settings, 0, LoggingOptions())
    assert not np.allclose(adapted.logits(target), start.logits(target))
    assert name == "adabn" or adapted.training_accuracy > 0.9


def test_an_adapter_of_neither_type_is_refused(monkeypatch):
    monkeypatch.setattr(ADAPTERS, "_entries", {name: ADAPTERS[name] for name in ADAPTERS.names()})
    register_adapter("mine")(lambda: None)
    with pytest.raises(ZooError, match="subclass of FeatureAdapter or NetworkAdapter"):
        is_feature_adapter("mine")
