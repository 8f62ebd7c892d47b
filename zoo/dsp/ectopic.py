"""Ectopic, surplus and missed beats in a series of intervals."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.intervals import LONGEST_INTERVAL_S

MEMORY_S = 30.0
_SHORTER, _LONGER = 0.245, 0.325  # the changes that Kamath and Fallen (1995) allow a normal beat
_SHORTEST_S = 0.25
_BEATS, _FEWEST = 8, 3  # an even count, so that the median lies between the two lengths of a bigeminy
_MOST_MISSED = 2
_SPLIT_ERROR = 0.15  # an interval is two or three beats long only if its parts are this close to the usual


def correct_beats(times_s: np.ndarray, intervals_s: np.ndarray) -> np.ndarray:
    """Normal-to-normal intervals at the same times, each from that beat and the `MEMORY_S` before it alone.

    An interval is normal if it is at most 24.5% shorter and 32.5% longer than the median of the last eight, or than
    the interval before it if that one passed by the median. Any other becomes NaN, with two exceptions. One that
    spans missed beats is divided by their number. The one after a short interval becomes the sum of the two (a
    surplus beat) or their mean (an ectopic one), if that is nearer to the median than it is itself.
    """
    x = np.asarray(intervals_s, np.float64)
    usual = _usual(times_s, x)
    before = np.r_[np.nan, x][:-1]
    by_median = _fits(x, usual)
    normal = by_median | (_fits(x, before) & np.r_[False, by_median][:-1]) | np.isnan(usual)
    beats = np.clip(np.round(x / usual), 2, _MOST_MISSED + 1)
    out = np.where(normal, x, np.where(np.abs(x / beats / usual - 1) <= _SPLIT_ERROR, x / beats, np.nan))
    after = np.flatnonzero(np.r_[False, ~normal & (x < usual)][:-1] & ~np.isnan(x + usual))
    options = np.array([out[after], x[after] + before[after], (x[after] + before[after]) / 2])
    errors = np.where(_fits(options, usual[after]), np.abs(options - usual[after]), np.inf)
    out[after] = options[errors.argmin(axis=0), np.arange(len(after))]
    return np.where((out >= _SHORTEST_S) & (out <= LONGEST_INTERVAL_S), out, np.nan)


def _fits(x: np.ndarray, reference: np.ndarray) -> np.ndarray:
    return (x >= (1 - _SHORTER) * reference) & (x <= (1 + _LONGER) * reference)


def _usual(times_s: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The median of the known intervals before each; NaN if there are too few in the recent past."""
    known = np.flatnonzero(~np.isnan(x))
    values, ends_s = (sliding_window_view(np.r_[[np.nan] * _BEATS, y[known]], _BEATS)[:-1] for y in (x, times_s))
    recent = ends_s >= times_s[known, None] - MEMORY_S
    ordered, count = np.sort(np.where(recent, values, np.nan), axis=1), recent.sum(axis=1)
    middles = np.take_along_axis(ordered, np.column_stack([(count - 1) // 2, count // 2]), axis=1)
    usual = np.full(len(x), np.nan)
    usual[known] = np.where(count >= _FEWEST, middles.mean(axis=1), np.nan)
    return usual
