import numpy as np
import pytest
import torch
from torch import nn

import zoo
from zoo.models.temporal import TemporalStage
from zoo.models.temporal_options import TemporalOptions

INPUTS = {"features": zoo.Input(3, 1, None)}
FORMS = ["running", "whole", "none", {"memory": 5, "past": 2}, {"reference": "whole", "ahead": 3, "absolute": False}]


def network(temporal):
    torch.manual_seed(0)
    built = zoo.create_model("mlp", INPUTS, temporal=temporal).eval()
    with torch.no_grad():
        for weight in built.stage.parameters():
            weight += torch.randn_like(weight)
    return built


def logits(model, rows):
    with torch.no_grad():
        return model({"features": rows[..., None]})


def rows(count):
    return torch.randn(count, 3, generator=torch.Generator().manual_seed(count))


@pytest.mark.parametrize(("reference", "memory"), [("running", 480), ("running", 4), ("whole", 480)])
def test_the_reference_is_the_mean_of_the_present_windows(reference, memory):
    stage = TemporalStage(3, TemporalOptions(reference, memory, past=0, absolute=False)).eval()
    x, present = rows(20), torch.arange(20) % 3 > 0
    found = stage(x[None], present[None])[0]
    for t in np.flatnonzero(present):
        span = slice(None) if reference == "whole" else slice(max(0, t + 1 - memory), t + 1)
        torch.testing.assert_close(found[t], x[t] - x[span][present[span]].mean(dim=0), atol=1e-4, rtol=0)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_it_cannot_count_time(form):
    """Whatever its weights, a steady wearer gets the same answer in the first window as in the thousandth."""
    found = logits(network(form), rows(1).expand(1000, 3))
    torch.testing.assert_close(found, found[:1].expand_as(found), atol=1e-5, rtol=0)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_it_looks_ahead_only_if_it_says_so(form):
    model, x = network(form), rows(30)
    same = torch.allclose(logits(model, x)[:20], logits(model, x[:20]), atol=1e-5)
    assert same == (model.options.history is not None)


def test_its_history_is_all_that_an_answer_needs():
    model, x = network({"memory": 5, "past": 2}), rows(30)
    torch.testing.assert_close(logits(model, x[-model.options.history :])[-1], logits(model, x)[-1])
    assert not torch.allclose(logits(model, x[-4:])[-1], logits(model, x)[-1], atol=1e-4)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_padded_stretches_equal_their_recordings(form):
    model, long, short = network(form), rows(30), rows(12)
    found = logits(model, nn.utils.rnn.pad_sequence([long, short], batch_first=True))
    torch.testing.assert_close(found[0], logits(model, long))
    torch.testing.assert_close(found[1, :12], logits(model, short))


def test_a_network_with_more_than_a_head_after_encode_is_refused():
    @zoo.register_model("test-doubled")
    class Doubled(nn.Module):
        def __init__(self, inputs, n_classes):
            super().__init__()
            self.head = nn.Linear(3, n_classes)

        def encode(self, batch):
            return batch["features"].flatten(1)

        def forward(self, batch):
            return self.head(2 * self.encode(batch))

    with pytest.raises(zoo.ZooError, match=r"head\(encode\(batch\)\)"):
        zoo.create_model("test-doubled", INPUTS, temporal="running")


def test_a_models_own_option_of_that_name_stays_its_own():
    zoo.register_model("test-own-option")(lambda inputs, n_classes, temporal=1: nn.Linear(temporal, n_classes))
    assert zoo.create_model("test-own-option", INPUTS, temporal=7).in_features == 7


@pytest.mark.parametrize(
    ("name", "temporal", "message"),
    [("logistic", "running", "not a network"), ("mlp", "runing", "running"), ("mlp", {"pats": 3}, "'past'")],
)
def test_mistakes(name, temporal, message):
    with pytest.raises(zoo.ZooError, match=message):
        zoo.create_model(name, INPUTS, temporal=temporal)
