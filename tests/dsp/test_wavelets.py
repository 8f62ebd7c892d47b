import numpy as np
import pytest
from scipy.stats import norm

from zoo import dsp
from zoo.dsp.wavelets import FEJER_KOROVKIN, minimax, mixture_limit, universal


def test_the_fejer_korovkin_filter_is_orthonormal():
    taps = np.array(FEJER_KOROVKIN)
    np.testing.assert_allclose(np.correlate(taps, taps, "full")[7::2], [1, 0, 0, 0], atol=1e-7)
    assert taps.sum() == pytest.approx(np.sqrt(2))


def test_thresholds_follow_donoho_and_johnstones_table():
    np.testing.assert_allclose([universal(n) for n in (64, 1024)], [2.884, 3.723], atol=1e-3)
    np.testing.assert_allclose([minimax(n) for n in (64, 256, 1024)], [1.474, 1.860, 2.232], atol=0.02)


@pytest.mark.parametrize(
    ("signal", "rate_hz", "tone_hz", "edge_hz"),
    [("ppg", 128, 1.2, 4), ("ppg", 64, 1.2, 4), ("eda", 128, 0.05, 0.5), ("eda", 4, 0.05, 0.5), ("emg", 512, 1, 8)],
)
def test_noise_goes_above_the_same_edge_at_any_rate(signal, rate_hz, tone_hz, edge_hz):
    clean = np.sin(2 * np.pi * tone_hz * np.arange(16001) / rate_hz)
    noisy = clean + np.random.default_rng(0).normal(0, 0.3, len(clean))
    denoised = dsp.wavelet_denoise(noisy, rate_hz, signal=signal)
    # White noise keeps the share of its power that lies below the edge.
    assert np.var(denoised - clean) / 0.09 == pytest.approx(edge_hz / (rate_hz / 2), rel=0.3)
    np.testing.assert_allclose(dsp.wavelet_denoise(1e-4 * noisy, rate_hz, signal=signal), 1e-4 * denoised, atol=1e-12)


def test_a_muscles_burst_survives():
    rng = np.random.default_rng(0)
    burst = dsp.butterworth(rng.normal(0, 100, 5120), 512, low_hz=30, high_hz=120) * (np.arange(5120) % 1024 < 200)
    assert np.corrcoef(dsp.wavelet_denoise(burst + rng.normal(0, 2, 5120), 512, signal="emg"), burst)[0, 1] > 0.99


def test_the_adaptive_limit_is_the_mixtures_quantile():
    rng = np.random.default_rng(0)
    sample = rng.normal(size=20000) * np.where(rng.random(20000) < 0.1, 8, 1)
    assert mixture_limit(sample, 0.01) == pytest.approx(8 * norm.isf(0.05), rel=0.05)


@pytest.mark.parametrize("rate_hz", [2, 4])
def test_clean_eda_damps_knocks_and_the_high_pass_takes_the_level(rate_hz):
    times_s = np.arange(900 * rate_hz) / rate_hz
    wave = 0.1 * np.sin(2 * np.pi * 0.1 * times_s)
    knocked = 5 + wave - 2.0 * (times_s % 400 == 200)

    def worst(**options):
        return np.abs(dsp.clean_eda(knocked, rate_hz, low_hz=None, **options) - 5 - wave).max()

    assert worst() < 0.7 * worst(artefact_share=0) < 0.7 * 1.01
    assert np.abs(dsp.clean_eda(5 + wave + times_s / 100, rate_hz) - wave)[50:-50].max() < 0.03
