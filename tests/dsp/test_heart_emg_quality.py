import numpy as np
import pytest

import zoo
from zoo import dsp
from zoo.dsp.ecg import LOOKAHEAD_S, MEMORY_S


def planted_ecg(rate_hz, bpm, t_wave=0.4, seconds=60):
    rng, times_s = np.random.default_rng(0), np.arange(seconds * rate_hz) / rate_hz
    beats_s = 0.5 + np.cumsum(rng.uniform(0.9, 1.1, 4 * seconds)) * 60 / bpm
    beats_s = beats_s[beats_s < seconds - 0.5]
    waves = ((-0.16, 0.03, 0.15), (0, 0.012, 1), (0.035, 0.012, -0.3), (0.25 * np.sqrt(60 / bpm), 0.05, t_wave))
    lags_s = times_s - beats_s[:, None]
    ecg = sum(size * np.exp(-(((lags_s - at) / width) ** 2) / 2).sum(axis=0) for at, width, size in waves)
    return ecg * (1 + times_s / 60) + np.sin(times_s) + rng.normal(0, 0.03, len(ecg)), beats_s


@pytest.mark.parametrize(("rate_hz", "bpm", "gain"), [(125, 45, 1), (250, 75, -1000), (500, 170, 1e-3)])
def test_planted_r_peaks_are_found_at_any_scale_and_polarity(rate_hz, bpm, gain):
    ecg, beats_s = planted_ecg(rate_hz, bpm)
    np.testing.assert_allclose(dsp.ecg_beats(gain * ecg, rate_hz), beats_s, atol=0.012)


@pytest.mark.parametrize("bpm", [34, 60, 120])
@pytest.mark.parametrize(("gain", "t_wave"), [(1, 1.8), (-1, 1.8), (1, -1.5)])
def test_a_t_wave_that_is_taller_than_the_r_is_no_beat(bpm, gain, t_wave):
    ecg, beats_s = planted_ecg(130, bpm, t_wave)
    np.testing.assert_allclose(np.diff(dsp.ecg_beats(gain * ecg, 130)), np.diff(beats_s), atol=0.012)


def test_r_peaks_are_placed_between_samples():
    ecg, beats_s = planted_ecg(130, 70)
    assert np.std(dsp.ecg_beats(ecg, 130) - beats_s) < 0.001  # whole samples would give 0.0022


def test_r_peaks_are_found_under_movement_hum_and_spikes():
    ecg, beats_s = planted_ecg(250, 65)
    swings = dsp.butterworth(np.random.default_rng(1).normal(size=len(ecg)), 250, low_hz=0.5, high_hz=6)
    ecg += 0.4 * swings / swings.std() + np.sin(np.arange(len(ecg)) * 2 * np.pi / 5)
    ecg[np.round((beats_s[15:-2:9] + 0.5) * 250).astype(int)] += 6
    np.testing.assert_allclose(dsp.ecg_beats(ecg, 250), beats_s, atol=0.075)


def test_hum_alone_has_no_beats_but_where_the_filter_rings_at_its_ends():
    times_s = np.arange(30 * 250) / 250
    assert not len(
        dsp.ecg_beats(np.sin(2 * np.pi * 50 * times_s) + np.sin(times_s), 250)[2:]
    )  # the filter rings at each end


def test_wide_beats_among_narrow_ones_are_found():
    times_s, beats_s = np.arange(60 * 250) / 250, np.arange(1, 59.5, 0.8)
    widths_s = np.where(np.arange(len(beats_s)) % 5 == 4, 0.034, 0.01)
    ecg = np.exp(-(((times_s - beats_s[:, None]) / widths_s[:, None]) ** 2) / 2).sum(axis=0)
    np.testing.assert_allclose(dsp.ecg_beats(ecg, 250), beats_s, atol=0.012)


def test_a_beat_depends_on_the_signal_near_it_alone():
    ecg, _ = planted_ecg(125, 70, seconds=170)
    ecg += np.random.default_rng(1).normal(0, 0.4, len(ecg))
    whole, part = dsp.ecg_beats(ecg, 125), dsp.ecg_beats(ecg[1001:-1001], 125) + 1001 / 125
    whole, part = (x[(x > 8.1 + MEMORY_S) & (x < 161.9 - LOOKAHEAD_S)] for x in (whole, part))
    assert len(whole) > 40
    np.testing.assert_allclose(part, whole, atol=1e-6)


def test_no_r_peak_is_found_in_a_gap_or_on_a_loose_lead():
    ecg, beats_s = planted_ecg(125, 60)
    ecg[1250:2500], ecg[5000:6250] = np.nan, np.linspace(ecg[5000], ecg[6250], 1250)
    found = dsp.ecg_beats(ecg, 125)
    assert dsp.beat_quality(beats_s, found, tolerance_s=0.02) == 1
    assert len(found) == pytest.approx(len(beats_s) * 2 / 3, abs=2)


def test_r_peaks_agree_with_neurokit_on_real_leads(real):
    real("bidmc")
    peer = pytest.importorskip("neurokit2")
    ecg = zoo.load_dataset("bidmc").items[0].load()["ecg"].data[0].astype(np.float64)
    theirs = peer.ecg_peaks(peer.ecg_clean(ecg, 125), 125)[1]["ECG_R_Peaks"] / 125
    assert dsp.beat_quality(dsp.ecg_beats(ecg, 125), theirs, tolerance_s=0.05) > 0.99


@pytest.mark.parametrize("bpm", [50, 90])
def test_a_resting_beat_gets_the_same_length_for_everyone(bpm):
    out = dsp.normalise_pulse(np.sin(2 * np.pi * bpm / 60 * np.arange(3840) / 64), 64, resting_bpm=bpm, beat_samples=40)
    np.testing.assert_allclose(out[40:-40], np.sin(2 * np.pi * np.arange(40 * bpm) / 40)[40:-40], atol=0.01)


def test_the_envelope_of_a_sine_and_the_rhythm_of_planted_bursts():
    times_s = np.arange(20 * 512) / 512
    envelope = dsp.emg_envelope(5 + 3 * np.sin(2 * np.pi * 80 * times_s), 512)
    np.testing.assert_allclose(envelope[200:-200], 3 / np.sqrt(2), rtol=0.01)
    bursts = np.random.default_rng(0).normal(size=len(times_s)) * (np.outer([0.58, 0.93], times_s) % 1 < 0.3)
    np.testing.assert_allclose(dsp.stride_frequency(bursts, 512), [0.58, 0.93], atol=0.01)
    assert np.isnan(dsp.stride_frequency(bursts[0, :2000], 512))


def test_artefact_sensors_fire_at_movement_and_lost_contact_only():
    times_s = np.arange(60 * 32) / 32
    shake = 0.5 * np.sin(2 * np.pi * 3 * times_s) * (np.abs(times_s - 25) < 5)
    flags = dsp.motion_artefacts(np.stack([shake, -shake, np.ones_like(shake)]), 32)
    np.testing.assert_allclose(times_s[flags][[0, -1]], [19.5, 30.5], atol=0.2)
    pressure = np.interp(times_s, [10, 10.5, 20, 40, 50, 60], [10, 15, 15, 0, 0, 0]) * np.ones((4, 1))
    flags = dsp.pressure_artefacts(pressure, 32, min_contact=30, max_change_per_s=10, margin_s=0)
    np.testing.assert_allclose(times_s[np.flatnonzero(np.diff(flags))], [10, 10.5, 30], atol=0.2)


def test_the_quality_index_wants_exactly_one_peak():
    assert dsp.beat_quality(np.array([1.15, 1.9, 2.1, 3.2, 4]), np.array([1, 2, 3, 4.0])) == 0.5
    assert dsp.beat_quality(np.empty(0), np.array([1.0])) == 0
    assert np.isnan(dsp.beat_quality(np.array([1.0]), np.empty(0)))


def test_bland_altman_in_closed_form():
    assert dsp.bland_altman([61, 73, 85, np.nan], [60, 70, 80, 90]) == pytest.approx((3, 3 - 3.92, 3 + 3.92))


@pytest.mark.parametrize("rate_hz", [125, 500])
def test_five_seconds_of_noise_seldom_have_a_beat(rate_hz):
    noises = np.random.default_rng(0).normal(size=(50, 5 * rate_hz))
    assert np.mean([len(dsp.ecg_beats(noise, rate_hz)) > 0 for noise in noises]) <= 0.1
