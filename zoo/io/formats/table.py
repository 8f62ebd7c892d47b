"""Any recording that is one table. A device's own file in this folder adds what its table leaves unsaid."""

import re
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.intervals import RR
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal
from zoo.core.signal_names import column_key, split_unit
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, list_labels, no_signal_error, signal_of, to_signal
from zoo.io.decoding import peek_text
from zoo.io.heart import within
from zoo.io.hints import Hints
from zoo.io.joining import on_one_clock, pulse_upright
from zoo.io.limits import starts_with
from zoo.io.markers import on_same_clock
from zoo.io.tables.beats import beat_unit, read_beats
from zoo.io.tables.described import description_path, read_described
from zoo.io.tables.excel import is_workbook
from zoo.io.tables.layouts import Layout, devices, is_zoneless, layout_of
from zoo.io.tables.numbers import is_number
from zoo.io.tables.parser import read_sheet
from zoo.io.tables.sampling import MOST_COLUMNS, SampledTable
from zoo.io.tables.time_column import as_time


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        patterns = [device.in_folder for device in devices() if device.in_folder]
        found = [file for pattern in patterns for file in path.glob(pattern) if not file.name.startswith(".")]
        return _files(found[0]) if len(found) == 1 else []
    if not path.is_file() or not (peek_text(path).strip() or is_workbook(path) or starts_with(path, b"\xd0\xcf")):
        return []
    companions = (file for device in devices() if device.companions for file in device.companions(path))
    return [path, *companions, *filter(Path.is_file, [description_path(path)])]


@register_reader("table", files=_files, fallback=True)
def read_table_recording(path: Path, hints: Hints) -> Recording:
    """A table (CSV, TSV or xlsx), such as a Polar, Shimmer, EmotivPRO, Mentalab, OpenBCI or Muse export."""
    return from_file(find_layout(_files(path)[0], hints), hints)


def from_file(layout: Layout, hints: Hints) -> Recording:
    """As ``zoo process`` has described it, unless the user says otherwise."""
    described = None if hints.units or hints.columns else read_described(layout.sheet, layout.path)
    return described or from_layout(layout, hints)


def find_layout(path: Path, hints: Hints) -> Layout:
    named = {column_key(name) for names in hints.columns.values() for name in names}
    aliases = [device.alias for device in devices() if device.alias]

    def known(label: str) -> bool:
        channel = Channel(0, label, alias=next((new for alias in aliases if (new := alias(label)) != label), ""))
        keys = {column_key(label), column_key(split_unit(label)[0])}
        return bool(signal_of(channel) or as_time(channel) or keys & named) or beat_unit(label) is not None

    def score(cells: list[str]) -> int:
        # A line with a number is a sample, or a setting such as "Time, 60".
        cells = cells[:MOST_COLUMNS]
        numeric = any(map(is_number, cells)) or re.match(r"[-+]?\d+[-/.,:]", "".join(cells[:1]))
        return 0 if numeric else sum(known(cell) for cell in cells if len(cell) < 100)

    return layout_of(read_sheet(path, score), path)


def from_layout(layout: Layout, hints: Hints) -> Recording:
    """The signals of a table, whether it is a file or a DataFrame."""
    signals, marker_times = timed_signals(layout, hints)
    return on_one_clock(signals, marker_times, layout.path.stem, layout.format, zoneless=is_zoneless(layout, hints))


def timed_signals(layout: Layout, hints: Hints) -> tuple[dict[str, Signal], list[float]]:
    """A table's signals and the times of its markers, both on the table's own clock."""
    where = layout.sheet.where
    if not (groups := group_by_signal(layout.channels[:MOST_COLUMNS], hints, where)):
        if not re.search(rf"(^|[\r\n{layout.sheet.separator}])\W{{0,4}}\d", layout.sheet.text):  # such as notes
            raise ZooError(f"{where}: has no rows of numbers, so it is not a recording. Leave it out.")
        raise no_signal_error(layout.channels, where)
    beats = groups.pop(RR, [])
    table = SampledTable(layout, hints, [channel.index for group in groups.values() for channel in group])
    if beats and table.row_times(sampled=True) is None:
        groups.pop("hr", None)  # it has a row for each beat, and no rate
    found = table.evenly_sampled(groups, optional=bool(beats))
    row_times = table.row_times(sampled=bool(found))
    rr = read_beats(layout.sheet, layout.channels, beats[0], row_times, hints, alone=not found) if beats else None
    if not found and not rr:
        raise ZooError(f"{where}: holds no samples under its header. Export it again.")
    if layout.caution:
        log.warning("%s: %s", where, layout.caution)
    if "eeg" in found and (dead := np.isnan(found["eeg"].data).all(axis=1)).any() and not dead.all():
        log.warning("%s: %s is empty, and is left out.", where, list_labels(list(compress(groups["eeg"], dead))))
        groups["eeg"] = list(compress(groups["eeg"], ~dead))
        found["eeg"] = replace(found["eeg"], data=found["eeg"].data[~dead])
    signals = {
        name: to_signal(name, groups[name], even.data, even.rate_hz, hints, where, even.start_s)
        for name, even in found.items()
    }
    if layout.ppg_is_light and "ppg" in signals:
        signals["ppg"] = pulse_upright(signals["ppg"])
    signals = within(rr, signals)
    start_s, end_s = min(one.start_s for one in signals.values()), max(one.end_s for one in signals.values())
    return signals, table.marker_times() + on_same_clock(layout.marker_times, start_s, end_s, where)
