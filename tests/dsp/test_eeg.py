import numpy as np
import pytest
from scipy.linalg import null_space
from sklearn.decomposition import FastICA

from benchmarks.signals import planted
from zoo import ZooError, dsp
from zoo.dsp.eeg import referenced_components

RATE_HZ = 125


def brain(channels=12, seconds=30, seed=0):
    rng = np.random.default_rng(seed)
    sources = dsp.butterworth(rng.normal(size=(channels, seconds * RATE_HZ)), RATE_HZ, low_hz=1, high_hz=30, order=1)
    return 10 * (np.eye(channels) + 0.5) @ sources


def likeness(first, second):
    return np.mean(planted.unit_sd(first) * planted.unit_sd(second))


@pytest.mark.parametrize("spread_s", [0, 0.016])
def test_cica_takes_out_walking_whatever_the_references_scale(spread_s):
    clean = brain()
    noisy, reference = planted.gait_artefact(clean, RATE_HZ, -5, np.random.default_rng(1), spread_s)
    cleaned = dsp.cica(noisy + 4000, reference, RATE_HZ)
    assert likeness(noisy, clean) < 0.6 < 0.9 < likeness(cleaned, clean)
    np.testing.assert_allclose(cleaned.mean(axis=1), noisy.mean(axis=1) + 4000)
    np.testing.assert_allclose(dsp.cica(noisy + 4000, 3 - 1e-6 * reference, RATE_HZ), cleaned, atol=1e-3)


def test_cica_takes_one_component_for_each_source_in_the_reference():
    clean, rng = brain(), np.random.default_rng(1)
    (first, one), (second, other) = (planted.gait_artefact(clean, RATE_HZ, -5, rng) for _ in range(2))
    noisy = first + second - clean
    cleaned = dsp.cica(noisy, np.vstack([one, other, one + other, np.zeros_like(one)]), RATE_HZ)
    assert likeness(cleaned, clean) > 0.93
    assert np.linalg.matrix_rank(noisy - cleaned, tol=1e-6) == 2


@pytest.mark.parametrize("seconds", [3, 30])
def test_an_unrelated_reference_changes_nothing(seconds):
    clean, rng = brain(seconds=seconds), np.random.default_rng(1)
    walking = planted.gait_artefact(clean, RATE_HZ, 0, rng)[1]
    for reference in (walking, rng.normal(size=clean.shape), brain(3, seconds, seed=5), np.zeros(clean.shape[1])):
        np.testing.assert_array_equal(dsp.cica(clean, reference, RATE_HZ), clean)


def test_the_projection_is_what_completing_the_unmixing_by_fastica_gives():
    rng = np.random.default_rng(0)
    sources = rng.laplace(size=(4, 4000))
    white = np.linalg.svd(rng.normal(size=(4, 4)) @ sources, full_matrices=False)[2] * np.sqrt(4000)
    found = referenced_components(white, planted.unit_sd(sources[:1] + rng.normal(size=4000)), 32, 0.2)
    assert abs(likeness(found.T @ white, sources[:1])) > 0.995
    rest = null_space(found.T).T
    unmix = np.vstack([found.T, FastICA(whiten=False, random_state=0).fit((rest @ white).T).components_ @ rest])
    rebuilt = np.linalg.inv(unmix)[:, 1:] @ (unmix @ white)[1:]
    np.testing.assert_allclose(white - found @ found.T @ white, rebuilt, atol=1e-8)


def test_cica_cleans_around_a_gap_a_dead_channel_and_an_average_reference():
    clean = brain()
    noisy, reference = planted.gait_artefact(clean, RATE_HZ, -5, np.random.default_rng(1))
    clean, noisy = clean - clean.mean(axis=0), noisy - noisy.mean(axis=0)
    noisy = np.vstack([noisy, np.full((2, noisy.shape[1]), [[0], [np.nan]])])
    noisy[0, 1000:1500] = reference[0, 2000:2100] = np.nan
    cleaned = dsp.cica(noisy, reference, RATE_HZ)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(noisy))
    assert likeness(cleaned[1:12, 1000:1500], clean[1:, 1000:1500]) > 0.9


@pytest.mark.parametrize("method", [dsp.wavelet_ica, dsp.asr])
def test_blinks_go_and_the_eeg_between_them_stays(method):
    if method is dsp.asr:
        pytest.importorskip("meegkit")
    clean = brain(6)
    times_s = np.arange(clean.shape[1]) / RATE_HZ
    blinks = np.outer(300 / 2 ** np.arange(6), sum(np.exp(-(((times_s - at) / 0.08) ** 2)) for at in (4, 13, 22.3)))
    blinks = dsp.butterworth(blinks, RATE_HZ, low_hz=1)  # both methods follow a high-pass
    left = method(clean + blinks, RATE_HZ) - clean
    assert left.std() < 0.4 * blinks.std()
    assert left[:, 7 * RATE_HZ : 10 * RATE_HZ].std() < 0.15 * clean.std()


def test_what_cannot_be_separated_is_refused():
    with pytest.raises(ZooError, match="2 or more channels"):
        dsp.cica(brain()[0], brain(1), RATE_HZ)
    with pytest.raises(ZooError, match="needs 2 s"):
        dsp.wavelet_ica(brain(seconds=1), RATE_HZ)
    with pytest.raises(ZooError, match="84 Hz"):
        dsp.asr(brain(), 64)


def test_cica_is_not_held_up_by_a_channel_or_a_reference_that_is_mostly_gap():
    clean = brain()
    noisy, reference = planted.gait_artefact(clean, RATE_HZ, -5, np.random.default_rng(1))
    reference = np.vstack([reference, clean[0]])
    noisy[0, 3 * RATE_HZ :] = reference[-1, RATE_HZ:] = np.nan
    cleaned = dsp.cica(noisy, reference, RATE_HZ)
    assert likeness(cleaned[1:], clean[1:]) > 0.9
    np.testing.assert_array_equal(cleaned[0], noisy[0])
