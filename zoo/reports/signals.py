"""One recording's probabilities over its signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from zoo.core.classes import resting_class
from zoo.core.intervals import evenly
from zoo.core.outcomes import RATING
from zoo.core.recording import Recording, Segment, Signal
from zoo.core.windows import OK
from zoo.dsp.statistics import span_max, span_min
from zoo.inference.config import Config
from zoo.reports.figures import GREY, RED, class_colours, drawing, png, webp

_COLUMNS = 1000
_MAX_SIGNALS = 6
_INK = "#333333"
_HOURS_FROM_S = 3 * 3600
_LETTERS = 150  # that fit across the plot


def unanswered(timeline: pd.DataFrame) -> pd.DataFrame:
    """Runs of one reason for giving no answer. A decision stands for the time since the one before it."""
    rows = timeline.assign(start_s=np.fmax(timeline.start_s, timeline.end_s.shift()))
    runs = (rows.quality != rows.quality.shift()).cumsum()
    found = rows.groupby(runs).agg({"start_s": "first", "end_s": "last", "quality": "first"})
    return found[found.quality != OK]


def timeline_plot(
    recording: Recording,
    timeline: pd.DataFrame,
    episodes: pd.DataFrame | None,
    phases: Sequence[Segment],
    config: Config,
    compact: bool,
) -> bytes:
    """`phases` are those that a manifest names. A `compact` picture is for a page of dozens."""
    unit, unit_s = ("hours", 3600) if recording.duration_s > _HOURS_FROM_S else ("minutes", 60)
    signals, classes = list(recording.signals.items())[:_MAX_SIGNALS], config.classes
    # With two classes one curve says it all.
    named = [name for name in classes if len(classes) > 2 or name != resting_class(classes)]
    curves = [(f"p_{name}", f"p({name})", class_colours(classes)[name]) for name in named] or [(RATING, RATING, RED)]
    bands = [(episodes, "episode", RED, 0.16), (unanswered(timeline), "no answer", GREY, 0.3)]
    with drawing(2.4 + 0.75 * len(signals)) as figure:
        top, *below = figure.subplots(1 + len(signals), sharex=True, height_ratios=[2.2] + [1] * len(signals))
        for column, label, colour in curves:
            values, marker = timeline[column].where(timeline.quality == OK), "." * (len(timeline) < 30)
            top.plot(timeline.end_s / unit_s, values, color=colour, lw=1.2, marker=marker, label=label, clip_on=False)
        handles = list[Artist](top.get_lines())
        if classes:
            top.axhline(1 / len(classes), color=GREY, linewidth=0.6)
        top.set(ylim=config.rating or (0, 1), ylabel="probability" if classes else RATING)
        top.set_xlim(0, recording.duration_s / unit_s)
        _name_phases(top, phases, recording.duration_s, unit_s)
        for axes, (name, signal) in zip(below, signals, strict=True):
            _draw_signal(axes, name, signal, unit_s)
        for rows, label, colour, alpha in bands:
            if rows is not None and len(rows):
                bars = (np.column_stack([rows.start_s, rows.end_s - rows.start_s]) / unit_s).tolist()
                for axes in (top, *below):
                    axes.broken_barh(
                        bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=alpha, lw=0
                    )
                handles.append(Patch(color=colour, alpha=alpha, lw=0, label=label))
        for axes in (top, *below) if recording.tags_s else ():
            tags = np.array(recording.tags_s) / unit_s
            axes.vlines(tags, 0, 1, transform=axes.get_xaxis_transform(), color="black", lw=0.7, linestyles=":")
        handles += [Line2D([], [], color="black", lw=0.7, linestyle=":", label="wearer's tag")] * bool(recording.tags_s)
        below[-1].set_xlabel(f"{unit} from the start")
        figure.legend(handles=handles, loc="outside upper right", ncols=min(len(handles), 7))
        figure.align_ylabels()
        return webp(figure) if compact else png(figure)


def _name_phases(axes: Axes, phases: Sequence[Segment], duration_s: float, unit_s: float) -> None:
    """A bar above the plot for each phase, with as much of its name as fits."""
    above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "color": _INK}
    for phase in (phase for phase in phases if phase.end_s > phase.start_s):
        start, end = phase.start_s / unit_s, phase.end_s / unit_s
        axes.plot([start, end], [1.06, 1.06], marker="|", linewidth=1, **above)
        if (room := int(_LETTERS * (phase.end_s - phase.start_s) / duration_s)) >= min(4, len(phase.label)):
            name = phase.label if len(phase.label) <= room else f"{phase.label[: room - 1]}…"
            axes.text((start + end) / 2, 1.1, name, ha="center", va="bottom", fontsize=8, **above)


def _draw_signal(axes: Axes, name: str, signal: Signal, unit_s: float) -> None:
    """The range within each column of pixels, so that a day draws as fast as a minute."""
    signal = evenly(signal)
    values = np.linalg.norm(signal.data, axis=0) if name == "acc" else signal.data[0]
    step = max(1, len(values) // _COLUMNS)
    first = np.arange(0, len(values), step)
    low, high = span_min(values, first, first + step), span_max(values, first, first + step)
    axes.fill_between((signal.start_s + first / signal.rate_hz) / unit_s, low, high, color=_INK, linewidth=0.6)
    name = f"{name} {signal.channels[0]}" if len(signal.channels) > 1 and name != "acc" else name
    axes.set_ylabel(name if signal.unit in ("unitless", "unknown") else f"{name} ({signal.unit})")
