import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.signals import planted
from zoo import ZooError, dsp
from zoo.dsp import cancellation


def pulse(rate_hz, seconds=120):
    return np.sin(2 * np.pi * 1.13 * np.arange(seconds * rate_hz) / rate_hz)


@pytest.mark.parametrize("causal", [False, True])
def test_a_planted_filter_is_learnt_and_followed_when_it_changes(causal):
    rng = np.random.default_rng(0)
    acc = dsp.butterworth(rng.normal(size=(3, 6000)), 25, low_hz=1.5, high_hz=6)
    first, second = (sum(lfilter(rng.normal(size=10), 1, axis) for axis in acc) for _ in range(2))
    motion = np.concatenate([first[:3000], second[3000:]])
    left = dsp.anc(pulse(25, 240) + motion, acc + np.array([[0], [0], [1]]), 25, causal=causal) - pulse(25, 240)
    for settled in (slice(1000, 2200), slice(4500, 6000)):
        assert left[settled].std() < 0.2 * motion[settled].std()


@pytest.mark.parametrize("rate_hz", [25, 64, 125])
def test_the_heart_rate_comes_back_from_under_a_run(rate_hz):
    rng, starts_s = np.random.default_rng(1), np.arange(0, 170, 4)
    acc = planted.arm_swing(180 * rate_hz, rate_hz, rng)
    noisy = planted.motion_artefact(pulse(rate_hz, 180), acc, rate_hz, rng)
    before, after = (
        np.abs(planted.spectral_bpm(ppg, rate_hz, starts_s, 8) - 1.13 * 60).mean()
        for ppg in (noisy, dsp.anc(noisy, acc, rate_hz))
    )
    assert after < before / 3


def test_a_still_wrist_keeps_its_pulse_though_the_accelerometer_feels_it():
    acc = 0.002 * pulse(25) + np.random.default_rng(0).normal(0, 0.001, (3, 3000))
    assert np.abs(dsp.anc(pulse(25), acc, 25) - pulse(25))[50:-50].max() < 0.05


def test_causal_cancellation_uses_nothing_later_and_chunks_leave_no_seam(monkeypatch):
    rng = np.random.default_rng(0)
    acc = planted.arm_swing(9000, 25, rng)
    noisy = planted.motion_artefact(pulse(25, 360), acc, 25, rng)
    early = dsp.anc(noisy[:1001], acc[:, :1001], 25, causal=True)
    np.testing.assert_allclose(early, dsp.anc(noisy, acc, 25, causal=True)[:1001], atol=1e-9)
    whole = dsp.anc(noisy, acc, 25)
    monkeypatch.setattr(cancellation, "_CHUNK_BLOCKS", 200)
    np.testing.assert_allclose(dsp.anc(noisy, acc, 25), whole, atol=1e-4)


def test_a_reference_on_its_side_is_refused():
    with pytest.raises(ZooError, match=r"\(channels, 3000\)"):
        dsp.anc(pulse(25), np.zeros((3000, 3)), 25)


def test_spectral_cancellation_takes_the_references_frequency_and_leaves_the_others():
    times_s = np.arange(3000) / 125
    step, alpha = np.sin(2 * np.pi * 2 * times_s), np.sin(2 * np.pi * 10 * times_s)
    reference = np.cos(2 * np.pi * 2 * times_s) + np.random.default_rng(0).normal(0, 0.1, 3000)
    assert np.abs(dsp.spectral_cancel(7 + alpha + 5 * step, reference, 125) - 7 - alpha)[500:-500].max() < 0.05


@pytest.mark.parametrize("line_hz", [50, 60])
def test_the_notch_takes_the_hum_and_its_harmonics(line_hz):
    alpha, *hum = np.sin(2 * np.pi * np.outer([10, line_hz, 2 * line_hz, 3 * line_hz], np.arange(5000) / 500))
    assert np.abs(dsp.notch(alpha + sum(hum), 500, line_hz=line_hz) - alpha)[1000:-1000].max() < 0.01
    with pytest.raises(ZooError, match="below 32 Hz"):
        dsp.notch(alpha, 64, line_hz=line_hz)


def test_an_endless_memory_is_refused():
    with pytest.raises(ZooError, match="finite"):
        dsp.anc(np.zeros(640), np.zeros((3, 640)), 64, memory_s=np.inf)
