"""Any recording that is one table. A device's own file in this folder adds what its table leaves unsaid."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal
from zoo.core.signal_names import column_key, split_unit
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, list_labels, no_signal_error, signal_of, to_signal
from zoo.io.decoding import peek_text
from zoo.io.hints import TIME, Hints
from zoo.io.joining import on_one_clock, pulse_upright
from zoo.io.limits import starts_with
from zoo.io.markers import MARKER
from zoo.io.tables.dates import time_of_day
from zoo.io.tables.excel import is_workbook
from zoo.io.tables.layouts import Layout, devices, layout_of
from zoo.io.tables.numbers import is_missing, is_number
from zoo.io.tables.parser import Samples, read_sheet
from zoo.io.tables.time_column import as_time, from_numbers, from_text, time_column
from zoo.io.timestamps import EvenSamples, UnusableTimesError, to_even_grid, typical_period

PERSON = re.compile(r"(subject|participant|person)_?(id)?")
_MOST_COLUMNS = 2000


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        patterns = [device.in_folder for device in devices() if device.in_folder]
        found = [file for pattern in patterns for file in path.glob(pattern) if not file.name.startswith(".")]
        return _files(found[0]) if len(found) == 1 else []
    if not path.is_file() or not (peek_text(path).strip() or is_workbook(path) or starts_with(path, b"\xd0\xcf")):
        return []
    return [path, *(file for device in devices() if device.companions for file in device.companions(path))]


@register_reader("table", files=_files, fallback=True)
def read_table_recording(path: Path, hints: Hints) -> Recording:
    """A table (CSV, TSV or xlsx), such as a Shimmer, EmotivPRO, Mentalab, OpenBCI or Muse export."""
    return from_layout(find_layout(_files(path)[0], hints), hints)


def find_layout(path: Path, hints: Hints) -> Layout:
    named = {column_key(name) for names in hints.columns.values() for name in names}
    aliases = [device.alias for device in devices() if device.alias]

    def known(label: str) -> bool:
        channel = Channel(0, label, alias=next((new for alias in aliases if (new := alias(label)) != label), ""))
        keys = {column_key(label), column_key(split_unit(label)[0])}
        return bool(signal_of(channel) or as_time(channel) or keys & named)

    def score(cells: list[str]) -> int:
        # A line with a number is a sample, or a setting such as "Time, 60".
        cells = cells[:_MOST_COLUMNS]
        numeric = any(map(is_number, cells)) or re.match(r"[-+]?\d+[-/.,:]", "".join(cells[:1]))
        return 0 if numeric else sum(known(cell) for cell in cells if len(cell) < 100)

    return layout_of(read_sheet(path, score), path)


def from_layout(layout: Layout, hints: Hints) -> Recording:
    """The signals of a table, whether it is a file or a DataFrame."""
    return on_one_clock(*timed_signals(layout, hints), layout.path.stem, layout.format)


def timed_signals(layout: Layout, hints: Hints) -> tuple[dict[str, Signal], list[float]]:
    """A table's signals and the times of its markers, both on the table's own clock."""
    where = layout.sheet.where
    if not (groups := group_by_signal(layout.channels[:_MOST_COLUMNS], hints, where)):
        raise no_signal_error(layout.channels, where)
    table = _Table(layout, hints, [channel.index for group in groups.values() for channel in group])
    found = {name: even for name, group in groups.items() if (even := table.evenly_sampled(name, group))}
    if not found:
        raise ZooError(f"{where}: holds no samples under its header. Export it again.")
    if "eeg" in found and (dead := np.isnan(found["eeg"].data).all(axis=1)).any():
        log.warning("%s: %s is empty, and is left out.", where, list_labels(list(compress(groups["eeg"], dead))))
        groups["eeg"] = list(compress(groups["eeg"], ~dead))
        found["eeg"] = replace(found["eeg"], data=found["eeg"].data[~dead])
    signals = {
        name: to_signal(name, groups[name], even.data, even.rate_hz, hints, where, even.start_s)
        for name, even in found.items()
    }
    if layout.ppg_is_light and "ppg" in signals:
        signals["ppg"] = pulse_upright(signals["ppg"])
    return signals, table.marker_times()


class _Table:
    """A table's wanted columns, with the time of each row in seconds."""

    def __init__(self, layout: Layout, hints: Hints, wanted: Sequence[int]) -> None:
        self._layout, self._hints, self._where = layout, hints, layout.sheet.where
        self._rate_hz = hints.rate_hz or layout.rate_hz
        self._first_rows = [cells for _, cells in islice(layout.sheet.records(), 50)]
        clock = time_column(layout.channels, hints, self._where)
        keys = {column_key(channel.label): channel.index for channel in layout.channels}
        markers = [index for key, index in keys.items() if MARKER.fullmatch(key)]
        people = [index for key, index in keys.items() if PERSON.fullmatch(key)][:1]
        if clock and TIME not in hints.columns:
            self._refuse_second_clock(clock)
        numeric = [*wanted, *(index for index in markers if is_number(self._first_cell(index)))]
        numeric += [] if layout.counter is None else [layout.counter]
        textual = [index for index in markers if index not in numeric] + people
        if clock and (is_number(self._first_cell(clock.index)) or not self._first_cell(clock.index)):
            numeric.append(clock.index)
        elif clock:
            textual += [clock.index, *([keys["date"]] if "date" in keys else [])]
        samples = layout.sheet.samples(numeric, textual)
        self._numbers = dict(zip(numeric, samples.numbers, strict=True))
        self._texts = dict(zip(textual, samples.texts, strict=True))
        self._samples, self._markers = samples, markers
        for index in people:
            if len(names := {cell.strip().casefold() for cell in self._texts[index]} - {""}) > 1:
                raise ZooError(
                    f"{self._where}: its column {layout.channels[index].label} names {len(names)} people, such as "
                    f"{min(names)[:40]!r} and {max(names)[:40]!r}. "
                    "Give each person a file of their own."
                )
        self._indices = self._count_packets(samples)
        self._times: np.ndarray | None = None
        try:
            self._times = self._seconds(clock, keys.get("date")) if clock and len(samples.lines) else None
        except UnusableTimesError as error:
            self._use_row_order(error)

    def _first_cell(self, index: int) -> str:
        cells = (row[index].strip() for row in self._first_rows if index < len(row))
        return next((cell for cell in cells if not is_missing(cell)), "")

    def _refuse_second_clock(self, clock: Channel) -> None:
        """Tables pasted side by side, each with its own times under the same name."""
        for other in self._layout.channels[clock.index + 1 :]:
            if column_key(re.sub(r"\.\d+$", "", other.label)) == column_key(clock.label) and any(
                row[other.index].strip() != row[clock.index].strip()
                for row in self._first_rows
                if other.index < len(row)
            ):
                raise ZooError(
                    f"{self._where}: its columns {clock.index + 1} and {other.index + 1} are both {clock.label}, and "
                    "differ. Put all signals on one time column, with empty cells where one has no sample; or, if "
                    f"one holds for all, name it as in --column time={clock.index + 1}."
                )

    def _seconds(self, clock: Channel, date: int | None) -> np.ndarray:
        if clock.index not in self._texts:
            return from_numbers(self._numbers[clock.index], clock, self._hints, self._where)
        cells = self._texts[clock.index]
        if date is not None and time_of_day(self._first_cell(clock.index)) is not None:
            days = (day.strip().removesuffix("T00:00:00") for day in self._texts[date])
            cells = [f"{day} {cell}" * bool(cell.strip()) for day, cell in zip(days, cells, strict=True)]
        return from_text(cells, self._samples.lines, self._hints, self._where)

    def _use_row_order(self, error: UnusableTimesError) -> None:
        if not self._rate_hz:
            raise error
        cause = str(error).rpartition(". ")[0] or str(error).rstrip(".")
        log.warning("%s. The rows are taken in their order, at %g Hz.", cause, self._rate_hz)
        self._times = None

    def _count_packets(self, samples: Samples) -> np.ndarray:
        """Each row's sample index, from a packet counter that wraps at 256 or before."""
        if self._layout.counter is None or len(samples.lines) < 2:
            return np.arange(len(samples.lines))
        counter = np.nan_to_num(self._numbers[self._layout.counter])
        steps = np.diff(counter)
        steps = steps % 256 if counter.max() > 250 else steps
        counts = np.round(steps / max(np.median(steps), 1))
        return np.r_[0, np.cumsum(np.where((counts > 1) & (counts < 256), counts, 1))].astype(np.int64)

    def evenly_sampled(self, name: str, group: Sequence[Channel]) -> EvenSamples | None:
        data = np.array([self._numbers[channel.index] for channel in group])
        if name == "acc" and self._layout.zero_filled_acc and data.size:
            fresh = np.asarray(data.any(axis=0))
            data = data[:, np.maximum.accumulate(np.where(fresh, np.arange(len(fresh)), fresh.argmax()))]
            data = data if fresh.any() else data * np.nan
        if np.isnan(data).all():
            return None
        if self._times is not None:
            try:
                return self._by_time(name, data, self._times)
            except UnusableTimesError as error:
                if np.isnan(data).all(axis=0).mean() > 0.5 and len(self._numbers) > len(group) + 1:
                    log.warning("%s: has too few values of %s, which is left out.", self._where, name)
                    return None
                self._use_row_order(error)
        if not self._rate_hz:
            raise ZooError(
                f"{self._where}: has no time column and states no sampling rate, or none that is clear. "
                "Give the rate with --rate HZ, or name the column with --column time=NAME."
            )
        if self._layout.counter is None:
            self._samples.report_empty_lines(self._where)
        data = self._with_gaps(data)
        # A slower signal fills one row in several.
        filled = np.flatnonzero(~np.isnan(data).all(axis=0))
        every = int(np.gcd.reduce(np.diff(filled))) if len(filled) > 2 else 1
        first = int(filled[0]) % every
        return EvenSamples(data[:, first::every], self._rate_hz / every, first / self._rate_hz)

    def _with_gaps(self, data: np.ndarray) -> np.ndarray:
        whole = np.full((len(data), self._indices[-1] + 1), np.nan)
        whole[:, self._indices] = data
        return whole

    def _by_time(self, name: str, data: np.ndarray, times: np.ndarray) -> EvenSamples:
        lines = self._samples.lines
        if self._indices[-1] >= len(times):
            every = np.arange(self._indices[-1] + 1)
            data, times = self._with_gaps(data), np.interp(every, self._indices, times)
            lines = np.interp(every, self._indices, lines).astype(int)
        timed = np.isfinite(times)
        rows = np.flatnonzero(timed & ~np.isnan(data).all(axis=0))
        if len(rows) > 1 and (empty := np.diff(rows) > 1).any():
            # Empty cells are lost samples, unless this signal is slower than the table and was not due there.
            across, period = np.median(np.diff(times[rows])[empty]), typical_period(times[rows])
            lost = self._layout.counter is not None or not 0.5 * period < across < 1.5 * period
            lost = lost and not self._layout.has_event_rows
            rows = np.flatnonzero(timed) if lost and len(rows) > 0.6 * timed.sum() else rows
        if untimed := np.count_nonzero(~timed & ~np.isnan(data).all(axis=0)):
            if untimed > len(rows):
                raise UnusableTimesError(f"{self._where}: most of its rows have no time. State --rate.")
            log.warning("%s: %d rows of %s have no time, and are left out.", self._where, untimed, name)
        # A stated rate is that of the rows, and not of a slower signal.
        nominal_hz = self._rate_hz if len(rows) > 0.9 * timed.sum() else None
        return to_even_grid(times[rows], data[:, rows], self._where, nominal_hz, lines[rows])

    def marker_times(self) -> list[float]:
        """The times at which a marker column takes a value other than zero."""
        times = self._times if self._times is not None else self._indices / (self._rate_hz or 1)
        found = list(self._layout.marker_times)
        for index in self._markers:
            if index in self._numbers:
                codes, idle = np.nan_to_num(self._numbers[index]), [0]
            else:
                codes, idle = np.array([cell.strip() for cell in self._texts[index]], object), ["", "0"]  # type: ignore[list-item]
            starts = np.r_[True, codes[1:] != codes[:-1]] & ~np.isin(codes, idle) & np.isfinite(times)
            found += times[starts].tolist()
        return found
