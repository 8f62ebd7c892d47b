"""Skin conductance as a slow tonic level plus phasic responses."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp import convex
from zoo.dsp.gaps import bridge
from zoo.dsp.resampling import resample
from zoo.dsp.rows import as_rows, checked, varies

# Sweat glands are slow: a faster signal is decomposed at this rate, and the parts are interpolated back.
_FASTEST_HZ = 32.0
_SHORTEST_S = 2.0
_SIGNIFICANT = 0.05  # of the highest phasic driver
_NEGATIVITY_WEIGHT = 6.0
_RISE_RANGE_S, _DECAY_RANGE_S = (0.3, 1.4), (1.5, 20.0)


class Components(NamedTuple):
    """Each in the signal's shape. `driver` is the nerve activity that the responses' shape smears into `phasic`."""

    tonic: np.ndarray
    phasic: np.ndarray
    driver: np.ndarray


def cvxeda(
    eda: np.ndarray,
    rate_hz: float,
    *,
    rise_s: float = 0.7,
    decay_s: float = 2.0,
    knot_s: float = 10.0,
    alpha: float = 8e-4,
    gamma: float = 1e-2,
) -> Components:
    """Convex decomposition (Greco et al. 2016): a sparse, non-negative driver on a smooth spline.

    `alpha` penalises the driver and `gamma` the spline, on the standardised signal; the parts come back in the
    signal's unit. What they leave of it is noise.
    """
    _check_shape(rise_s, decay_s)
    if min(knot_s, alpha, gamma) <= 0:
        raise ZooError(f"cvxEDA cannot take knot_s={knot_s}, alpha={alpha} and gamma={gamma}. Make each above 0.")
    options = {"rise_s": rise_s, "decay_s": decay_s, "knot_s": knot_s, "alpha": alpha, "gamma": gamma}
    return _decompose(lambda y, rate: convex.solve(y, rate, **options), eda, rate_hz)


def deconvolve_eda(
    eda: np.ndarray,
    rate_hz: float,
    *,
    rise_s: float = 0.75,
    decay_s: float = 2.0,
    knot_s: float = 10.0,
    fit_shape: bool = True,
) -> Components:
    """Continuous deconvolution (Benedek and Kaernbach 2010). The tonic and phasic parts sum to the signal.

    The signal is deconvolved by Bateman's function, and the level is read between the driver's impulses, every
    `knot_s`. With `fit_shape`, the two time constants move to where the impulses are short and little is negative.
    """
    from scipy.optimize import minimize

    _check_shape(rise_s, decay_s)

    def method(y: np.ndarray, rate: float) -> Sequence[np.ndarray]:
        shape_s = np.array([rise_s, decay_s])
        if fit_shape:
            bounds = np.log([_RISE_RANGE_S, _DECAY_RANGE_S])
            start = np.clip(np.log(shape_s), *bounds.T)
            inwards = np.where(start < bounds.mean(axis=1), 0.4, -0.4)
            options = {"initial_simplex": start + np.eye(3, 2) * inwards, "xatol": 0.05, "fatol": np.inf, "maxfev": 40}

            def cost(logs: np.ndarray) -> float:
                return _blur(_deconvolve(y, rate, np.exp(logs), knot_s)[2], rate)

            shape_s = np.exp(minimize(cost, start, method="Nelder-Mead", bounds=bounds, options=options).x)
        return _deconvolve(y, rate, shape_s, knot_s)

    parts = _decompose(method, eda, rate_hz)
    return parts._replace(phasic=checked(eda, rate_hz) - parts.tonic)


def _check_shape(rise_s: float, decay_s: float) -> None:
    if not 0 < rise_s < decay_s:
        raise ZooError(f"A response cannot have rise_s={rise_s} and decay_s={decay_s}. Keep 0 < rise_s < decay_s.")


def _decompose(
    method: Callable[[np.ndarray, float], Sequence[np.ndarray]], eda: np.ndarray, rate_hz: float
) -> Components:
    """`method` on each standardised channel. One that is flat, or too short for a response, is all tonic."""
    eda = checked(eda, rate_hz)
    parts = np.stack([as_rows(eda), as_rows(eda) * 0, as_rows(eda) * 0], axis=1)
    rate = min(rate_hz, _FASTEST_HZ)
    for row, found in zip(as_rows(eda), parts, strict=True):
        if len(row) >= max(4, _SHORTEST_S * rate_hz) and varies(row):
            mean, sd = np.nanmean(row), np.nanstd(row)
            slow = method(resample((bridge(row) - mean) / sd, rate_hz, to_hz=rate), rate)
            places = np.arange(len(row)) * (rate / rate_hz)
            found[:] = [sd * np.interp(places, np.arange(len(part)), part) + row * 0 for part in slow]
            found[0] += mean
    return Components(*(parts[:, part].reshape(eda.shape) for part in range(3)))


def _deconvolve(y: np.ndarray, rate_hz: float, shape_s: np.ndarray, knot_s: float) -> Sequence[np.ndarray]:
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import lfilter, lfilter_zi

    # Sampled, Bateman's function is a two-pole filter, so three taps undo it. Unit gain keeps the signal's unit.
    taps = np.poly(np.exp(-1 / (shape_s * rate_hz)))
    taps /= taps.sum()
    raw = np.convolve(np.pad(y, 1, mode="edge"), taps, "valid")
    driver = gaussian_filter1d(raw, max(0.4 * rate_hz, 1), mode="nearest")
    level = _between_impulses(driver, rate_hz, knot_s)
    tonic = lfilter([1], taps, level, zi=level[0] * lfilter_zi([1], taps))[0]
    return tonic, y - tonic, driver - level


def _between_impulses(driver: np.ndarray, rate_hz: float, knot_s: float) -> np.ndarray:
    """A smooth curve through the driver's mean, about each knot, over the samples that are part of no impulse."""
    from scipy.interpolate import PchipInterpolator
    from scipy.signal import find_peaks

    size = max(2, round(knot_s * rate_hz))
    noise = np.median(np.abs(np.diff(driver[:: max(1, round(rate_hz))], prepend=driver[0])))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "some peaks have a prominence of 0")  # a coarse sensor's long plateaus
        peaks = find_peaks(driver, prominence=3 * noise + 1e-9, wlen=2 * size + 1)[0]
    # An impulse lasts from the trough before its peak to the trough after it.
    troughs = np.concatenate([[0], find_peaks(-driver)[0], [len(driver) - 1]])
    following, marks = np.searchsorted(troughs, peaks), np.zeros(len(driver) + 1)
    np.add.at(marks, troughs[following - 1] + 1, 1)
    np.add.at(marks, troughs[following], -1)
    quiet = np.flatnonzero(np.cumsum(marks)[:-1] == 0)
    knots = np.unique(quiet // size, return_inverse=True)[1]
    places, levels = (np.bincount(knots, values) / np.bincount(knots) for values in (quiet, driver[quiet]))
    if len(places) < 2:
        return np.full(len(driver), levels[0])
    return PchipInterpolator(places, levels)(np.clip(np.arange(len(driver)), places[0], places[-1]))


def _blur(driver: np.ndarray, rate_hz: float) -> float:
    """The method's criterion: how long the impulses last, plus how far the driver falls below zero."""
    edges = np.flatnonzero(np.diff(driver > _SIGNIFICANT * driver.max(), prepend=False, append=False))
    lengths_s = (edges[1::2] - edges[::2]) / rate_hz
    negativity = np.sqrt(np.mean(np.minimum(driver, 0) ** 2))
    return float(np.sum(lengths_s**2) / (len(driver) / rate_hz) + _NEGATIVITY_WEIGHT * negativity)
