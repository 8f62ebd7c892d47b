import pytest
import torch
from torch import nn

from benchmarks.speed.plain_deeper import PlainDeepER, plain_tower
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models import create_model
from zoo.models.layers.blocks import Tower
from zoo.models.layers.fast_layers import BitDropout

pytestmark = pytest.mark.filterwarnings("ignore:Using padding='same' with even kernel")

WRIST = {"ppg": Input(1, 832, 64.0), "eda": Input(1, 52, 4.0), "temp": Input(1, 52, 4.0)}


@pytest.fixture(autouse=True)
def seed():
    torch.manual_seed(0)


def random_batch(inputs, size=3, dtype=torch.float32):
    return {name: torch.randn(size, spec.channels, spec.samples, dtype=dtype) for name, spec in inputs.items()}


def assert_same(tuned, plain, x, leaves, training):
    """Outputs, gradients and running statistics; in float64, where rounding decides no pooling."""
    for norm in tuned.double().modules():
        if isinstance(norm, nn.BatchNorm1d):
            nn.init.normal_(norm.weight)
            nn.init.normal_(norm.bias)
            nn.init.normal_(norm.running_mean, std=0.1)
    plain.double().load_state_dict(tuned.state_dict())
    results = []
    for model in (tuned, plain):
        output = model.train(training)(x)
        wrt = dict(model.named_parameters()) | leaves
        gradients = torch.autograd.grad(output.sin().sum(), list(wrt.values()))
        results.append([output, dict(zip(wrt, gradients, strict=True)), model.state_dict()])
    torch.testing.assert_close(*results)


@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        (WRIST, {}),
        ({"ppg": Input(1, 960, 64.0), "eda": Input(1, 60, 4.0)}, {"locality_s": 2.5, "channels": 7}),
        ({"acc": Input(3, 224, 32.0), "hr": Input(1, 28, 4.0)}, {"lstm_hidden": 5, "hidden": 3}),
    ],
)
def test_equals_the_plain_network(inputs, options, training):
    batch = {name: x.requires_grad_() for name, x in random_batch(inputs, dtype=torch.float64).items()}
    tuned = create_model("deeper", inputs, 3, dropout=0.0, **options)
    assert_same(tuned, PlainDeepER(inputs, 3, dropout=0.0, **options), batch, batch, training)


@pytest.mark.parametrize("in_channels", [1, 3, 22])
@pytest.mark.parametrize(
    ("samples", "kernels"),
    [(601, (50, 7)), (250, (50, 20, 10, 5, 3)), (33, (50, 20, 10, 5, 3)), (17, (1, 2)), (9, (4, 7, 3))],
)
def test_tower_equals_the_plain_one_at_any_size(in_channels, samples, kernels):
    x = torch.randn(4, in_channels, samples, dtype=torch.float64, requires_grad=True)
    assert_same(Tower(in_channels, 25, kernels, 0.0), plain_tower(in_channels, 25, kernels, 0.0), x, {"x": x}, True)


def test_tied_pooling_sends_the_gradient_where_the_plain_one_does():
    x = torch.randn(4, 1, 64, dtype=torch.float64)
    x[..., 10:50] = 0
    x.requires_grad_()
    assert_same(Tower(1, 4, (5,), 0.0), plain_tower(1, 4, (5,), 0.0), x, {"x": x}, True)


@pytest.mark.parametrize(("bfloat16", "tolerance"), [(False, 1e-5), (True, 0.05)])
def test_lower_precision_stays_close(bfloat16, tolerance):
    tuned, plain = create_model("deeper", WRIST, dropout=0.0), PlainDeepER(WRIST, 2, dropout=0.0)
    plain.load_state_dict(tuned.state_dict())
    batch = random_batch(WRIST)
    with torch.autocast("cpu", torch.bfloat16, enabled=bfloat16):
        logits = tuned(batch).float()
    torch.testing.assert_close(logits, plain(batch), atol=tolerance, rtol=0)
    logits.sum().backward()
    # DDP fails on a parameter without a gradient.
    assert all(weight.grad.isfinite().all() for weight in tuned.parameters())


@pytest.mark.parametrize("rate", [0.001, 0.1, 0.25, 0.5, 0.9])
def test_dropout_drops_independently_at_its_rate(rate):
    x = torch.ones(50_001, 8, requires_grad=True)
    y = BitDropout(rate)(x.T).T
    y.sum().backward()
    dropped = (y == 0).double()
    # Each column comes from its own part of the random words.
    assert (dropped.mean(0) - rate).abs().max() < 4 * (rate * (1 - rate) / len(x)) ** 0.5
    assert (torch.corrcoef(dropped.T) - torch.eye(8)).abs().max() < 5 / len(x) ** 0.5
    assert y[y != 0].unique().item() == pytest.approx(1 / (1 - rate), rel=1e-3)
    assert torch.equal(x.grad, y)


def test_dropout_follows_the_seed_and_stops_in_eval():
    model, batch = create_model("deeper", WRIST), random_batch(WRIST)

    def logits(seed):
        torch.manual_seed(seed)
        return model(batch)

    assert torch.equal(logits(1), logits(1))
    assert not torch.equal(logits(1), logits(2))
    model.eval()
    assert torch.equal(logits(1), logits(2))


def test_batch_norm_can_be_refitted():
    tuned, plain = Tower(1, 4, (10, 3), 0.0), plain_tower(1, 4, (10, 3), 0.0)
    plain.load_state_dict(tuned.state_dict())
    batches = torch.randn(3, 5, 1, 40) + 2
    tuned(batches[0] * 9)
    for tower in (tuned, plain):
        for block in tower:
            block.norm.reset_running_stats()
            block.norm.momentum = None
        for x in batches:
            tower(x)
    torch.testing.assert_close(tuned.state_dict(), plain.state_dict())


@pytest.mark.filterwarnings("ignore:The tensor attributes self.lstm")
def test_exports_with_a_dynamic_batch():
    inputs = {"acc": Input(3, 176, 32.0)}
    model = create_model("deeper", inputs, locality_s=1.0).eval()
    shapes = [{"acc": {0: torch.export.Dim.AUTO}}]
    exported = torch.export.export(model, (random_batch(inputs),), dynamic_shapes=shapes).module()
    batch = random_batch(inputs, 7)
    torch.testing.assert_close(exported(batch), model(batch))


def test_an_exported_tower_has_stock_convolutions():
    graph = torch.export.export(Tower(1, 8, (10, 3), 0.5).eval(), (torch.randn(2, 1, 40),)).graph
    assert [node.target for node in graph.nodes].count(torch.ops.aten.conv1d.default) == 2


def test_a_tower_trains_after_inference_mode():
    tower, x = Tower(6, 8, (9,), 0.0), torch.randn(2, 6, 37)
    with torch.inference_mode():
        expected = tower(x)
    (found := tower(x)).sum().backward()
    assert torch.equal(found, expected)


def test_logits_are_the_head_of_the_embedding():
    model, batch = create_model("deeper", WRIST, 3, lstm_hidden=9).eval(), random_batch(WRIST, 1)
    assert model.encode(batch).shape == (1, 9)
    assert torch.equal(model(batch), model.head(model.encode(batch)))


@pytest.mark.parametrize(
    ("samples", "locality_s", "starts"),
    [
        (52, 3.0, [0, 10, 20, 30, 40]),
        (60, 2.5, [0, 10, 20, 30, 40, 50]),
        (60, 3.0, [8, 18, 28, 38, 48]),
        (12, 3.0, [0]),
    ],
)
def test_the_last_locality_ends_with_the_window(samples, locality_s, starts):
    model = create_model("deeper", {"eda": Input(1, samples, 4.0)}, locality_s=locality_s)
    assert [span.start for span in model.localities["eda"]] == starts
    assert model.localities["eda"][-1].stop == samples


def test_inputs_may_have_any_name_rate_and_order():
    inputs = {"type": Input(1, 52, 4.0), "a.b": Input(2, 333, 25.6), "a%2Eb": Input(1, 325, 25.0)}
    model = create_model("deeper", inputs).eval()
    reordered = create_model("deeper", dict(reversed(inputs.items()))).eval()
    reordered.load_state_dict(model.state_dict())
    batch = random_batch(inputs)
    assert model.n_localities == 5
    assert torch.equal(model(batch), reordered(batch))


@pytest.mark.parametrize(
    ("inputs", "options", "message"),
    [
        ({"features": Input(20, 1, None)}, {}, "'features' has no sampling rate"),
        ({"eda": Input(1, 8, 4.0)}, {}, "lasts 2 s.*locality_s of 3"),
        ({"hr": Input(1, 13, 1.0)}, {}, "3 samples of 'hr' at 1 Hz.*need 8.*resample step"),
        ({"eda": Input(1, 52, 4.0)}, {"locality_hop_s": 0.1}, "0.1 is less than one sample"),
    ],
)
def test_unusable_inputs_are_explained(inputs, options, message):
    with pytest.raises(ZooError, match=message):
        create_model("deeper", inputs, **options)


def test_a_window_of_another_length_is_refused():
    model = create_model("deeper", {"eda": Input(1, 52, 4.0)})
    with pytest.raises(ZooError, match=r"52 samples of 'eda'.*60"):
        model({"eda": torch.zeros(2, 1, 60)})


@pytest.mark.parametrize(("options", "true"), [({"dropout": 0.5}, False), ({"dropout": 0, "head_dropout": 0.5}, True)])
def test_only_dropout_in_the_head_leaves_the_stored_variances_true(options, true):
    inputs = {"eda": WRIST["eda"]}
    model, batch, met = create_model("deeper", inputs, **options), random_batch(inputs, 128), []
    norm = model.towers["signal_eda"][-1].norm
    with torch.no_grad():
        outputs = [model(batch) for _ in range(60)]
        norm.register_forward_pre_hook(lambda _, given: met.append(given[0].var(dim=(0, 2))))
        model.eval()(batch)
    assert not torch.equal(*outputs[:2])
    assert (0.9 < (norm.running_var / met[0]).median() < 1.1) == true
    assert list(model.state_dict()) == list(create_model("deeper", inputs).state_dict())


def test_the_ppg_tower_learns_a_pulse_rate():
    def pulses(count):
        bpm, times_s = 55 + 60 * torch.rand(count, 1, 1), torch.arange(192) / 64
        phase = (bpm / 60 * times_s + torch.rand(count, 1, 1)) % 1
        wave = torch.exp(-(((phase - 0.3) / 0.15) ** 2)) + 0.1 * torch.randn(count, 1, 192)
        # Of random size and without a level, so that only the timing tells the rate.
        return {"ppg": (wave - wave.mean(dim=2, keepdim=True)) * (1 + 3 * torch.rand(count, 1, 1))}, bpm[:, 0]

    model = create_model("deeper", {"ppg": Input(1, 192, 64.0)}, 1, channels=12, hidden=16, dropout=0.0)
    optimiser = torch.optim.Adam(model.parameters(), lr=3e-3)
    for _ in range(120):
        batch, bpm = pulses(32)
        optimiser.zero_grad()
        nn.functional.mse_loss(model(batch), (bpm - 85) / 20).backward()
        optimiser.step()
    batch, bpm = pulses(256)
    assert (85 + 20 * model.eval()(batch) - bpm).abs().mean() < 5  # the best constant is 15 bpm off
