"""From a trigger channel or a list of events to a recording's tags."""

import re
from collections.abc import Sequence

import numpy as np

from zoo.core.progress import log
from zoo.core.signal_names import column_key
from zoo.io.tables.numbers import is_missing, is_number

MARKER = re.compile(
    r"((eeg|event)_?)?markers?_?(\d*|value(_?int)?|index|channel|hardware)"
    r"|tags?|events?|(triggers?|trig|trg)_?\d*|sti_\d+"
)
_MOSTLY, _FEW_STEPS = 0.5, 10
_ELSEWHERE_S = 600.0


def is_marker(label: str) -> bool:
    return bool(MARKER.fullmatch(column_key(label)))


def codes_of(cells: Sequence[str]) -> np.ndarray:
    """A number for each different text; 0 for an empty cell, a zero and the other spellings of no marker."""
    numbers, cells = {}, [cell.strip() for cell in cells]
    for number, cell in enumerate(dict.fromkeys(cells), 1):
        idle = is_missing(cell) or cell.lower() == "false" or (is_number(cell) and not cell.strip("0.,+-"))
        numbers[cell] = 0 if idle else number
    return np.array([numbers[cell] for cell in cells], float)


def onsets(codes: np.ndarray, *, at_start: bool = False) -> np.ndarray:
    """The samples at which a trigger channel takes a code. With `at_start`, a code that it starts with counts.

    It idles at zero, or at the -1 or 255 that it mostly holds. A voltage is high or low, whatever its noise.
    """
    known = np.isfinite(codes)
    codes = np.where(known, codes, 0)
    if not codes.any():
        return np.empty(0, np.int64)
    if (codes != np.round(codes)).any() and np.count_nonzero(np.diff(codes)) > max(_FEW_STEPS, _MOSTLY * len(codes)):
        rest, (low, high) = np.median(codes), (codes.min(), codes.max())
        noise, middle = np.median(np.abs(np.diff(codes))), (low + high) / 2
        codes = ((codes > middle) != (rest > middle)) * (high - low > 20 * noise)
    elif codes[known].all():
        idle = next((code for code in (-1, 255, 65_535) if np.mean(codes == code) > _MOSTLY), 0)
        codes = np.where(codes == idle, 0, codes)
    return np.flatnonzero(np.r_[at_start, codes[1:] != codes[:-1]] & (codes != 0))


def on_same_clock(times_s: Sequence[float], start_s: float, end_s: float, where: str) -> list[float]:
    """The markers' times, unless they are far from the samples, which run from `start_s` to `end_s`.

    If some are near, the clock is the same, and only those that are over a day away are left out.
    """
    away_s = [max(start_s - time, time - end_s, 0.0) for time in times_s]
    if away_s and min(away_s) > _ELSEWHERE_S:
        log.warning(
            "%s: its markers lie %.4g s from the samples, so they are on another clock or of another recording, "
            "and are left out. Check their times and their time zone.",
            *(where, min(away_s)),
        )
        return []
    kept = [time for time, away in zip(times_s, away_s, strict=True) if away <= 86_400]
    if strays := len(times_s) - len(kept):
        log.warning(
            "%s: %d markers lie over a day from the samples, and are left out. Check their times.", where, strays
        )
    return kept


def report_joins(times_s: Sequence[float], where: str) -> None:
    """Some programs store the stretches of a paused or cut recording end to end. Their time axis is kept."""
    if len(times_s):
        log.warning(
            "%s: was paused or cut at %s s. Its stretches are read end to end, as stored, with a tag at each join. "
            "Disregard the windows that span one.",
            *(where, ", ".join(f"{time:g}" for time in times_s[:5]) + "..." * (len(times_s) > 5)),
        )
