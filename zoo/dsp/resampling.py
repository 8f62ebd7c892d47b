"""Changing the sampling rate."""

import math
from fractions import Fraction

import numpy as np

from zoo.dsp.gaps import bridge


def resample(x: np.ndarray, rate_hz: float, *, to_hz: float, causal: bool = False, offset_s: float = 0.0) -> np.ndarray:
    """`x` at `to_hz`, starting `offset_s` after its first sample. Gaps stay where they are.

    By default it is band-limited, and looks a few samples ahead. With `causal`, each new sample is the mean
    of the signal over its own period: nothing later is used, but aliases are damped less.
    """
    x = np.asarray(x)
    if to_hz == rate_hz and not offset_s:
        return x
    count = max(0, math.floor((x.shape[-1] / rate_hz - offset_s) * to_hz + 1e-6))
    if not count:
        return np.empty((*x.shape[:-1], 0))
    edges = (offset_s + np.arange(count + 1) / to_hz) * rate_hz
    gaps = np.isnan(x)
    if causal:
        values = _period_means(np.where(gaps, 0, x), edges)
    else:
        values = _band_limited(bridge(x), edges[:-1], to_hz / rate_hz)
    return np.where(_period_means(gaps, edges) > 1e-6, np.nan, values) if gaps.any() else values


def _period_means(x: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Means of the staircase through `x` between `edges`, which are in samples."""
    whole = np.minimum((edges + 1e-6).astype(np.int64), x.shape[-1] - 1)
    part = np.where(edges - whole > 1e-6, edges - whole, 0) * x[..., whole]
    # Summed period by period, not cumulatively, so that rounding does not grow along the recording.
    inner = np.add.reduceat(x, whole, axis=-1, dtype=np.float64)[..., :-1] * (np.diff(whole) > 0)
    return (inner + np.diff(part)) / (edges[1] - edges[0])


def _band_limited(x: np.ndarray, positions: np.ndarray, ratio: float) -> np.ndarray:
    from scipy.signal import resample_poly

    if x.shape[-1] == 1:
        return np.repeat(x, len(positions), axis=-1)
    # The nearest simple ratio does the filtering; interpolation then lands on the exact times. Interpolating dulls
    # the highest frequencies, so the ratio may be fine enough to be exact between common rates, such as 1000 and 64.
    near = Fraction(ratio).limit_denominator(max(1024, math.ceil(1 / ratio)))
    level = x.mean(axis=-1, keepdims=True)
    close = resample_poly(x - level, near.numerator, near.denominator, axis=-1, padtype="edge") + level
    grid = np.arange(close.shape[-1]) / float(near)
    return np.apply_along_axis(lambda row: np.interp(positions, grid, row), -1, close)
