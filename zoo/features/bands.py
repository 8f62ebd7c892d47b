"""Power and covariance of EEG in frequency bands, from one tapered periodogram of a window."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from zoo.core.errors import ZooError

Band = tuple[float, float]
BANDS: dict[str, Band] = {"delta": (1, 4), "theta": (4, 7), "alpha": (7, 13), "beta": (13, 30), "gamma": (30, 45)}
TAPERED_SHARE = 0.25
POWER_FLOOR = 1e-6  # µV², far below any amplifier's noise


def band_power(x: np.ndarray, rate_hz: float, *, bands: Sequence[Band]) -> np.ndarray:
    """``(channels, samples)`` to ``(bands, channels)``, in the unit squared. A channel with a gap gives NaN."""
    spectrum, weights = _spectrum(x, rate_hz, bands)
    return weights @ (spectrum.real**2 + spectrum.imag**2).T


def band_covariance(x: np.ndarray, rate_hz: float, *, bands: Sequence[Band]) -> np.ndarray:
    """``(channels, samples)`` to ``(bands, channels, channels)``, with `band_power` on the diagonals."""
    spectrum, weights = _spectrum(x, rate_hz, bands)
    parts = (spectrum[:, row > 0] * np.sqrt(row[row > 0]) for row in weights)
    return np.array([(part @ part.conj().T).real for part in parts])


def log_covariance(covariances: np.ndarray, shrinkage: float) -> np.ndarray:
    """The matrix logarithms, after each is drawn towards its mean power. They add and subtract as vectors do."""
    if np.isnan(covariances).any():
        return np.full_like(covariances, np.nan)
    powers, axes = np.linalg.eigh(covariances)
    powers = (1 - shrinkage) * powers + shrinkage * powers.mean(axis=-1, keepdims=True)
    return (axes * np.log(np.maximum(powers, POWER_FLOOR))[..., None, :]) @ axes.swapaxes(-1, -2)


def _spectrum(x: np.ndarray, rate_hz: float, bands: Sequence[Band]) -> tuple[np.ndarray, np.ndarray]:
    if x.shape[-1] < 2:
        x = np.full((len(x), 2), np.nan)
    taper, ramp, weights = _plan(x.shape[-1], rate_hz, tuple((low, high) for low, high in bands))
    x = x - x.mean(axis=-1, keepdims=True, dtype=np.float64)
    return np.fft.rfft((x - np.outer(x @ ramp, ramp)) * taper), weights


@lru_cache(maxsize=32)
def _plan(samples: int, rate_hz: float, bands: tuple[Band, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The taper, a unit ramp for detrending, and each bin's weight in each band."""
    from scipy.signal.windows import tukey

    for low, high in bands:
        if not 0 < low < high <= rate_hz / 2:
            raise ZooError(
                f"Cannot take the band {low:g}-{high:g} Hz from a signal at {rate_hz:g} Hz. "
                f"Give rising edges up to {rate_hz / 2:g} Hz, or use a faster recording."
            )
    taper, ramp = tukey(samples, TAPERED_SHARE, sym=False), np.arange(samples) - (samples - 1) / 2
    # A bin on a band's edge counts in part, so that the result depends on neither the rate nor the length.
    edges = np.array(bands)[..., None] * samples / rate_hz
    shares = np.diff(np.clip(edges - np.arange(samples // 2 + 1), -0.5, 0.5), axis=1)[:, 0]
    return taper, ramp / np.linalg.norm(ramp), 2 * shares / (samples * np.sum(taper**2))
