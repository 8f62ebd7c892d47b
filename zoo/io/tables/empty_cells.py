"""Empty cells and rows that are lost samples, and must keep their time."""

from dataclasses import replace
from itertools import islice

import numpy as np

from zoo.core.progress import log
from zoo.io.limits import check_size
from zoo.io.tables.parser import SEPARATORS, Sheet, lines_of
from zoo.io.timestamps import EvenSamples

_SPACING_ROWS = 3  # as many as people leave empty to set things apart
_LONGEST_LEAD_S = 3600


def row_places(sheet: Sheet, lines: np.ndarray) -> np.ndarray:
    """Which sample each of the rows at `lines` is, in a table without times.

    A long run of empty rows is lost samples, and so is ``""``, which pandas writes for one. Other empty rows are
    skipped with a warning, since they may be either.
    """
    places = np.arange(len(lines))
    if not len(lines) or lines[-1] - sheet.skipped == len(lines):
        return places
    rows = enumerate(islice(lines_of(sheet.text), sheet.skipped, lines[-1]), sheet.skipped + 1)
    empty = {number: line == '""' for number, line in rows if not line.strip(SEPARATORS + '"')}
    numbers = np.array(list(empty), np.int64)
    following = np.searchsorted(lines, numbers)
    in_run = np.bincount(following, minlength=len(lines))[following] > _SPACING_ROWS
    lost = in_run | (np.array(list(empty.values()), bool) & (len(sheet.header) == 1))
    if in_run.any():
        log.warning(
            "%s, line %d: starts a run of empty rows, which are kept as a gap. Delete them if no sample was lost.",
            *(sheet.where, numbers[in_run][0]),
        )
    if not lost.all():
        log.warning(
            "%s, line %d: is empty and is skipped. Write nan if a sample was lost there.",
            *(sheet.where, numbers[~lost][0]),
        )
    return places + np.cumsum(np.bincount(following[lost], minlength=len(lines)))


def at_places(data: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The columns of `data` at their rising `places`, with gaps between."""
    if not len(places) or places[-1] + 1 == len(places):
        return data
    whole = np.full((len(data), places[-1] + 1), np.nan, data.dtype)
    whole[:, places] = data
    return whole


def with_empty_ends(even: EvenSamples, times: np.ndarray, own: np.ndarray, any_: np.ndarray, where: str) -> EvenSamples:
    """With gaps for the empty cells before a signal's first sample and after its last.

    `times` are the rows', `own` flags those that hold this signal, and `any_` those that hold any. A signal that is
    slower than its table gets such gaps only where the others are empty too; elsewhere it just starts later.
    """
    period, own_times, any_times = 1 / even.rate_hz, times[own], times[any_]
    is_fast = len(own_times) > 1 and np.median(np.diff(np.flatnonzero(own))) == 1

    def gap(beyond_s: np.ndarray, others_s: float, needs_rows: bool) -> int:
        if not len(beyond_s := beyond_s[beyond_s > 0]):
            return 0
        count, is_alone = int(beyond_s.max() / period + (0.5 if is_fast else 1e-3)), others_s < 1.001 * period
        if len(beyond_s) >= 0.9 * count:
            return count * bool(is_fast or is_alone)
        return count * bool(is_alone and not needs_rows and beyond_s.max() < _LONGEST_LEAD_S)

    before = gap(own_times.min() - times, own_times.min() - any_times.min(), needs_rows=False)
    after = gap(times - own_times.max(), any_times.max() - own_times.max(), needs_rows=True)
    if not before and not after:
        return even
    samples = before + even.data.shape[1] + after
    check_size(where, samples * period, samples * len(even.data), even.data.size + len(times))
    data = np.pad(even.data, ((0, 0), (before, after)), constant_values=np.nan)
    first_s = float(times.min())
    is_exact = is_fast and before and abs(even.start_s - before * period - first_s) <= period / 2
    return replace(even, data=data, start_s=first_s if is_exact else even.start_s - before * period)
