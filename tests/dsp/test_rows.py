"""Every denoiser on awkward signals: a defined result or a clear error, and no gap wider than it was."""

from functools import partial

import numpy as np
import pytest

from zoo import ZooError, dsp


def reference(x):
    return np.nan_to_num(np.stack([x, np.roll(x, 1)]))


def on_channels(method):
    return lambda x, rate_hz: method(np.stack([x, np.roll(np.nan_to_num(x), 7) ** 2]), rate_hz)[0]


def part(method, name, **options):
    return lambda x, rate_hz: getattr(method(x, rate_hz, **options), name)


SLOW = {
    "clean_eda": dsp.clean_eda,
    "wavelet_eda": partial(dsp.wavelet_denoise, signal="eda"),
    **{
        f"{method.__name__}_{name}": part(method, name)
        for method in (dsp.cvxeda, dsp.deconvolve_eda, dsp.sparse_eda)
        for name in ("tonic", "phasic")
    },
    "remove_breath_responses": part(dsp.remove_breath_responses, "phasic", breaths_s=np.array([3.0])),
}
FAST = {
    "wavelet_ppg": partial(dsp.wavelet_denoise, signal="ppg"),
    "wavelet_emg": partial(dsp.wavelet_denoise, signal="emg"),
    "notch": partial(dsp.notch, line_hz=50),
    "emg_envelope": dsp.emg_envelope,
    "anc": lambda x, rate_hz: dsp.anc(x, reference(x), rate_hz),
    "anc_gaps_in_both": lambda x, rate_hz: dsp.anc(x, np.roll(x, 50), rate_hz, causal=True),
    "spectral_cancel": lambda x, rate_hz: dsp.spectral_cancel(x, reference(x), rate_hz),
    "cica": on_channels(lambda x, rate_hz: dsp.cica(x, np.roll(x[:1], 1), rate_hz)),
    "wavelet_ica": on_channels(dsp.wavelet_ica),
    "asr": on_channels(dsp.asr),
}
CASES = [(name, rate_hz) for name in SLOW for rate_hz in (2, 4)] + [(name, 128) for name in FAST]


def awkward(samples):
    walk = 3 + np.cumsum(np.random.default_rng(0).normal(0, 0.05, samples))
    gaps, lone = walk.copy(), np.full(samples, np.nan)
    gaps[:3] = gaps[samples // 2 : samples * 6 // 10] = gaps[-2:] = np.nan
    lone[[5, 9]] = 1, 2
    flat = [np.zeros(samples), np.full(samples, 2.7), np.full(samples, np.nan)]
    return [gaps, *flat, lone, np.linspace(5, 4, samples), *(walk[:length] for length in (0, 1, 2, 3, 5, 9, 17))]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("name", "rate_hz"), CASES)
def test_the_result_has_the_signals_shape_and_only_its_gaps(name, rate_hz):
    if name == "asr":
        pytest.importorskip("meegkit")
    for x in awkward(200 if name in SLOW else 1600):
        before = x.copy()
        try:
            out = (SLOW | FAST)[name](x, rate_hz)
        except ZooError as error:
            assert name in ("cica", "wavelet_ica", "asr") and "needs" in str(error) and np.isfinite(x).sum() < 20
            continue
        np.testing.assert_array_equal(np.isfinite(out), np.isfinite(x))
        np.testing.assert_array_equal(x, before)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", [dsp.ecg_beats, dsp.ppg_beats, dsp.ppg_breaths, dsp.irregular_breaths])
def test_events_lie_outside_gaps_and_a_flat_signal_has_none(method):
    for x in awkward(64 * 120):
        found = method(x, 64)
        assert np.isfinite(x[np.round(found * 64).astype(int)]).all()
        assert len(np.unique(x)) > 1 or not len(found)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_other_measures_are_defined_too():
    for x in awkward(640):
        limits = {"min_contact": 1, "max_change_per_s": 1}
        for flags in (dsp.motion_artefacts(x, 64), dsp.pressure_artefacts(x, 64, **limits)):
            assert flags.shape == x.shape and flags[np.isnan(x)].all()
        assert np.isnan(stride_hz := dsp.stride_frequency(x, 64)) or 0.2 <= stride_hz <= 1.4
        assert len(dsp.normalise_pulse(x, 64, resting_bpm=120)) == 2 * len(x)


@pytest.mark.parametrize("name", [*SLOW, *FAST])
def test_an_impossible_rate_is_refused(name):
    with pytest.raises(ZooError, match="impossible"):
        (SLOW | FAST)[name](np.arange(100.0), 0)
