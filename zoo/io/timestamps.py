"""From rows with timestamps to evenly spaced samples, in which lost ones are gaps.

A device's own clock puts each row on a grid, so a row's time says which sample it is. A computer that stamps rows
as they arrive gives jitter, bursts and small steps back; there the order of the rows is right, and only a lasting
jump is a gap. Rows that fit neither are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.io.limits import MAX_DAYS, check_size

_MAX_RATE_HZ = 50_000
_MAX_DRIFT_S = 0.25
_NEAR = 0.003  # of a rate; crystals and their dividers are that far from nominal
_OFF_GRID = 0.3  # of a period
_CONFLICTS = 0.05
_DOUBLES = 16  # by chance, a stretch that should lose this many samples loses 4 more or fewer
_JITTER_S = 4.0  # within which a late clock catches up
_MOST_CHECKED = 4_000_000


class UnusableTimesError(ZooError):
    """The timestamps give no sampling rate. The caller may fall back on a stated one."""


@dataclass(frozen=True)
class EvenSamples:
    data: np.ndarray
    rate_hz: float
    start_s: float


def typical_period(times: np.ndarray) -> float:
    """The time per row, taken over stretches long enough to span bursts and jitter, and mostly free of gaps."""
    if len(times) < 2:
        return 0.0

    def over(rows: float) -> float:
        lag = round(max(1, min(len(times) // 4, rows)))
        return float(np.median(times[lag:] - times[:-lag]) / lag)

    burst = len(times) / max(1, int(np.count_nonzero(np.diff(times))))
    rough = over(32 * burst)
    return over(max(32 * burst, min(_JITTER_S / abs(rough), 4096))) if rough else 0.0


def to_even_grid(
    times: np.ndarray,
    data: np.ndarray,
    where: str,
    nominal_hz: float | None = None,
    lines: np.ndarray | None = None,
    *,
    rate_is_given: bool = False,
    longest_step_s: float = np.inf,
) -> EvenSamples:
    """`data` is (channels, rows) and `times` are seconds. The arguments after `nominal_hz` only shape the messages.

    `lines` numbers the rows. `longest_step_s` is that of the whole table: empty cells are gaps that need no warning.
    """
    lines = np.arange(1, len(times) + 1) if lines is None else lines
    if len(times) < 2 or not np.ptp(times) > 0:
        raise UnusableTimesError(f"{where}: its times do not advance, so they give no rate. State it with --rate.")
    jump = int(np.abs(np.diff(times)).argmax()) + 1
    if abs(jump_s := times[jump] - times[jump - 1]) > max(MAX_DAYS * 86_400, 1000 * typical_period(times)):
        raise UnusableTimesError(
            f"{where}, line {lines[jump]}: the time jumps by {jump_s / 86_400:.4g} days, and the limit is {MAX_DAYS}. "
            "Correct it or split the file there, or state --rate to take the rows in their order."
        )
    check_size(f"{where}, whose largest jump in time is at line {lines[jump]}", float(np.ptp(times)), 0)
    zero = float(times.min())
    times, data = _in_order(times - zero, data, where, lines)
    if on_grid := _indices_by_device_clock(times, data, where, nominal_hz):
        times, data, indices = on_grid
    else:
        indices = _indices_by_arrival(times)
    period, start = _fit_line(indices, times)
    if not period > 1 / _MAX_RATE_HZ:
        raise UnusableTimesError(
            f"{where}: its times give a rate of over {_MAX_RATE_HZ:,} Hz. Check their unit, or state --rate."
        )
    rate_hz = _round_rate(1 / period, times, nominal_hz)
    check_size(where, np.ptp(times), (np.ptp(times) * rate_hz + 1) * len(data), data.size)
    if not nominal_hz and np.mean(np.diff(times) == 0) > 0.2:
        log.warning(
            "%s: its rows share their times, and are taken as consecutive samples at %.5g Hz.%s If they are of "
            "several people or sensors, give each its own file.",
            *(where, rate_hz, "" if rate_is_given else f" Confirm it with --rate {rate_hz:.5g}."),
        )
    if nominal_hz and abs(rate_hz / nominal_hz - 1) > 0.02:
        log.warning(
            "%s: its times give %.5g Hz, which is used in place of the stated %g Hz. If the times are wrong, check "
            "their unit or delete them.",
            *(where, rate_hz, nominal_hz),
        )
    if _drifts_off_grid(times - start - indices * period, times, period):
        log.warning("%s: its samples are unevenly spaced, and are interpolated to %.4g Hz.", where, rate_hz)
        return EvenSamples(_interpolated(times, data, rate_hz), rate_hz, zero + float(times.min()))
    even = np.full((len(data), indices[-1] + 1), np.nan, np.float32)
    with np.errstate(over="ignore"):
        even[:, indices] = data
    if (lost := even.shape[1] - len(indices)) and longest_step_s * rate_hz > 1.25:
        log.warning("%s: %.4g s are missing between its times, and are kept as gaps.", where, lost / rate_hz)
    return EvenSamples(even, rate_hz, zero + float(times[0]))


def _in_order(times: np.ndarray, data: np.ndarray, where: str, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows that stand far from their place are sorted, unless two stretches claim the same time."""
    steps = np.diff(times)
    if np.count_nonzero(steps < 0) > 3 * np.count_nonzero(steps > 0):
        return _in_order(times[::-1], data[:, ::-1], where, lines[::-1])
    back = steps < -max(0.5, 3 * _resolution(times))
    if not back.any():
        return times, data
    order = np.argsort(times, kind="stable")
    order = order[~_is_repeat(times[order], data[:, order])]
    stretch = np.r_[0, np.cumsum(back)][order]
    if np.count_nonzero(np.diff(stretch)) > 4 * back.sum() + back.sum() ** 2:
        first = int(back.argmax())
        raise UnusableTimesError(
            f"{where}, line {lines[first + 1]}: the time goes back by {-steps[first]:g} s, over other samples. "
            "Split the file there, or state --rate to take the rows in their order."
        )
    log.warning("%s, line %d: the time goes back; rows are put in order of time.", where, lines[back.argmax() + 1])
    return times[order], data[:, order]


def _resolution(times: np.ndarray) -> float:
    """The usual step from one time to the next that differs."""
    return float(np.median(np.diff(np.unique(times))))


def _is_repeat(times: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Which rows equal the one before."""
    same = (data[:, 1:] == data[:, :-1]) | (np.isnan(data[:, 1:]) & np.isnan(data[:, :-1]))
    return np.r_[False, (np.diff(times) == 0) & same.all(axis=0)]


def _indices_by_device_clock(
    times: np.ndarray, data: np.ndarray, where: str, nominal_hz: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    order = np.argsort(times, kind="stable")
    times, data = times[order], data[:, order]
    first = np.r_[True, np.diff(times) > 0]
    if np.count_nonzero(~first & ~_is_repeat(times, data)) > max(1, _CONFLICTS * len(times)):
        return None
    steps = np.diff(times[first])
    usual = np.quantile(steps, 0.5, method="lower")
    period = steps[np.abs(steps / usual - 1) < 0.5].mean()
    counts = np.round(steps / period)
    if counts.min() < 1 or (np.abs(steps / period - counts)[counts < 4] > _OFF_GRID).any() or counts.sum() > 1e15:
        return None
    # A clock that drifts and then catches up also jumps, but not by whole samples.
    misses, jumps = np.abs(steps / period - counts), (counts > 1) & (counts < 64)
    if jumps.sum() > 2 and misses[jumps].mean() > 3 * misses[counts == 1].mean() + 0.02:
        return None
    # Packets of samples that arrive together look like a fast clock that loses most of its samples.
    if np.count_nonzero(counts > 3) > 10 and np.median(counts[counts > 3]) * np.mean(counts > 3) > 0.5:
        return None
    if _is_rounding(counts) and not (nominal_hz and abs(nominal_hz * period - 1) < _NEAR):
        return None
    if not first.all():
        log.warning("%s: %d rows repeat the time of another, and are left out.", where, np.count_nonzero(~first))
    return times[first], data[:, first], np.r_[0, np.cumsum(counts)].astype(np.int64)


def _is_rounding(counts: np.ndarray) -> bool:
    """Whether the double steps are spread evenly, as when timestamps are rounded. Lost samples come at random."""
    counts = counts[counts <= 2]
    doubles = np.cumsum(counts == 2)
    if doubles[-1] < 4 * _DOUBLES:
        return False
    lag = round(_DOUBLES * len(counts) / doubles[-1])
    return np.ptp(np.quantile(doubles[lag:] - doubles[:-lag], [0.1, 0.9])) <= 2


def _indices_by_arrival(times: np.ndarray) -> np.ndarray:
    rows, steps = np.arange(len(times)), np.diff(times)
    period = typical_period(times)
    if not period > 1 / _MAX_RATE_HZ:
        return rows
    late = times - rows * period
    # Stamps that advance once in many rows need as many on each side to show a lasting shift.
    burst = len(times) / max(1, int(np.count_nonzero(steps > period / 2)))
    width = round(max(1, min(len(times) // 4, max(16, 4 * burst, _JITTER_S / 2 / period))))
    lags = [1 + int(share * width) for share in (0.13, 0.31, 0.5)]
    noise = max(np.quantile(np.abs(late[lag:] - late[:-lag]), 0.75) for lag in lags)
    jumps = np.flatnonzero(steps > 1.25 * period) + 1
    jumps = np.sort(jumps[np.argsort(-steps[jumps - 1])[: _MOST_CHECKED // width]])
    before, after = (
        np.median(late[np.clip(jumps[:, None] + side, 0, len(times) - 1)], axis=1)
        for side in (np.arange(-width, 0), np.arange(width))
    )
    shift = after - before
    lasting = (shift > max(0.75 * period, 2 * noise)) & (steps[jumps - 1] - period > 0.3 * shift)
    stretches = np.split(rows, jumps[lasting])
    spread = sum(np.sum((part - part.mean()) ** 2) for part in stretches)
    period = sum(np.dot(part - part.mean(), times[part] - times[part[0]]) for part in stretches) / max(spread, 1e-9)
    if not period > 1 / _MAX_RATE_HZ:
        return rows
    offsets = np.array([np.median(times[part] - part * period) for part in stretches])
    lost = np.r_[0, np.cumsum(np.maximum(np.round(np.diff(offsets) / period), 0))]
    return rows + np.repeat(lost, [len(part) for part in stretches]).astype(np.int64)


def _fit_line(indices: np.ndarray, times: np.ndarray) -> tuple[float, float]:
    centred = indices - indices.mean()
    slope = float(np.dot(centred, times - times.mean()) / np.dot(centred, centred))
    return slope, float(times.mean() - slope * indices.mean())


def _round_rate(rate_hz: float, times: np.ndarray, nominal_hz: float | None) -> float:
    """The nominal or a round rate, where that moves no sample by much."""
    # Coarse stamps leave the rate of a short recording uncertain.
    coarse = max(0.0, _resolution(times) - 1.5 / rate_hz) / 4
    tolerance = max(min(_NEAR, _MAX_DRIFT_S / np.ptp(times)), coarse / np.ptp(times))
    for near in (nominal_hz, round(rate_hz), round(rate_hz, 1), round(rate_hz, 2)):
        if near and abs(near / rate_hz - 1) < tolerance:
            return float(near)
    return float(f"{rate_hz:.9g}")


def _drifts_off_grid(errors: np.ndarray, times: np.ndarray, period: float) -> bool:
    """Whether the rows drift off the grid for a whole stretch, which jitter does not do."""
    stretches = np.array_split(errors, min(max(len(errors) // 32, 1), 200))
    allowed = max(_MAX_DRIFT_S, period, _resolution(times))
    return max(abs(np.median(stretch)) for stretch in stretches) > allowed


def _interpolated(times: np.ndarray, data: np.ndarray, rate_hz: float) -> np.ndarray:
    order = np.argsort(times, kind="stable")
    known, rows = np.unique(times[order], return_index=True)
    grid = known[0] + np.arange(int((known[-1] - known[0]) * rate_hz + 1e-6) + 1) / rate_hz
    positions = np.interp(grid, known, rows)
    even = np.array([np.interp(positions, np.arange(len(row)), row) for row in data[:, order]])
    steps = np.diff(known)
    apart = steps[np.clip(np.searchsorted(known, grid, "right") - 1, 0, len(steps) - 1)]
    return np.where(apart > 3 * max(1 / rate_hz, np.quantile(steps, 0.9)), np.nan, even)
