"""Conditional entropy between channels, from Gaussian Parzen densities (Siddharth 2020, 5.2.1)."""

from functools import lru_cache

import numpy as np

_CELL = 0.75  # in kernel widths
_SAMPLES_AT_ONCE = 1 << 14  # so that the work stays in the cache
_MIN_SAMPLES = 8
_MIN_SPREAD = 1e-6


def conditional_entropy(x: np.ndarray) -> np.ndarray:
    """H(x[j] | x[i]) in nats for each pair i < j of ``(channels, samples)``, in the order of ``triu_indices``.

    The kernel has the pair's own covariance and Scott's width, and an entropy is the mean of -log density over the
    samples. Once a pair is whitened that kernel is round, so the density is a histogram blurred along each axis,
    and the time is linear in the samples. That is exact to about 0.001 nats, or 0.03 where outliers make the kernel
    wider than the bulk of the samples. A pair with a gap, a flat channel or a copied one gives NaN.
    """
    samples, (given, other) = x.shape[1], np.triu_indices(len(x), 1)
    found = np.full(len(given), np.nan)
    if samples < _MIN_SAMPLES:
        return found
    x = x.astype(np.float64)
    spread = x.std(axis=1, ddof=1)
    z = (x - x.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, np.nan)[:, None]
    correlations, z = (z @ z.T)[given, other] / (samples - 1), z.astype(np.float32)
    left = np.sqrt(np.maximum(1 - correlations**2, 0))
    singles = np.array([_entropy(row) if usable else np.nan for row, usable in zip(z, spread > 0, strict=True)])
    pairs, at_once = np.flatnonzero(left > _MIN_SPREAD), max(1, _SAMPLES_AT_ONCE // samples)
    for some in (pairs[first : first + at_once] for first in range(0, len(pairs), at_once)):
        known = z[given[some]]
        slopes, sizes = (values[some, None].astype(np.float32) for values in (correlations, left))
        found[some] = _joint_entropy(known, (z[other[some]] - slopes * known) / sizes)
        found[some] += np.log(left[some] * spread[other[some]]) - singles[given[some]]
    return found


def _entropy(z: np.ndarray) -> float:
    cell = _CELL * len(z) ** (-1 / 5)
    index, above, size = _cells(z, cell)
    counts = np.bincount(index, 1 - above, size) + np.bincount(index + 1, above, size)
    blurred = counts @ _blur(size)
    return float(np.log(len(z) * cell) - np.log(blurred[index] * (1 - above) + blurred[index + 1] * above).mean())


def _joint_entropy(z: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Of each row of `z` with that of `others`. The two have unit variance, and are not correlated."""
    cell = _CELL * z.shape[1] ** (-1 / 6)
    (row, down, height), (column, right, width) = _cells(z, cell), _cells(others, cell)
    size = len(others) * height * width
    corner = column + row * width + np.arange(0, size, height * width)[:, None]
    # Each sample is shared among the four cells around it.
    counts, both = np.zeros(size), down * right
    shares = {0: 1 - down - right + both, 1: right - both, width: down - both, width + 1: both}
    for offset, share in shares.items():
        counts[offset:] += np.bincount(corner.ravel(), share.ravel(), size - offset)
    across = counts.astype(np.float32).reshape(-1, width) @ _blur(width)
    blurred = (_blur(height) @ across.reshape(-1, height, width)).ravel()
    density = sum(blurred[offset:].take(corner) * share for offset, share in shares.items())
    return np.log(z.shape[1] * cell**2) - np.log(density).mean(axis=-1, dtype=np.float64)


def _cells(z: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray, int]:
    """The cell below each value, how far it lies towards the next, and how many cells there are."""
    places = (z - z.min(axis=-1, keepdims=True)) / cell
    below = np.floor(places)
    return below.astype(np.intp), places - below, int(below.max()) + 2


@lru_cache(maxsize=256)
def _blur(size: int) -> np.ndarray:
    # Sharing a sample between cells blurs too, once going in and once coming out, each by a sixth of a cell².
    variance, lags = _CELL**-2 - 1 / 3, np.subtract.outer(np.arange(size), np.arange(size))
    kernel = np.exp(-(lags**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    return np.where(kernel > 1e-9, kernel, 0).astype(np.float32)
