"""Rows of samples whose names and rate stand elsewhere: in lines above them, or in another file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Signal
from zoo.io.channels import Channel, group_by_signal, list_labels, no_signal_error
from zoo.io.hints import Hints
from zoo.io.markers import is_marker, onsets
from zoo.io.tables.empty_cells import at_places, row_places
from zoo.io.tables.parser import SEPARATORS, Sheet, lines_of, split
from zoo.io.uncalibrated import signal_or_counts


def first_row(text: str, skipped: int, columns: int = 0) -> tuple[str, list[str]]:
    """The separator and the cells of the first row after `skipped` lines, which should have so many `columns`."""
    lines = (line for line in islice(lines_of(text), skipped, None) if line.strip(SEPARATORS + '"'))
    line = next((line for line in lines if not line.lstrip('"').startswith("#")), "")
    mark = next((mark for mark in "\t;|," if mark in line), " " if " " in line.strip() else ";")
    if mark == "," and columns == 1 and line.strip().count(",") == 1 and not line.strip().endswith(","):
        mark = ";"  # a decimal comma
    cells = split(line.strip(" "), mark)
    while len(cells) > columns and cells and not cells[-1]:
        cells.pop()
    return mark, cells


def sheet_after(text: str, skipped: int, header: Sequence[str], where: str) -> Sheet:
    mark, cells = first_row(text, skipped, len(header))
    if not cells:
        raise ZooError(f"{where}: holds no samples under its header. Export it again.")
    if len(cells) != len(header):
        raise ZooError(
            f"{where}: its first row has {len(cells)} cells, but {len(header)} columns are named. Export it again."
        )
    return Sheet(where, text, mark, header, skipped)


@dataclass(frozen=True)
class Rows:
    """The channels of each signal, and the numbers of those and of the trigger channels, by column."""

    where: str
    groups: dict[str, list[Channel]]
    triggers: list[int]
    numbers: dict[int, np.ndarray]

    @classmethod
    def read(cls, sheet: Sheet, channels: Sequence[Channel], hints: Hints, also: Sequence[int] = ()) -> "Rows":
        if not (groups := group_by_signal(channels, hints, sheet.where)):
            raise no_signal_error(channels, sheet.where)
        triggers = [channel.index for channel in channels if is_marker(channel.alias or channel.label)]
        wanted = sorted({*(channel.index for group in groups.values() for channel in group), *triggers, *also})
        samples = sheet.samples(wanted)
        numbers = dict(zip(wanted, at_places(samples.numbers, row_places(sheet, samples.lines)), strict=True))
        empty = [name for name, group in groups.items() if all(np.isnan(numbers[c.index]).all() for c in group)]
        if len(empty) == len(groups):
            raise ZooError(f"{sheet.where}: holds no samples under its header. Export it again.")
        for name in empty:
            log.warning("%s: %s is empty, and is left out.", sheet.where, list_labels(groups.pop(name)))
        return cls(sheet.where, groups, triggers, numbers)

    def data(self, name: str) -> np.ndarray:
        return np.array([self.numbers[channel.index] for channel in self.groups[name]])

    def signals(self, rate_hz: float, hints: Hints, start_s: float = 0) -> dict[str, Signal]:
        return {
            name: signal_or_counts(name, group, self.data(name), rate_hz, hints, self.where, start_s)
            for name, group in self.groups.items()
        }

    def trigger_times(self, rate_hz: float) -> list[float]:
        return [float(sample / rate_hz) for index in self.triggers for sample in onsets(self.numbers[index])]
