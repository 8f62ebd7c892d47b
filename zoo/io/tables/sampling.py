"""From a table's rows to evenly spaced samples: by their times, or by their order."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.signal_names import column_key
from zoo.io.channels import Channel, list_labels
from zoo.io.heart import held_heart_rate, is_uneven
from zoo.io.hints import TIME, Hints
from zoo.io.markers import codes_of, is_marker, onsets
from zoo.io.plausibility import without_dropouts
from zoo.io.tables.dates import time_of_day, unix_scale
from zoo.io.tables.empty_cells import at_places, row_places, with_empty_ends
from zoo.io.tables.layouts import Layout
from zoo.io.tables.numbers import is_missing, is_number
from zoo.io.tables.parser import Samples
from zoo.io.tables.time_column import as_time, from_numbers, from_text, no_clock_error, time_column, unix_offset_s
from zoo.io.timestamps import EvenSamples, UnusableTimesError, to_even_grid, typical_period

PERSON = re.compile(r"(subject|participant|person)_?(id)?")
MOST_COLUMNS = 2000


class SampledTable:
    """A table's wanted columns, with the time of each row in seconds."""

    def __init__(self, layout: Layout, hints: Hints, wanted: Sequence[int]) -> None:
        self._layout, self._hints, self._where = layout, hints, layout.sheet.where
        self._rate_hz = hints.rate_hz or layout.rate_hz
        self._first_rows = [cells for _, cells in islice(layout.sheet.records(), 50)]
        clock = time_column(layout.channels, hints, self._where)
        keys = {column_key(channel.label): channel.index for channel in layout.channels}
        markers = [c.index for c in layout.channels[:MOST_COLUMNS] if is_marker(c.label) and c.index not in wanted]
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
        try:
            samples = layout.sheet.samples(numeric, textual)
        except ZooError:
            if not (coded := [index for index in markers if index in numeric and not (clock and index == clock.index)]):
                raise
            # A marker column that starts with numbers may go on in words.
            numeric, textual = [index for index in numeric if index not in coded], textual + coded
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
        self._first_s = 0.0  # the first row's time, where the rows are taken in their order
        try:
            self._times = self._seconds(clock, keys.get("date")) if clock and len(samples.lines) else None
            self._times = None if self._times is None else self._times + layout.zero_s
        except UnusableTimesError as error:
            self._use_row_order(error)
        if self._times is not None and not layout.marker_times:
            self._times = self._dated(self._times)

    def _dated(self, times: np.ndarray) -> np.ndarray:
        """Times that count from anywhere, as Unix times if another column gives each row's date."""
        if unix_scale(float(np.fmin.reduce(times))) == 1 or TIME in self._hints.columns:
            return times
        for channel in filter(as_time, self._layout.channels[:MOST_COLUMNS]):
            cells = [row[channel.index] if channel.index < len(row) else "" for row in self._first_rows]
            if (offset_s := unix_offset_s(times, cells)) is not None:
                return times + offset_s
        return times

    def row_times(self, *, sampled: bool) -> np.ndarray | None:
        """By the time column; or else, if the rows are `sampled` at a stated rate, by that."""
        return (
            self._first_s + self._indices / self._rate_hz
            if self._times is None and sampled and self._rate_hz
            else self._times
        )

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
        # Times that a spreadsheet has rounded to 1.7E+12 give no start.
        if (times := self._times) is not None and np.sum(np.diff(times) > 0) > len(times) / 10:
            self._first_s = float(times[0]) if np.isfinite(times[0]) else 0.0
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

    def evenly_sampled(
        self, groups: Mapping[str, Sequence[Channel]], *, optional: bool = False
    ) -> dict[str, EvenSamples]:
        """The signals that have samples: all by their times, or else all by the order of the rows."""
        filled = {name: data for name, group in groups.items() if not np.isnan(data := self._cells(name, group)).all()}
        if not filled and optional:
            return {}
        if not filled:
            labels = list_labels([channel for group in groups.values() for channel in group])
            raise ZooError(
                f"{self._where}: has rows, but no value in {labels}. Export it again."
                if len(self._samples.lines)
                else f"{self._where}: holds no samples under its header. Export it again."
            )
        if self._times is not None:
            try:
                return self._all_by_time(filled, self._times)
            except UnusableTimesError as error:
                self._use_row_order(error)
        if not self._rate_hz:
            raise no_clock_error(self._layout.channels, self._first_rows, self._where)
        if self._layout.counter is None:
            self._indices = row_places(self._layout.sheet, self._samples.lines)
        return {name: self._by_order(at_places(data, self._indices), self._rate_hz) for name, data in filled.items()}

    def _cells(self, name: str, group: Sequence[Channel]) -> np.ndarray:
        data = np.array([self._numbers[channel.index] for channel in group])
        if name == "acc" and self._layout.zero_filled_acc and data.size:
            fresh = np.asarray(data.any(axis=0))
            data = data[:, np.maximum.accumulate(np.where(fresh, np.arange(len(fresh)), fresh.argmax()))]
            data = data if fresh.any() else data * np.nan
        return data

    def _by_order(self, data: np.ndarray, rate_hz: float) -> EvenSamples:
        """A slower signal fills one row in several."""
        filled = np.flatnonzero(~np.isnan(data).all(axis=0))
        every = int(np.gcd.reduce(np.diff(filled))) if len(filled) > 2 else 1
        first = int(filled[0]) % every
        return EvenSamples(data[:, first::every], rate_hz / every, self._first_s + first / rate_hz)

    def _all_by_time(self, filled: Mapping[str, np.ndarray], times: np.ndarray) -> dict[str, EvenSamples]:
        found, timed = {}, np.isfinite(times)
        held = {name: ~np.isnan(data).all(axis=0) for name, data in filled.items()}
        any_ = np.any(list(held.values()), axis=0)[timed]
        for name, data in sorted(filled.items(), key=lambda pair: -held[pair[0]].sum()):
            try:
                found[name] = self._by_time(name, data, times)
            except UnusableTimesError:
                if not found or held[name].mean() >= 0.5:
                    raise
                log.warning("%s: has too few values of %s, which is left out.", self._where, name)
                continue
            is_whole = self._layout.has_every_row or (held[name][0] and held[name][-1])
            if not self._layout.has_event_rows and not is_whole:
                found[name] = with_empty_ends(found[name], times[timed], held[name][timed], any_, self._where)
        return {name: found[name] for name in filled if name in found}

    def _by_time(self, name: str, data: np.ndarray, times: np.ndarray) -> EvenSamples:
        lines = self._samples.lines
        if self._indices[-1] >= len(times):
            every = np.arange(self._indices[-1] + 1)
            data, times = at_places(data, self._indices), np.interp(every, self._indices, times)
            lines = np.interp(every, self._indices, lines).astype(int)
        timed = np.isfinite(times)
        rows = np.flatnonzero(timed & ~np.isnan(data).all(axis=0))
        spanned = rows[0] + np.flatnonzero(timed[rows[0] : rows[-1] + 1]) if len(rows) else rows
        if len(rows) > 1 and (empty := np.diff(rows) > 1).any():
            # Empty cells are lost samples, unless this signal is slower than the table and was not due there.
            across, period = np.median(np.diff(times[rows])[empty]), typical_period(times[rows])
            lost = self._layout.counter is not None or not 0.5 * period < across < 1.5 * period
            lost = lost and not self._layout.has_event_rows
            rows = spanned if lost and len(rows) > 0.6 * len(spanned) else rows
        rows = np.flatnonzero(timed) if self._layout.has_every_row else rows
        if untimed := np.count_nonzero(~timed & ~np.isnan(data).all(axis=0)):
            if untimed > len(rows):
                raise UnusableTimesError(f"{self._where}: most of its rows have no time. State --rate.")
            log.warning("%s: %d rows of %s have no time, and are left out.", self._where, untimed, name)
        if name == "hr" and len(data) == 1 and is_uneven(times[rows]):
            bpm = without_dropouts(name, data[:, rows])[0]
            if held := held_heart_rate(times[rows], bpm, self._where):
                return EvenSamples(held.data, held.rate_hz, held.start_s)
        # A stated rate is that of the rows, and not of a slower signal.
        nominal_hz = self._rate_hz if len(rows) > 0.9 * len(spanned) else None
        return to_even_grid(
            *(times[rows], without_dropouts(name, data[:, rows]), self._where, nominal_hz, lines[rows]),
            rate_is_given=bool(self._hints.rate_hz),
            longest_step_s=np.abs(np.diff(times[spanned])).max(initial=0),
        )

    def marker_times(self) -> list[float]:
        """The times at which a marker column takes a value other than zero."""
        times = self._times if self._times is not None else self._first_s + self._indices / (self._rate_hz or 1)
        found = []
        for index in self._markers:
            codes = self._numbers[index] if index in self._numbers else codes_of(self._texts[index])
            found += times[onsets(codes, at_start=True)].tolist()
        return [time for time in found if np.isfinite(time)]
