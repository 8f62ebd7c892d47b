"""A Muse CSV, from muse-lsl or from Mind Monitor, which gives each blink a row of its own."""

from dataclasses import replace

from zoo.core.signal_names import column_key
from zoo.io.channels import signal_of
from zoo.io.tables.layouts import Layout, register_layout, with_units


@register_layout("muse", rank=4)
def muse(table: Layout) -> Layout | None:
    sites = {found[1].name.lower() for c in table.channels if (found := signal_of(c)) and found[0] == "eeg"}
    if sites != {"tp9", "af7", "af8", "tp10"}:
        return None
    channels = with_units(table.channels, eeg="uV", acc="g", time="s")
    return replace(table, channels=channels, has_event_rows="elements" in map(column_key, table.sheet.header))
