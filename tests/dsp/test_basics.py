import numpy as np
import pytest
from helpers import simulated
from hypothesis import given
from hypothesis import strategies as st

from zoo import dsp
from zoo.core.errors import ZooError
from zoo.dsp.statistics import span_max, span_mean, span_sd, trailing_mean


def sine(hz, rate_hz, seconds=60):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


@pytest.mark.parametrize("hz", [0.5, 2, 4])
@pytest.mark.parametrize("causal", [False, True])
def test_butterworth_has_its_textbook_gain(hz, causal):
    gain = dsp.butterworth(sine(hz, 256), 256, high_hz=2, causal=causal)[2560:-2560].std() * 2**0.5
    once = (1 + (hz / 2) ** 8) ** -0.5
    assert gain == pytest.approx(once if causal else once**2, rel=0.01)


@pytest.mark.parametrize("causal", [False, True])
def test_a_filter_leaves_gaps_where_they_are(causal):
    x = np.stack([sine(1, 32), sine(2, 32)])
    x[0, 100:140] = np.nan
    assert (np.isnan(dsp.butterworth(x, 32, low_hz=0.5, high_hz=4, causal=causal)) == np.isnan(x)).all()


def test_a_filter_above_half_the_rate_is_refused():
    with pytest.raises(ZooError, match="between 0 and 2 Hz"):
        dsp.butterworth(np.zeros(100), 4, high_hz=3)


@pytest.mark.parametrize(("rate_hz", "to_hz"), [(64, 4), (4, 64), (51.2, 32), (63.97, 64), (700, 4)])
def test_resampling_keeps_a_slow_wave(rate_hz, to_hz):
    found = dsp.resample(sine(0.2, rate_hz), rate_hz, to_hz=to_hz)
    inner = slice(5 * to_hz, 55 * to_hz)
    np.testing.assert_allclose(found[inner], sine(0.2, to_hz)[inner], atol=0.005)


def test_resampling_removes_what_would_alias():
    assert np.abs(dsp.resample(sine(3.5, 64), 64, to_hz=4)[20:-20]).max() < 0.01


def test_causal_resampling_takes_the_mean_of_each_period():
    np.testing.assert_allclose(dsp.resample(np.array([1.0, 3, 5, np.nan]), 4, to_hz=2, causal=True), [2, np.nan])
    np.testing.assert_allclose(dsp.resample(np.array([3.0, 6, 9]), 3, to_hz=2, causal=True), [4, 8])


@pytest.mark.parametrize("scale", [1e-4, 1, 1e4])
def test_planted_beats_are_found_at_any_scale(scale):
    truth = simulated(rest=60, stress=60)
    found = dsp.ppg_beats(truth.recording["ppg"].data[0] * scale, 64)
    planted = truth.beats_s[(truth.beats_s > found[0] - 0.2) & (truth.beats_s < found[-1] + 0.2)]
    assert len(planted) >= len(truth.beats_s) - 4
    np.testing.assert_allclose(found, planted, atol=0.03)


def test_planted_responses_are_found():
    truth = simulated(rest=300, stress=300)
    found = dsp.eda_responses(truth.recording["eda"].data[0], 4, min_size=truth.response_sizes.min() / 3)
    distances = np.abs(found.onsets_s[:, None] - truth.responses_s)
    assert np.mean(distances.min(axis=0) < 1.5) > 0.9
    assert np.mean(distances.min(axis=1) < 1.5) > 0.9


@pytest.mark.parametrize("x", [np.zeros(0), np.ones(3), np.full(640, 2.5), np.full(640, np.nan)])
def test_nothing_is_found_in_nothing(x):
    assert not len(dsp.ppg_beats(x, 64))
    assert not len(dsp.eda_responses(x, 4).sizes)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=30), st.integers(-3, 33), st.integers(0, 9))
def test_span_statistics_equal_numpy(values, first, length):
    x = np.array(values)
    part = np.append(x[max(first, 0) : max(first + length, 0)], np.nan)
    for ours, theirs in ((span_mean, np.nanmean), (span_sd, np.nanstd), (span_max, np.nanmax)):
        np.testing.assert_allclose(ours(x, np.array([first]), np.array([first + length])), theirs(part), atol=1e-6)
    firsts = np.maximum(np.arange(len(x)) - length, 0)
    expected = [np.nanmean(x[start : i + 1]) for i, start in enumerate(firsts)]
    np.testing.assert_allclose(trailing_mean(x, firsts), expected, atol=1e-9)


@pytest.mark.parametrize("rate_hz", [125, 250, 500, 1000])
def test_resampling_between_common_rates_keeps_a_fast_wave_all_along(rate_hz):
    found = dsp.resample(np.sin(2 * np.pi * 20 * np.arange(60 * rate_hz) / rate_hz), rate_hz, to_hz=64)
    np.testing.assert_allclose(found[64:-64], np.sin(2 * np.pi * 20 * np.arange(64, 59 * 64) / 64), atol=0.01)
