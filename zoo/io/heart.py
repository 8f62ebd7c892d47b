"""From what straps and watches log, to the signals ``rr`` and ``hr``.

Intervals are measured by the device, but their times are often those at which a phone heard of them: late, and in
bursts. Then the intervals place the beats, and the times only show where beats were lost.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.core.intervals import LONGEST_INTERVAL_S, RR, Intervals, beat_intervals
from zoo.core.progress import log
from zoo.core.recording import UNITS, Signal
from zoo.core.units import convert, convertible
from zoo.io.limits import check_size

_SHORTEST_S = 0.2
_EXACT_S = 0.02
_LATE_S = 1.5  # a strap reports once a second
_AHEAD = 16  # rows, within which a late clock catches up
_HELD_S = 15.0  # the longest that a watch waits between two heart rates


def unit_by_size(values: np.ndarray) -> str | None:
    """``s`` or ``ms``, if most values are beat intervals in it."""
    sizes = (("s", values), ("ms", values / 1000))
    fits = (unit for unit, x in sizes if np.sum(_is_interval(x)) > len(values) / 2)
    return next(fits, None)


def in_seconds(values: np.ndarray, unit: str, where: str, label: str) -> np.ndarray:
    """Intervals in the stated unit; or else, with a warning, in the only one that their size allows."""
    known = values[values > 0]
    by_size, seconds = unit_by_size(known), convert(values, RR, unit)
    if by_size is None:
        raise ZooError(
            f"{where}: {label} is about {np.median(known):.4g}, which is no beat interval in seconds or "
            "milliseconds. Name the column that holds them, as in --column rr=NAME."
        )
    if unit and not convertible(RR, unit):
        raise ZooError(f"{where}: {unit!r} is no unit of beat intervals. State it, as in --unit rr={by_size}.")
    if seconds is None:
        message = "%s: has no unit for rr, so %s is read as beat intervals in %s. Confirm it with --unit rr=%s."
        log.warning(message, where, label, by_size, by_size)
        return values / (1000 if by_size == "ms" else 1)
    if unit_by_size(seconds[values > 0]) != "s":
        raise ZooError(
            f"{where}: {label} is about {np.median(known):.4g}, which is no beat interval in {unit}. "
            f"State its unit, as in --unit rr={by_size}."
        )
    return seconds


def in_a_row(intervals_s: np.ndarray, where: str, lost: np.ndarray | None = None, start_s: float = 0.0) -> Intervals:
    """Intervals without times. One that is `lost` takes its time all the same, but is a gap."""
    known = intervals_s > 0
    if not known.all():
        log.warning(
            "%s: %d intervals are empty or 0. Each counts as one lost beat, so later times may be off. "
            "If you can, export the intervals with their times.",
            *(where, np.count_nonzero(~known)),
        )
    times_s = start_s + np.cumsum(np.where(known, intervals_s, np.median(intervals_s[known])))
    return _signal(intervals_s, times_s, lost, where, start_s)


def by_stamps(intervals_s: np.ndarray, stamps_s: np.ndarray, where: str, lost: np.ndarray | None = None) -> Intervals:
    """Intervals with the times at which they were logged, of which some may be NaN. It starts with its first beat."""
    rows = np.flatnonzero(intervals_s > 0)
    steps = np.diff(stamps_s[rows][np.isfinite(stamps_s[rows])])
    if not len(steps) and not np.isfinite(stamps_s[rows]).any():
        raise ZooError(f"{where}: its beat intervals have no times. Fill or delete the time column.")
    if np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0):
        rows = rows[::-1]
    span_s = np.nanmax(stamps_s[rows]) - np.nanmin(stamps_s[rows])
    check_size(where, span_s, 0)
    if _too_many(intervals_s[rows], span_s):  # each is repeated on the rows of a faster signal
        rows = rows[np.diff(intervals_s[rows], prepend=0) != 0]
    if _too_many(intervals_s[rows], span_s):
        raise ZooError(
            f"{where}: its intervals add up to {intervals_s[rows].sum():.0f} s within {span_s:.0f} s, so they are not "
            "one for each beat. Give the intervals before any resampling, or check --unit time=UNIT."
        )
    intervals_s, stamps_s = intervals_s[rows], stamps_s[rows]
    times_s = _exact_times(intervals_s, stamps_s)
    times_s = _times_by_arrival(intervals_s, stamps_s) if times_s is None else times_s
    kept = times_s > np.fmax.accumulate(np.r_[-np.inf, times_s])[:-1]
    if not kept.all():
        log.warning(
            "%s: %d intervals repeat the time of others, and are left out. If its clock was set back, split it there.",
            *(where, np.count_nonzero(~kept)),
        )
    lost = None if lost is None else lost[rows][kept]
    return _signal(intervals_s[kept], times_s[kept], lost, where, times_s[kept][0])


def as_they_come(intervals_s: np.ndarray, stamps_s: np.ndarray, last_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Live, the times and intervals of the beats after `last_s`. Each follows the last, unless its stamp is far off."""
    known, times_s = intervals_s > 0, []
    for interval_s, stamp_s in zip(intervals_s[known], stamps_s[known], strict=True):
        last_s = last_s + interval_s if abs(last_s + interval_s - stamp_s) <= _LATE_S else stamp_s
        times_s.append(last_s)
    return np.array(times_s), np.where(_is_interval(intervals_s), intervals_s, np.nan)[known]


def of_peaks(times_s: np.ndarray, where: str) -> Intervals | None:
    """The intervals between the times of beats; None if there are fewer than two."""
    times_s = np.unique(times_s[np.isfinite(times_s)])
    return _signal(np.diff(times_s), times_s[1:], None, where, times_s[0]) if len(times_s) > 1 else None


def within(rr: Intervals | None, others: dict[str, Signal]) -> dict[str, Signal]:
    """The other signals, and the beats during them, so that beats never change a recording's start or length."""
    if rr is not None and others:
        span_s = min(one.start_s for one in others.values()), max(one.end_s for one in others.values())
        rr = beat_intervals(rr.data, rr.times_s, *span_s)
    return others | {RR: rr} if rr is not None and rr.samples else others


def is_uneven(times_s: np.ndarray) -> bool:
    """Whether the steps are a watch's, which reports when the heart rate changes, and not an even rate with jitter."""
    steps = np.diff(times_s)
    if len(steps) < 10 or steps.min() < 0.5 or np.median(steps) > _HELD_S:
        return False
    return bool(np.mean(np.abs(steps - np.median(steps)) >= 0.9) > 0.05)


def held_heart_rate(times_s: np.ndarray, bpm: np.ndarray, where: str) -> Signal | None:
    """A watch's uneven heart rates at its faster pace, each held until the next; None if there are too few."""
    times_s, rows = np.unique(times_s, return_index=True)
    bpm = np.where(bpm[rows] > 0, bpm[rows], np.nan)
    if np.count_nonzero(~np.isnan(bpm)) < 2:
        return None
    check_size(where, np.ptp(times_s), 0)
    period_s = max(1, round(float(np.quantile(np.diff(times_s), 0.25, method="lower"))))
    grid_s = times_s[0] + period_s * np.arange((np.ptp(times_s) + _EXACT_S) // period_s + 1)
    latest = np.searchsorted(times_s, grid_s + _EXACT_S) - 1  # a saved time may have been rounded up
    data = np.where(grid_s - times_s[latest] < max(_HELD_S, period_s), bpm[latest], np.nan)
    return Signal(data, 1 / period_s, UNITS["hr"], ("hr",), float(times_s[0]))


def _signal(x: np.ndarray, times_s: np.ndarray, lost: np.ndarray | None, where: str, start_s: float) -> Intervals:
    check_size(where, times_s[-1] - start_s, 0)
    sound = _is_interval(x) & (True if lost is None else ~lost)
    later = np.diff(times_s, prepend=-np.inf) > 0
    return beat_intervals(np.where(sound, x, np.nan)[later], times_s[later], float(start_s))


def _is_interval(seconds: np.ndarray) -> np.ndarray:
    return (seconds >= _SHORTEST_S) & (seconds <= LONGEST_INTERVAL_S)


def _too_many(intervals_s: np.ndarray, span_s: float) -> bool:
    return len(intervals_s) * np.median(intervals_s) > 1.5 * span_s + 10


def _exact_times(intervals_s: np.ndarray, stamps_s: np.ndarray) -> np.ndarray | None:
    """The stamps, if they are the beats that end the intervals; or those that start them, moved on by one."""
    if len(stamps_s) < 2 or not np.isfinite(stamps_s).all():
        return None
    steps = np.diff(stamps_s)
    errors = [steps - intervals_s[1:], steps - intervals_s[:-1]]
    starts = np.median(np.abs(errors[1])) < 0.5 * np.median(np.abs(errors[0]))
    exact = np.abs(errors[int(starts)]) < _EXACT_S
    # Every other step is a gap, which a late stamp is not: that is made up for by an early one.
    if exact.mean() < 0.5 or np.mean((errors[int(starts)] < -_EXACT_S) & (steps > 0)) > 0.02:
        return None
    return stamps_s + intervals_s * starts


def _times_by_arrival(intervals_s: np.ndarray, stamps_s: np.ndarray) -> np.ndarray:
    """Each beat follows the last, unless the stamps stay late from there on. A row that is far too early is NaN."""
    ends_s = np.cumsum(intervals_s)
    late_s = stamps_s - ends_s
    stamped = np.flatnonzero(np.isfinite(late_s))
    least_s = np.full(len(late_s), np.nan)
    least_s[stamped] = sliding_window_view(np.r_[late_s[stamped], [np.inf] * (_AHEAD - 1)], _AHEAD).min(axis=1)
    steps = np.diff(stamps_s[stamped])
    # Rows that share their stamps come in bursts, or from a coarse clock.
    slack_s = _LATE_S + (np.median(steps[steps > 0]) - 1 if (steps > 0).any() and np.mean(steps == 0) > 0.3 else 0)
    slack_s, offset_s, times_s = max(slack_s, _LATE_S), float(least_s[stamped[0]]), np.full(len(late_s), np.nan)
    for row, (late, least) in enumerate(zip(late_s.tolist(), least_s.tolist(), strict=True)):
        if late < offset_s - slack_s:
            offset_s -= intervals_s[row]
            continue
        if least > offset_s + slack_s:
            offset_s = least
        times_s[row] = ends_s[row] + offset_s
    return times_s
