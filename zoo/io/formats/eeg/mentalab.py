"""A Mentalab Explore ``_ExG.csv``, with the marker and metadata files beside it."""

import re
from dataclasses import replace
from pathlib import Path

from zoo.core.signal_names import column_key
from zoo.io.tables.layouts import Layout, register_layout, with_units
from zoo.io.tables.rows import read_table


def _companions(path: Path) -> list[Path]:
    stem = re.fullmatch(r"(.*)_exg", path.stem, re.IGNORECASE)
    beside = [path.with_stem(f"{stem[1]}_{kind}") for kind in ("Marker", "Meta")] if stem else []
    return [file for file in beside if file.is_file()]


@register_layout("mentalab", rank=5, companions=_companions, in_folder="*_ExG.csv")
def mentalab(table: Layout) -> Layout | None:
    keys = [column_key(label).replace("_", "") for label in table.sheet.header]
    is_named = table.path.stem.lower().endswith("_exg")
    if "timestamp" not in keys or not (is_named or {"ch1", "ch2", "ch3", "ch4"} <= set(keys)):
        return None
    channels = [
        replace(channel, unit=channel.unit or "uV", kind="eeg") if re.fullmatch(r"ch\d+", key) else channel
        for channel, key in zip(with_units(table.channels, eeg="uV", time="s"), keys, strict=True)
    ]
    markers, rate_hz = [], table.rate_hz
    for file in _companions(table.path):
        if file.stem.endswith("Marker") and file.stat().st_size:
            markers = [row.number("timestamp") for row in read_table(file, ["timestamp"])]
        elif file.stat().st_size:
            rate_hz = next((row.number("sr") for row in read_table(file, ["device"]) if row["sr"]), rate_hz)
    return replace(table, channels=channels, rate_hz=rate_hz, marker_times=markers)
