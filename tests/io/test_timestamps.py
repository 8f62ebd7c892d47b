"""Each sample's value is its true time, so a wrong rate, a closed gap or a misplaced row shows in seconds."""

import numpy as np
import pytest

from zoo import ZooError
from zoo.io.timestamps import to_even_grid

CLOCKS = {
    "exact": lambda t, rate, rng: t,
    "milliseconds": lambda t, rate, rng: t.round(3),
    "slight jitter": lambda t, rate, rng: t + rng.uniform(-0.1, 0.1, len(t)) / rate,
    "jitter": lambda t, rate, rng: t + rng.uniform(-0.45, 0.45, len(t)) / rate,
    "steps back": lambda t, rate, rng: t + rng.normal(0, 0.5, len(t)) / max(rate, 8),
    "packets": lambda t, rate, rng: np.floor(t * rate / 4 + 1e-6) * 4 / rate + t * rate % 4 * 1e-5,
    "whole seconds": lambda t, rate, rng: np.floor(t + 1e-9),
    "a clock that drifts and catches up": lambda t, rate, rng: t - t % 0.4 * 0.04,
}


def placed(stamps, truth):
    even = to_even_grid(1.7e9 + stamps, truth[None], "file")
    return even, even.data[0] - (even.start_s - 1.7e9) - np.arange(even.data.shape[1]) / even.rate_hz


@pytest.mark.parametrize("rate", [4, 51.2, 256])
@pytest.mark.parametrize("gap_s", [0, 7])
@pytest.mark.parametrize("clock", CLOCKS)
def test_every_sample_is_kept_at_its_time(clock, gap_s, rate):
    truth = np.arange(round(120 * rate)) / rate
    truth = truth[(truth < 50) | (truth >= 50 + gap_s)]
    even, errors = placed(CLOCKS[clock](truth, rate, np.random.default_rng(0)), truth)
    assert even.rate_hz == rate
    np.testing.assert_array_equal(even.data[~np.isnan(even.data)], truth.astype(np.float32))
    assert np.nanmax(np.abs(errors)) < (0.1 if clock == "whole seconds" else 0) + 2.1 / rate
    assert np.isnan(even.data).any() == bool(gap_s)


def test_single_lost_samples_are_gaps():
    every = np.arange(5000) / 128
    kept = np.r_[True, np.random.default_rng(0).random(4998) > 0.2, True]
    even, errors = placed(every[kept].round(3), every[kept])
    assert even.rate_hz == 128 and np.nanmax(np.abs(errors)) < 1e-3
    np.testing.assert_array_equal(np.isnan(even.data[0]), ~kept)


@pytest.mark.parametrize(
    "rows",
    [
        np.r_[:100, 99:400],
        np.r_[:200, 100:400],
        np.r_[:100, 101, 100, 102:400],
        np.r_[200:400, :200],
        np.r_[:400][::-1],
        np.r_[:400].repeat(2),
        np.random.default_rng(0).permutation(400),
    ],
    ids=["a row twice", "a block twice", "two rows swapped", "halves swapped", "newest first", "all twice", "shuffled"],
)
def test_repeated_and_backward_times_give_the_clean_signal(rows):
    even, _ = placed(rows / 4, rows / 4)
    assert (even.rate_hz, even.data[0].tolist()) == (4, (np.arange(400) / 4).tolist())


def test_a_crystal_that_runs_fast_for_an_hour_gets_its_true_rate():
    truth = np.arange(14_400) / 4.0023
    even, errors = placed(truth.round(3), truth)
    assert even.rate_hz == pytest.approx(4.0023) and np.abs(errors).max() < 0.01


@pytest.mark.parametrize(
    "truth",
    [np.r_[0:100:0.25, 100:130:0.125], np.cumsum(np.random.default_rng(0).exponential(0.1, 3000))],
    ids=["the rate changes", "no rate at all"],
)
def test_uneven_times_are_interpolated_aloud(truth, caplog):
    _, errors = placed(truth, truth)
    assert np.nanmax(np.abs(errors)) < 1e-3 and np.isnan(errors).mean() < 0.05
    assert "interpolated" in caplog.text


@pytest.mark.parametrize(
    ("stamps", "cause"),
    [
        (np.r_[0:50:0.25, 10:60:0.25], "line 201: the time goes back by 39.75 s.*--rate"),
        (np.zeros(400), "do not advance.*--rate"),
        (np.r_[0:99.75:0.25, -1.7e9], "line 400.* days"),
        (np.arange(400) / 4 / 86_400, "over 50,000 Hz"),
    ],
)
def test_times_that_cannot_be_right_are_refused(stamps, cause):
    with pytest.raises(ZooError, match=cause):
        placed(stamps, np.arange(400.0))


@pytest.mark.parametrize("gap_s", [0, 7])
@pytest.mark.parametrize(
    ("rate", "tick_s"), [*((rate, 1 / 64) for rate in (25, 40, 50, 51.2, 60)), *((rate, 0.01) for rate in (32, 64, 80))]
)
def test_a_coarse_clock_invents_no_gaps(rate, tick_s, gap_s):
    truth = np.arange(round(120 * rate)) / rate
    truth = truth[(truth < 50) | (truth >= 50 + gap_s)]
    even, errors = placed(np.floor(truth / tick_s + 1e-6) * tick_s, truth)
    assert even.rate_hz == rate and np.nanmax(np.abs(errors)) < 2.1 / rate
    assert np.isnan(even.data).sum() == pytest.approx(gap_s * rate, abs=1)
