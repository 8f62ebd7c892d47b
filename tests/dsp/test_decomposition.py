"""The three decompositions of EDA, against planted responses and the published cvxEDA."""

import numpy as np
import pytest
from helpers import simulated

import zoo
from zoo import ZooError, dsp


def planted(rate_hz, onsets_s=(20, 50, 53, 110, 170), sizes=(0.3, 0.5, 0.2, 0.1, 0.4), shape_s=(0.75, 4), noise=0.001):
    times_s = np.arange(round(240 * rate_hz)) / rate_hz
    lags_s = np.maximum(times_s - np.array(onsets_s)[:, None], 0)
    curves = np.exp(-lags_s / shape_s[1]) - np.exp(-lags_s / shape_s[0])
    tonic, phasic = 3 + 0.2 * np.sin(times_s / 60), np.array(sizes) / curves.max(axis=1) @ curves
    return tonic + phasic + np.random.default_rng(0).normal(0, noise, len(times_s)), tonic, phasic


def agrees_with_the_package(eda, rate_hz):
    peer = pytest.importorskip("cvxeda")
    eda = eda.astype(np.float64)
    phasic, driver, tonic, *_ = peer.cvxEDA(
        (eda - eda.mean()) / eda.std(), 1 / rate_hz, options={"show_progress": False}
    )
    ours = dsp.cvxeda(eda, rate_hz)
    np.testing.assert_allclose((ours.tonic - eda.mean()) / eda.std(), tonic, atol=0.005)
    np.testing.assert_allclose(ours.phasic / eda.std(), phasic, atol=0.005)
    assert np.corrcoef(ours.driver, driver)[0, 1] > 0.999


@pytest.mark.parametrize(("rate_hz", "samples"), [(2, 480), (4, 941), (4, 899), (4, 35), (25, 2000)])
def test_cvxeda_solves_the_published_programme(rate_hz, samples):
    agrees_with_the_package(planted(rate_hz, onsets_s=(3, 50, 53, 110, 170), noise=0.01)[0][:samples], rate_hz)


def test_cvxeda_agrees_with_the_package_on_a_real_wristband(real):
    agrees_with_the_package(zoo.read(real("stress-exercise") / "Wearable_Dataset/STRESS/S01")["eda"].data[0], 4)


@pytest.mark.parametrize("rate_hz", [2, 4, 128])
@pytest.mark.parametrize("method", [dsp.cvxeda, dsp.deconvolve_eda, dsp.sparse_eda])
def test_planted_parts_are_recovered(method, rate_hz):
    eda, tonic, phasic = planted(rate_hz)
    found = method(eda, rate_hz)
    assert np.corrcoef(found.phasic, phasic)[0, 1] > 0.95
    assert np.abs(found.tonic - tonic).mean() < 0.05 * phasic.max()


def test_deconvolution_fits_the_shape_and_sums_to_the_signal():
    eda, _, phasic = planted(4, shape_s=(1.0, 8))
    fitted, fixed = (dsp.deconvolve_eda(eda, 4, fit_shape=fit) for fit in (True, False))
    assert np.abs(fitted.phasic - phasic).mean() < 0.7 * np.abs(fixed.phasic - phasic).mean()
    np.testing.assert_allclose(fitted.tonic + fitted.phasic, eda)
    assert abs(fitted.driver.argmax() / 4 - 50) <= 0.5


@pytest.mark.parametrize("rate_hz", [2, 4])
def test_pursuit_tells_overlapping_responses_apart(rate_hz):
    found = dsp.sparse_eda(planted(rate_hz)[0], rate_hz)
    np.testing.assert_allclose(found.onsets_s, [20, 50, 53, 110, 170], atol=0.25)
    np.testing.assert_allclose(found.sizes, [0.3, 0.5, 0.2, 0.1, 0.4], rtol=0.05)


def test_pursuit_finds_the_simulators_responses_and_none_in_noise():
    person = simulated(rest=200, stress=200)
    found = dsp.sparse_eda(person.recording["eda"].data, 4)
    assert dsp.beat_quality(found.onsets_s, person.responses_s, tolerance_s=0.5) > 0.9
    assert not len(dsp.sparse_eda(planted(4, sizes=np.zeros(5), noise=0.003)[0], 4).sizes)


def test_channels_are_decomposed_one_by_one_in_their_own_unit():
    eda = planted(4)[0]
    found = dsp.cvxeda(np.stack([eda, 1000 * eda + 5]), 4)
    np.testing.assert_allclose(found.phasic[1] / 1000, found.phasic[0], atol=1e-5)


def test_impossible_options_are_refused():
    with pytest.raises(ZooError, match="rise_s < decay_s"):
        dsp.cvxeda(planted(4)[0], 4, rise_s=2)
    with pytest.raises(ZooError, match="one channel"):
        dsp.sparse_eda(np.ones((2, 100)), 4)
