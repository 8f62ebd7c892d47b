import numpy as np
import pytest
from scipy.interpolate import griddata
from scipy.linalg import logm
from scipy.signal import periodogram
from scipy.stats import gaussian_kde

from zoo import ZooError
from zoo.core.electrodes import EMOTIV_EPOC, TEN_TWENTY
from zoo.features.eeg import scalp
from zoo.features.eeg.bands import BANDS, TAPERED_SHARE, band_covariance, band_power, log_covariance
from zoo.features.eeg.entropy import conditional_entropy
from zoo.features.images import spectrogram_image

EDGES = list(BANDS.values())


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(4, 500))


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 512.5])
def test_a_sine_has_half_its_squared_height_in_its_band_at_any_rate_and_offset(rate_hz):
    times_s = np.arange(round(4 * rate_hz)) / rate_hz
    power = band_power(4200 + 3 * times_s + 6 * np.sin(2 * np.pi * 10.2 * times_s)[None], rate_hz, bands=EDGES)
    np.testing.assert_allclose(power[:, 0], [0, 0, 18, 0, 0], atol=0.05)


def test_band_power_is_the_periodogram_and_the_covariances_diagonal(noise):
    hz, density = periodogram(noise, 125, ("tukey", TAPERED_SHARE), detrend="linear")
    inside = (hz >= 7) & (hz <= 13)
    power, covariance = band_power(noise, 125, bands=EDGES), band_covariance(noise, 125, bands=EDGES)
    np.testing.assert_allclose(power[2], np.trapezoid(density[:, inside], hz[inside]))
    np.testing.assert_allclose(np.einsum("bii->bi", covariance), power)
    np.testing.assert_allclose(log_covariance(covariance, 0)[3], logm(covariance[3]), atol=1e-8)


def test_a_band_above_half_the_rate_is_refused(noise):
    with pytest.raises(ZooError, match=r"30-45 Hz .* 64 Hz"):
        band_power(noise, 64, bands=EDGES)


def test_conditional_entropy_is_that_of_a_kernel_density(noise):
    x = np.array([noise[0], 5 * noise[0] + noise[1], noise[2] ** 3, noise[0] ** 2 + 0.2 * noise[3]])

    def entropy(rows):
        return -np.log(gaussian_kde(x[rows])(x[rows])).mean()

    expected = [entropy([i, j]) - entropy([i]) for i, j in zip(*np.triu_indices(4, 1), strict=True)]
    # The cube is a spike narrower than the kernel, which is the worst case for a grid.
    assert (abs(conditional_entropy(x) - expected) < [0.002, 0.04, 0.002, 0.04, 0.002, 0.04]).all()


def test_conditional_entropy_of_gaussians_is_that_of_the_residual():
    a, b = np.random.default_rng(1).normal(size=(2, 20_000))
    assert conditional_entropy(np.array([a, 7 * a + 3 * b])) == pytest.approx(
        np.log(2 * np.pi * np.e * 9) / 2, abs=0.02
    )


@pytest.mark.parametrize("fault", [lambda x: 0 * x[0], lambda x: np.append(np.nan, x[3, 1:])], ids=["flat", "gap"])
def test_a_faulty_channel_spoils_only_its_own_pairs(noise, fault):
    found = conditional_entropy(np.vstack([noise[:3], fault(noise)]))
    assert np.isnan(found[[2, 4, 5]]).all()
    np.testing.assert_allclose(found[[0, 1, 3]], conditional_entropy(noise[:3]), atol=1e-5)


@pytest.mark.parametrize("channels", [TEN_TWENTY, EMOTIV_EPOC, ("TP9", "AF7", "AF8", "TP10")])
def test_a_topomap_is_scipys_cubic_interpolation_and_fills_the_head(channels):
    channels = sorted(channels)
    values, pixels = np.random.default_rng(0).random(len(channels)), scalp.pixels(24)
    points, to_points = scalp.with_rim(channels)
    expected = np.where(np.hypot(*pixels.T) <= 1, griddata(points, to_points @ values, pixels, "cubic"), 0)
    np.testing.assert_allclose(scalp.topomaps(values, channels, 24).ravel(), expected, atol=1e-5)
    np.testing.assert_allclose(scalp.topomaps(values[::-1], channels[::-1], 24).ravel(), expected, atol=1e-5)


@pytest.mark.parametrize(("site", "top", "left"), [("F3", True, True), ("F4", True, False), ("P3", False, True)])
def test_the_nose_is_up_and_left_is_left(site, top, left):
    image = scalp.topomaps(np.array(TEN_TWENTY) == site, TEN_TWENTY, 32)
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert (row < 16, column < 16) == (top, left)


@pytest.mark.parametrize(("rate_hz", "gain"), [(32, 1e-4), (250, 1e3)])
def test_a_spectrogram_shows_a_change_of_frequency_at_any_rate_and_scale(rate_hz, gain):
    times_s = np.arange(40 * rate_hz) / rate_hz
    wave = gain * (9 + np.sin(2 * np.pi * np.where(times_s < 20, 1, 4) * times_s))
    green = spectrogram_image(wave, rate_hz, high_hz=5, frame_s=4, size=50)[1]  # which rises all through viridis
    np.testing.assert_allclose(5 - (green[:, [5, 44]].argmax(axis=0) + 0.5) / 10, [1, 4], atol=0.11)
    assert np.isnan(spectrogram_image(0 * wave, rate_hz, high_hz=5, frame_s=4, size=8)).all()
