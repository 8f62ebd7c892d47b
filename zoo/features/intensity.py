"""Kalimeri and Saitis's EEG features (2016, 3.1.1), by the formulas that they give from PyEEG."""

from itertools import pairwise

import numpy as np

from zoo.core.errors import ZooError

BANDS = ("delta", "theta", "alpha1", "alpha2", "beta", "gamma")
_EDGES_HZ = (0.5, 4, 7, 10, 13, 30, 60)
KINDS = (*(f"{kind}-{band}" for kind in ("intensity", "share") for band in BANDS), "spectral-entropy")


def band_intensity(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """``(channels, samples)`` to ``(KINDS, channels)``: each band's summed FFT magnitude, its share, their entropy.

    Edges are rounded down to a bin, so in a window under 2 s delta includes the signal's mean.
    """
    from scipy.special import entr

    if rate_hz < 2 * _EDGES_HZ[-1]:
        raise ZooError(f"An EEG at {rate_hz:g} Hz has no band up to 60 Hz. Use band_power, or a faster recording.")
    # A device's rate is seldom quite whole, and must not move an edge by a bin.
    edges = np.floor(np.array(_EDGES_HZ) * x.shape[-1] / rate_hz * 1.001).astype(np.int64)
    magnitudes = np.abs(np.fft.rfft(x.astype(np.float64)))
    sums = np.array([magnitudes[:, first:last].sum(axis=1) for first, last in pairwise(edges)])
    shares = sums / np.where((total := sums.sum(axis=0)) > 0, total, np.nan)
    return np.vstack([sums, shares, entr(shares).sum(axis=0) / np.log(len(BANDS))])
