"""A table whose columns are only ``value``, or ``x``, ``y`` and ``z``, and whose file's name gives the signal."""

import re
from dataclasses import replace

from zoo.core.progress import log
from zoo.core.signal_names import column_key, split_unit
from zoo.io.channels import signal_of
from zoo.io.tables.file_names import mistyped_signal, signals_named, words_of
from zoo.io.tables.layouts import Layout, register_layout


@register_layout("table", rank=100)
def named_by_file(table: Layout) -> Layout | None:
    if any(map(signal_of, table.channels)):
        return None
    named, words, channels = signals_named(table.path.stem) - {"eeg"}, words_of(table.path.stem), []
    for channel in table.channels:
        label, unit = split_unit(channel.label)
        key, alias = column_key(label), ""
        if named == {"acc"} and key in ("x", "y", "z"):
            alias = f"acc_{key}"
        elif len(named - {"acc"}) == len(named) == 1 and re.fullmatch("values?|signal|data|reading", key):
            alias = min(named)
        elif key in words and len(table.channels) == 2 and (alias := mistyped_signal(key) or ""):
            log.warning(
                "%s: its column %s is taken for %s. Rename it to say what it is.", table.sheet.where, label, alias
            )
        channels.append(replace(channel, alias=alias, unit=channel.unit or unit) if alias else channel)
    return replace(table, channels=channels)
