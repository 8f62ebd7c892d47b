"""An EmotivPRO CSV."""

from dataclasses import replace
from itertools import islice

from zoo.core.signal_names import column_key
from zoo.core.units import UNKNOWN_UNIT
from zoo.io.channels import signal_of
from zoo.io.tables.layouts import Layout, register_layout, stated_number, with_units
from zoo.io.tables.numbers import is_number

_MOST_G = 100
_ROWS = 10_000


@register_layout("emotiv", rank=3)
def emotiv(table: Layout) -> Layout | None:
    rate_hz = stated_number("eeg_", table.sheet)
    if not rate_hz and "eeg_counter" not in map(column_key, table.sheet.header):
        return None
    channels = with_units(table.channels, eeg="uV", acc=UNKNOWN_UNIT if _has_counts(table) else "g", time="s")
    return replace(table, channels=channels, rate_hz=rate_hz or table.rate_hz)


def _has_counts(table: Layout) -> bool:
    """An EPOC+ may give its acceleration as counts around 8,192."""
    axes = [channel.index for channel in table.channels if (found := signal_of(channel)) and found[0] == "acc"]
    rows = islice(table.sheet.records(), _ROWS * bool(axes))
    cells = ((row[index], line) for line, row in rows for index in axes if index < len(row) and is_number(row[index]))
    return any(abs(table.sheet.number(*cell, "The acceleration")) > _MOST_G for cell in islice(cells, 30))
