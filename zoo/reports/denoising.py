"""The picture of ``zoo process --plot``: each signal before and after the steps."""

import numpy as np
from matplotlib.axes import Axes

from zoo.core.intervals import evenly
from zoo.core.recording import Recording, Signal
from zoo.dsp.statistics import span_max, span_min
from zoo.reports.figures import BLUE, GREY, RED, drawing, png, shortened

_COLUMNS = 1000
_MAX_CHANNELS = 4
_CLOSE_UP_SAMPLES = 600
_CLOSE_UP_S = 5.0  # at the least


def before_and_after(before: Recording, after: Recording) -> bytes:
    """A row for each changed channel: the whole of it, and a close-up of where it changed most."""
    rows = [row for name, signal in after.signals.items() for row in _rows(name, before.signals.get(name), signal)]
    rows = [row for row in rows if not _same(*row[1:])] or rows
    with drawing(0.7 + 1.5 * len(rows), 11) as figure:
        grid = figure.subplots(len(rows), 2, squeeze=False, width_ratios=[3, 2])
        for (whole, close), (label, old, new) in zip(grid, rows, strict=True):
            start_s, end_s = _most_changed(old, new)
            for signal, name, colour in [(old, "before", GREY)] * bool(old) + [(new, "after", BLUE)]:
                assert signal is not None
                _draw(whole, signal, colour, name)
                _draw(close, signal.crop(start_s, end_s), colour, name)
            whole.axvspan(start_s, end_s, color=RED, alpha=0.12, lw=0)
            whole.set_ylabel(label if new.unit in ("unitless", "unknown") else f"{label} ({new.unit})")
        for axes in grid[-1]:
            axes.set_xlabel("seconds from the start")
        grid[0, 0].set_title(shortened(before.name), loc="left")
        grid[0, 1].set_title("the shaded stretch", loc="left")
        figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        figure.align_ylabels()
        return png(figure)


def _rows(name: str, old: Signal | None, new: Signal) -> list[tuple[str, Signal | None, Signal]]:
    """Channels are paired by name. Parts of one channel stand beside it, but for those that lack its level."""

    def channel(signal: Signal, row: int) -> Signal:
        signal = evenly(signal)
        return Signal(signal.data[row], signal.rate_hz, signal.unit, start_s=signal.start_s)

    rows = []
    for row, label in enumerate(new.channels[:_MAX_CHANNELS]):
        was = None
        if old and label not in ("phasic", "driver"):
            was = channel(old, old.channels.index(label) if label in old.channels else 0)
        rows.append((name if len(new.channels) == 1 else f"{name} {label}", was, channel(new, row)))
    return rows


def _same(old: Signal | None, new: Signal) -> bool:
    return old is not None and np.array_equal(old.data, new.data, equal_nan=True)


def _most_changed(old: Signal | None, new: Signal) -> tuple[float, float]:
    """The stretch in which the difference varies most, so that a mere shift of level does not count."""
    size = max(_CLOSE_UP_SAMPLES, round(_CLOSE_UP_S * new.rate_hz))
    change = np.nan_to_num(new.data[0])
    if old and old.samples:
        change = change - np.nan_to_num(np.interp(new.times_s, old.times_s, old.data[0]))
    spreads = change[: len(change) // size * size].reshape(-1, size).std(axis=1)
    start_s = new.start_s + (int(spreads.argmax()) * size / new.rate_hz if len(spreads) else 0)
    return start_s, min(start_s + size / new.rate_hz, new.end_s)


def _draw(axes: Axes, signal: Signal, colour: str, label: str) -> None:
    """A line through the lowest and the highest value of each column of pixels."""
    step = max(1, signal.samples // _COLUMNS)
    first = np.arange(0, signal.samples, step)
    values = np.column_stack([extreme(signal.data[0], first, first + step) for extreme in (span_min, span_max)])
    axes.plot(np.repeat(signal.times_s[first], 2), values.ravel(), color=colour, linewidth=0.7, label=label)
