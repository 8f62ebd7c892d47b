"""Heart rate variability, as the Task Force of 1996 defines it: in time, in frequency, and in the Poincaré plot."""

from functools import cache

import numpy as np

from zoo.core.features import Features, features_of
from zoo.core.intervals import EVEN_RATE_HZ, LONGEST_INTERVAL_S, Intervals
from zoo.dsp.statistics import span_count, span_max, span_mean, span_min, span_sd

# Each band's edges in Hz, and the shortest window in seconds that can show it.
_BANDS = {"vlf": (0.0033, 0.04, 300.0), "lf": (0.04, 0.15, 120.0), "hf": (0.15, 0.4, 60.0)}
_LONGEST_SEGMENT_S = 300.0
_MIN_SPECTRUM_COVERAGE = 0.8
_ROUNDING_MS = 1e-3  # of float32, which must not lift a step of exactly 50 ms over 50


def variability(rr: Intervals, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    """The measures of the intervals that end in each window, in ms, ms² and %. No difference is taken across a gap."""
    times_s, ms = rr.times_s, rr.data[0].astype(np.float64) * 1000
    first, last = rr.index(start_s), rr.index(end_s)
    before = np.r_[np.nan, ms][:-1]
    steps, pairs = ms - before, (first + 1, last)
    mean, sdsd = span_mean(ms, first, last), _sample_sd(steps, *pairs)
    sdnn, sd1, sd2 = _sample_sd(ms, first, last), sdsd / np.sqrt(2), _sample_sd(ms + before, *pairs) / np.sqrt(2)
    count = span_count(~np.isnan(steps), *pairs)
    coverage = np.minimum(span_count(np.nan_to_num(ms), first, last) / 1000 / np.maximum(end_s - start_s, 1e-9), 1)

    def over(limit_ms: float) -> np.ndarray:
        above = span_count(np.abs(steps) > limit_ms + _ROUNDING_MS, *pairs)
        return 100 * above / np.where(count > 0, count + 1, np.nan)

    medians, powers = np.full(len(first), np.nan), np.full((len(_BANDS), len(first)), np.nan)
    for i in np.flatnonzero(~np.isnan(mean)):
        known = first[i] + np.flatnonzero(~np.isnan(ms[first[i] : last[i]]))
        ordered = np.sort(ms[known])
        medians[i] = (ordered[len(known) // 2] + ordered[(len(known) - 1) // 2]) / 2
        if coverage[i] >= _MIN_SPECTRUM_COVERAGE:
            powers[:, i] = _band_powers(times_s[known], ms[known], end_s[i] - start_s[i])
    vlf, lf, hf = powers
    values = {
        "bpm": 60_000 / mean,
        "mean_nn": mean,
        "median_nn": medians,
        "min_nn": span_min(ms, first, last),
        "max_nn": span_max(ms, first, last),
        "sdnn": sdnn,
        "cvnn": sdnn / mean,
        "rmssd": np.sqrt(span_mean(steps**2, *pairs)),
        "sdsd": sdsd,
        "pnn50": over(50),
        "pnn20": over(20),
        "vlf": vlf,
        "lf": lf,
        "hf": hf,
        "total_power": vlf + lf + hf,
        "lf_hf": _ratio(lf, hf),
        "lf_nu": 100 * _ratio(lf, lf + hf),
        "hf_nu": 100 * _ratio(hf, lf + hf),
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2": _ratio(sd1, sd2),
        "ellipse_area": np.pi * sd1 * sd2,
        "coverage": np.where(np.isnan(mean), np.nan, coverage),
    }
    return features_of("hrv", values)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return above / np.where(below > 1e-3, below, np.nan)


def _sample_sd(x: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    count = span_count(~np.isnan(x), first, last)
    return span_sd(x, first, last) * np.sqrt(count / np.where(count > 1, count - 1, np.nan))


def _band_powers(times_s: np.ndarray, ms: np.ndarray, length_s: float) -> list[float]:
    """Welch's estimate, with Hann segments of half the window that overlap by half."""
    wanted = [length_s >= shortest_s - 1e-6 for *_, shortest_s in _BANDS.values()]
    if not any(wanted) or len(ms) < 4:
        return [np.nan] * len(_BANDS)
    even = _interpolated(times_s, ms)
    size = min(len(even) // 16 * 8, round(_LONGEST_SEGMENT_S * EVEN_RATE_HZ))
    if size < 8:
        return [np.nan] * len(_BANDS)
    taper, shares = _welch_weights(size)
    segments = (even - even.mean())[np.arange(0, len(even) - size + 1, size // 2)[:, None] + np.arange(size)]
    density = np.mean(np.abs(np.fft.rfft(segments * taper, 2 * size)) ** 2, axis=0)
    return list(np.where(wanted, shares @ density, np.nan))


def _interpolated(times_s: np.ndarray, ms: np.ndarray) -> np.ndarray:
    """A natural cubic spline through the beats, but a straight line across a gap, where a spline would swing."""
    from scipy.linalg.lapack import dptsv  # SciPy's spline classes take three times as long, window after window

    steps_s = times_s[1:] - times_s[:-1]
    slopes, bends = (ms[1:] - ms[:-1]) / steps_s, np.zeros(len(ms))
    bends[1:-1] = dptsv(2 * (steps_s[1:] + steps_s[:-1]), steps_s[1:-1], slopes[1:] - slopes[:-1])[2]
    places = np.interp(np.arange(times_s[0], times_s[-1], 1 / EVEN_RATE_HZ), times_s, np.arange(len(ms)))
    before = np.minimum(places.astype(np.int64), len(ms) - 2)
    part, scale = places - before, np.where(steps_s > LONGEST_INTERVAL_S, 0, steps_s**2)[before]
    curve = scale * (1 - part) * ((2 - part) * bends[before] + (1 + part) * bends[before + 1])
    return ms[before] + part * (ms[before + 1] - ms[before] - curve)


@cache
def _welch_weights(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The taper, and what each bin of the padded transform adds to each band."""
    taper, step_hz = np.hanning(size + 1)[:-1], EVEN_RATE_HZ / (2 * size)
    bins_hz = np.arange(size + 1) * step_hz
    low, high = np.array([band[:2] for band in _BANDS.values()]).T[..., None]
    inside_hz = np.maximum(np.minimum(bins_hz + step_hz / 2, high) - np.maximum(bins_hz - step_hz / 2, low), 0)
    return taper, inside_hz * 2 / (EVEN_RATE_HZ * np.sum(taper**2))
