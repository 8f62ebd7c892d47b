import math

import pytest
import torch

from zoo import Input, ZooError
from zoo.training.augment import Augmentation, augment, check_effect
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.losses.classification import cross_entropy, focal
from zoo.training.module import TrainingModule
from zoo.training.settings import TrainingSettings

INPUTS = {"ppg": Input(2, 640, 64.0), "eda": Input(1, 40, 4.0), "features": Input(5, 1, None)}
BUILT_IN = [name for name in AUGMENTATIONS.names() if AUGMENTATIONS[name].build.__module__.startswith("zoo.")]


def filled(fill, *leading):
    return {name: fill(*leading, spec.channels, spec.samples) for name, spec in INPUTS.items()}


def clocks(*leading):
    """Signals whose value is the time in seconds, up to their last sample."""
    times = {name: (torch.arange(INPUTS[name].samples) + 1) / INPUTS[name].rate_hz for name in ("ppg", "eda")}
    return {name: ones * times.get(name, 1) for name, ones in filled(torch.ones, *leading).items()}


def run(name, batch, seed=0, **options):
    torch.manual_seed(seed)
    return Augmentation({name: options}, INPUTS)(batch, [])[0]


@pytest.mark.parametrize("leading", [(32,), (32, 3)])
@pytest.mark.parametrize("name", BUILT_IN)
def test_each_is_seeded_and_keeps_shapes_gaps_and_other_kinds(name, leading):
    batch = filled(torch.randn, *leading)
    batch["eda"] *= 0
    before, found = {key: values.clone() for key, values in batch.items()}, run(name, batch)
    torch.testing.assert_close((batch, found), (before, run(name, batch)), rtol=0, atol=0)
    assert found["ppg"].shape == batch["ppg"].shape and not found["eda"].any()
    assert not torch.equal(found["ppg"], run(name, batch, seed=1)["ppg"])
    assert torch.equal(found["features"], batch["features"]) == ("features" not in AUGMENTATIONS[name].traits.kinds)


@pytest.mark.parametrize("name", ["gain", "rate_change", "channel_dropout", "slow_sampling", "quantise"])
def test_a_stretch_gets_one_draw(name):
    found = run(name, clocks(32, 4))["ppg"]
    assert (found == found[:, :1]).all() and not (found == found[:1]).all()


def test_gain_and_noise_have_their_stated_sizes():
    ones = filled(torch.ones, 500)
    gains = run("gain", ones, max_change=1)["eda"]
    assert (gains.min(), gains.max()) == pytest.approx((0.5, 2), abs=0.03)
    assert run("noise", ones, sd=0.3)["ppg"].std() == pytest.approx(0.3, rel=0.01)


def test_a_shift_is_the_same_in_seconds_at_every_rate():
    batch = clocks(200)
    found = run("time_shift", batch, max_s=2)
    ppg, eda = ((found[name] - batch[name])[:, 0, INPUTS[name].samples // 2] for name in ("ppg", "eda"))
    assert (ppg - eda).abs().max() <= 1 / 8 + 1e-5 and (ppg.min(), ppg.max()) == pytest.approx((-2, 2), abs=0.1)
    assert found["ppg"].diff().abs().max() == pytest.approx(1 / 64)  # no jump at the edge


def test_a_rate_change_keeps_the_end_and_is_the_same_at_every_rate():
    found = run("rate_change", clocks(200), max_change=0.25)
    ppg, eda = (10 - found[name][:, 0, -1 - int(INPUTS[name].rate_hz)] for name in ("ppg", "eda"))
    torch.testing.assert_close(ppg, eda, atol=1e-4, rtol=0)
    assert (found["ppg"][..., -1] == 10).all() and (ppg.min(), ppg.max()) == pytest.approx((0.8, 1.25), abs=0.02)


def test_masking_blanks_one_span_in_all_signals():
    found = run("masking", filled(torch.ones, 500), max_share=0.4)
    ppg, eda = ((found[name] == 0).float().mean(dim=(1, 2)) for name in ("ppg", "eda"))
    assert ppg.max() <= 0.401 and ppg.mean() == pytest.approx(0.2, abs=0.02) and (ppg - eda).abs().max() < 0.03
    assert found["ppg"].diff().abs().sum(dim=-1).max() == 2


def test_slow_sampling_keeps_a_slow_wave_and_folds_a_quick_one_back():
    time = clocks(100)["ppg"]
    waves = torch.sin(2 * math.pi * time * torch.tensor([[0.5], [20]]) + 1)
    found = run("slow_sampling", {"ppg": waves}, min_share=0.4, signals=["ppg"])["ppg"]
    torch.testing.assert_close(found[:, 0, 3:], waves[:, 0, 3:], atol=0.01, rtol=0)
    peaks_hz = torch.fft.rfft(found[:, 1]).abs().argmax(dim=1) / 10
    assert peaks_hz.min() == pytest.approx(0.4 * 64 - 20, abs=0.6) and peaks_hz.max() == 20


def test_quantise_leaves_few_levels_and_turns_a_slow_rise_into_steps():
    batch = clocks(50)
    found = run("quantise", batch, max_step=2, channels=[1], signals=["ppg"])["ppg"]
    assert torch.equal(found[:, 0], batch["ppg"][:, 0]) and 0.9 < (found - batch["ppg"]).abs().max() <= 1.001
    assert (found[:, 1].diff().abs() > 1e-4).sum(dim=1).median() < 15
    rise = run("quantise", {"ppg": torch.full((50, 2, 640), 0.01)}, max_step=1, differences=True, signals=["ppg"])
    assert (rise["ppg"].sum(dim=2) - 6.4).abs().max() <= 1 and (rise["ppg"].abs() < 1e-4).float().mean() > 0.9


def test_a_burst_is_slow_noise_of_the_stated_size():
    added = run("noise_bursts", filled(torch.ones, 200), sd=0.5, max_hz=2)["ppg"] - 1
    power = torch.fft.rfft(added).abs().square().sum(dim=(0, 1))
    assert added[added != 0].std() == pytest.approx(0.5, rel=0.05) and power[:25].sum() > 0.95 * power.sum()


def test_jolts_come_at_the_stated_rate_and_their_differences_add_up_to_them():
    shifts, edges = (run("jolts", filled(torch.ones, 500), differences=form)["eda"] - 1 for form in (False, True))
    torch.testing.assert_close(edges.cumsum(dim=-1), shifts)
    assert (shifts.abs() > 1e-4).float().mean() == pytest.approx(10 * 0.5 / 60, rel=0.1)


def test_movement_takes_one_run_of_a_stretch():
    moved = (run("jolts", filled(torch.ones, 100, 20), per_minute=200)["eda"] != 1).flatten(2).any(dim=2)
    assert moved.diff().sum(dim=1).max() == 2 and moved.float().mean() == pytest.approx(0.38, abs=0.07)


def test_channel_dropout_never_drops_all():
    found = run("channel_dropout", filled(torch.ones, 2000), share=0.5, signals=["ppg"])
    assert found["ppg"].any(dim=1).all() and found["eda"].all()
    assert found["ppg"].mean() == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize("leading", [(40,), (40, 3)])
def test_mixup_blends_labels_as_it_blends_windows(leading):
    torch.manual_seed(0)
    labels, inputs = torch.randint(3, leading), {"features": Input(3, 1, None)}
    twice = [Augmentation({"mixup": {"alpha": 1, "p": 0.7}}, inputs)] * 2
    mixed, blend = augment({"features": torch.eye(3)[labels][..., None]}, twice)
    module, logits = TrainingModule(None, inputs, TrainingSettings(), torch.ones(3), 0), torch.randn(*leading, 3)
    expected = -(mixed["features"][..., 0] * logits.log_softmax(dim=-1)).sum(dim=-1)
    torch.testing.assert_close(module.window_losses(logits, labels, blend), expected)


def test_p_is_the_share_of_items_that_change():
    assert (run("gain", filled(torch.ones, 1000), p=0.3)["eda"] != 1).float().mean() == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize(
    ("entry", "names", "message"),
    [
        ({"time_shift": {}}, ["features"], "would do nothing to features"),
        ({"masking": {"signals": ["eda", "features"]}}, INPUTS, "would do nothing to features"),
        ({"time_shift": {"max_s": 0.1}}, ["eda"], "changes nothing in eda"),
        ({"channel_dropout": {}}, ["eda"], "changes nothing in eda of 1 channels"),
        ({"gain": {"signals": ["pgg"]}}, INPUTS, "ppg"),
        ({"jolts": {"channels": [1]}}, INPUTS, "eda has only channels 0 to 0"),
        ({"mixup": {"signals": ["ppg"]}}, INPUTS, "must blend every input"),
    ],
)
def test_what_could_do_nothing_is_refused(entry, names, message):
    with pytest.raises(ZooError, match=message):
        check_effect(Augmentation(entry, {name: INPUTS[name] for name in names}))


def test_losses_match_their_formulas():
    logits, labels = torch.tensor([[0.8, 0.2]]).log(), torch.tensor([0])
    assert focal(logits, labels, gamma=2) == pytest.approx(-(0.2**2) * math.log(0.8))
    assert cross_entropy(logits, labels, 0.2) == pytest.approx(-0.9 * math.log(0.8) - 0.1 * math.log(0.2))
    certain = torch.tensor([[200.0, 0]], requires_grad=True)
    assert torch.autograd.grad(focal(certain, labels, gamma=0.5).sum(), certain)[0].isfinite().all()
