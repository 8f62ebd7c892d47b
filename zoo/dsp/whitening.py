"""Whitening across channels in each frequency band: Euclidean alignment (He and Wu 2020), band by band.

A band is a run of a window's cosine coefficients. That transform is real, so a network can hold it as one matrix.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

import numpy as np
from annotated_types import Interval

from zoo.core.errors import ZooError

EDGES_HZ = (1.0, 4.0, 7.0, 10.0, 13.0, 20.0, 30.0, 45.0)
Shrinkage = Annotated[float, Interval(gt=0, le=1)]


def band_edges(rate_hz: float, edges_hz: Sequence[float] | None) -> Sequence[float]:
    """`edges_hz`, or else those of `EDGES_HZ` that the rate can hold."""
    return [edge for edge in EDGES_HZ if edge <= rate_hz / 2] if edges_hz is None else edges_hz


def cosine_bands(samples: int, rate_hz: float, edges_hz: Sequence[float] | None = None) -> list[slice]:
    """The coefficients between each edge and the next."""
    edges_hz = band_edges(rate_hz, edges_hz)
    edges = [round(2 * edge * samples / rate_hz) for edge in edges_hz]
    if len(edges) < 2 or min(np.diff([0, *edges])) < 1 or edges[-1] > samples:
        raise ZooError(
            f"Cannot take bands with the edges {', '.join(f'{edge:g}' for edge in edges_hz)} Hz from {samples} "
            f"samples at {rate_hz:g} Hz. Give two or more rising edges_hz up to {rate_hz / 2:g}, or a longer window."
        )
    return [slice(*pair) for pair in pairwise(edges)]


def whitening_matrices(x: np.ndarray, bands: Sequence[slice], shrinkage: float) -> np.ndarray:
    """``(windows, channels, samples)`` without gaps to the ``(bands, channels, channels)`` that `whiten` takes.

    They leave these windows' channels uncorrelated, with equal power in every band and a variance of 1 in all.
    Eigenvalues are first shrunk towards their mean, so that a flat or re-referenced channel is not blown up.
    """
    from scipy.fft import dct

    coefficients = dct(x, norm="ortho")
    parts = (coefficients[..., band] for band in bands)
    covariances = np.array([(part @ part.swapaxes(1, 2)).mean(axis=0, dtype=np.float64) for part in parts])
    powers, axes = np.linalg.eigh(covariances * len(bands) / x.shape[-1])
    powers = (1 - shrinkage) * powers + shrinkage * powers.mean(axis=-1, keepdims=True)
    gains = np.where(powers > 0, powers, np.inf) ** -0.5
    return ((axes * gains[:, None]) @ axes.swapaxes(1, 2)).astype(np.float32)


def whiten(x: np.ndarray, bands: Sequence[slice], matrices: np.ndarray) -> np.ndarray:
    """``(windows, channels, samples)`` with each band through its matrix. What lies outside the bands is removed."""
    from scipy.fft import dct, idct

    coefficients = dct(x, norm="ortho")
    whitened = np.zeros_like(coefficients)
    for band, matrix in zip(bands, matrices, strict=True):
        whitened[..., band] = matrix @ coefficients[..., band]
    return idct(whitened, norm="ortho")
