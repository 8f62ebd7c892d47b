"""A clock that leaps while the samples keep their order, as an LSL sender's does when it is set or reset."""

import numpy as np

_LEAST_S = 0.5
_NO_PAUSE_S = 12 * 3600
_MOST_LEAPS = 10
_SAME_END_S = 1.0


def jumps_s(times: np.ndarray) -> np.ndarray:
    """By how much each sample's time is further on than usual from the last one's; 0 where it is jitter."""
    steps = np.diff(times)
    if not (steps > 0).any():
        return np.zeros(len(times))
    small = np.abs(steps) <= max(_LEAST_S, 3 * np.median(steps[steps > 0]))
    return np.r_[0, np.where(small, 0, steps - steps[small].mean())]


def leaps_s(times: np.ndarray, end_s: float | None = None) -> np.ndarray:
    """The jumps that are the clock's, and are no lost samples.

    Every jump back is. One forward is if it is undone later, if it is longer than any pause, or if without it the
    samples end at `end_s`, with those of the other devices.
    """
    jumps = jumps_s(times)
    back = -jumps[jumps < 0]
    is_leap = (jumps < 0) | (jumps > _NO_PAUSE_S)
    if len(back) > _MOST_LEAPS:  # samples that arrive in late bursts
        is_leap |= jumps < 2 * np.quantile(back, 0.9)
    for size in back[:_MOST_LEAPS]:
        is_leap |= np.abs(jumps - size) < 0.05 * size
    rest = jumps[~is_leap].sum()
    if end_s is not None and rest > 2 * _SAME_END_S and abs(times[-1] - jumps.sum() - end_s) < _SAME_END_S:
        is_leap[:] = True
    return np.where(is_leap, jumps, 0)


def follow_leaps(marks: np.ndarray, times: np.ndarray, leaps: np.ndarray) -> np.ndarray:
    """Markers that fit the samples only on the clock that leapt, moved back as the samples were."""
    shifts = np.cumsum(leaps)
    outside = (marks < times[0]) | (marks > times[-1] - shifts[-1])
    firsts, moved = np.flatnonzero(leaps)[:_MOST_LEAPS], marks.copy()
    for first, last in zip(firsts, np.r_[firsts[1:], len(times)] - 1, strict=False):
        during = outside & (marks >= times[first]) & (marks <= times[last])
        moved[during] = marks[during] - shifts[first]
    return moved
