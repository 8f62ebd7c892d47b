"""A table of events that stands beside the tables of the signals."""

import numpy as np

from zoo.core.progress import log
from zoo.io.hints import SECONDS_IN, TIME, Hints
from zoo.io.markers import codes_of, is_marker, onsets
from zoo.io.tables.dates import unix_scale
from zoo.io.tables.file_names import names_events
from zoo.io.tables.layouts import Layout
from zoo.io.tables.numbers import is_missing, is_number
from zoo.io.tables.time_column import from_text, time_column


def lists_events(layout: Layout) -> bool:
    """Of a table without signals: whether its device, its name or a column says that it holds markers."""
    marked = any(is_marker(channel.label) for channel in layout.channels)
    return layout.lists_events or (layout.format == "table" and (marked or names_events(layout.path.stem)))


def event_times(layout: Layout, hints: Hints) -> list[float]:
    """Each row's time in seconds; or, of a trigger that is sampled throughout, the times at which it takes a code."""
    sheet, channels = layout.sheet, layout.channels
    if not next(sheet.records(), None):
        return []
    if not (clock := time_column(channels, hints, sheet.where) or (channels[0] if len(channels) == 1 else None)):
        log.warning("%s: has no time column, so its markers are left out. Call the column time.", sheet.where)
        return []
    marker = [channel.index for channel in channels if channel.index != clock.index and is_marker(channel.label)][:1]
    samples = sheet.samples([], [clock.index, *marker])
    cells = ["" if is_missing(cell) else cell for cell in samples.texts[0]]
    if not any(cells):
        return []
    if is_number(next(filter(None, cells))):
        times = sheet.samples([clock.index]).numbers[0]
        stated = SECONDS_IN.get(hints.units.get(TIME, "")) or SECONDS_IN.get(clock.unit)
        times = times * (unix_scale(float(np.nanmedian(times))) or stated or 1)
    else:
        times = from_text(cells, samples.lines, hints, sheet.where)
    if marker and not layout.lists_events and np.mean((codes := codes_of(samples.texts[1])) == 0) > 0.5:
        times = times[onsets(codes, at_start=True)]
    return times[np.isfinite(times)].tolist()
