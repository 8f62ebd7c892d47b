"""An EmotivPRO CSV."""

from dataclasses import replace

from zoo.core.signal_names import column_key
from zoo.io.tables.layouts import Layout, register_layout, stated_number, with_units


@register_layout("emotiv", rank=3)
def emotiv(table: Layout) -> Layout | None:
    rate_hz = stated_number("eeg_", table.sheet)
    if not rate_hz and "eeg_counter" not in map(column_key, table.sheet.header):
        return None
    channels = with_units(table.channels, eeg="uV", acc="g", time="s")
    return replace(table, channels=channels, rate_hz=rate_hz or table.rate_hz)
