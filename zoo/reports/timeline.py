"""The page of ``zoo predict``."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from zoo.core.classes import resting_class
from zoo.core.intervals import evenly
from zoo.core.outcomes import RATING, UNKNOWN
from zoo.core.recording import Recording, Segment, Signal
from zoo.dsp.statistics import span_max, span_min
from zoo.inference.config import Config
from zoo.reports.figures import GREY, RED, class_colours, drawing, embedded, png
from zoo.reports.pages import render

_COLUMNS = 1500
_MAX_SIGNALS = 6
_INK = "#333333"
Pictures = dict[str, Any]


def timeline_page(
    checkpoints: Mapping[str, Config],
    pictures: Sequence[tuple[str, Pictures]],
    summary: pd.DataFrame,
    zone: tzinfo,
    notes: Sequence[str],
) -> str:
    name, config = next(iter(checkpoints.items()))
    return render("timeline.html", checkpoint=name, c=config, sections=[one for _, one in pictures], notes=notes)


def stretches(timeline: pd.DataFrame) -> pd.DataFrame:
    """Runs of one label and quality. A decision stands for the time since the one before it."""
    hop_s = timeline.end_s.diff().median() if len(timeline) > 1 else np.inf
    rows = timeline.assign(start_s=np.maximum(timeline.start_s, timeline.end_s - hop_s))
    runs = ((rows.label != rows.label.shift()) | (rows.quality != rows.quality.shift())).cumsum()
    found = rows.groupby(runs).agg({"start_s": "first", "end_s": "last", "label": "first", "quality": "first"})
    return found.assign(length_s=found.end_s - found.start_s)


def draw_recording(
    recording: Recording,
    timeline: pd.DataFrame,
    episodes: pd.DataFrame | None,
    phases: Sequence[Segment],
    config: Config,
    zone: tzinfo,
    *,
    plot: bool,
) -> dict[str, Any]:
    classes, scale = config.classes, config.rating
    episodes = pd.DataFrame(columns=["start_s", "end_s"]) if episodes is None else episodes
    episodes = episodes.assign(length_s=episodes.end_s - episodes.start_s, label=classes[-1] if classes else "")
    if scale:
        timeline = timeline.assign(label=np.where(timeline.rating.isna(), UNKNOWN, RATING))
    found = stretches(timeline)
    shares = timeline.label.value_counts(normalize=True)
    return {
        "name": recording.name,
        "start": recording.start_utc and f"{recording.start_utc:%Y-%m-%d %H:%M} UTC",
        "minutes": recording.duration_s / 60,
        "shares": {name: shares.get(name, 0.0) for name in [*classes, UNKNOWN]},
        "mean": f"{timeline.rating.mean():.3g}" if scale and timeline.rating.count() else "n/a",
        "episodes": episodes.to_dict("records"),
        "reasons": (found[found.label == UNKNOWN].groupby("quality").length_s.sum() / 60).to_dict(),
        "plot": embedded(timeline_plot(recording, timeline, episodes, classes, scale)),
    }


def timeline_plot(
    recording: Recording,
    timeline: pd.DataFrame,
    shaded: pd.DataFrame,
    classes: Sequence[str],
    scale: Sequence[float] | None = None,
) -> bytes:
    found, colours = stretches(timeline), class_colours(classes)
    signals = list(recording.signals.items())[:_MAX_SIGNALS]
    unusable = found[found.label == UNKNOWN]
    # With two classes one curve says it all.
    curves = [name for name in classes if len(classes) > 2 or name != resting_class(classes)]
    with drawing(2.4 + 0.85 * len(signals)) as figure:
        top, *below = figure.subplots(1 + len(signals), sharex=True, height_ratios=[2] + [1] * len(signals))
        for name in curves:
            probability = timeline[f"p_{name}"].where(timeline.label != UNKNOWN)
            top.plot(
                timeline.end_s / 60, probability, color=colours[name], linewidth=1.2, marker="." * (len(timeline) < 30)
            )
        if scale:
            top.plot(
                timeline.end_s / 60,
                timeline.rating,
                color=RED,
                linewidth=1.2,
                marker="." * (len(timeline) < 30),
                clip_on=False,
            )
        else:
            top.axhline(1 / len(classes), color=GREY, linewidth=0.6)
        top.set(ylim=scale or (0, 1), xlim=(0, recording.duration_s / 60), ylabel=RATING if scale else "probability")
        for axes, (name, signal) in zip(below, signals, strict=True):
            _draw_signal(axes, name, evenly(signal))
        for axes in (top, *below):
            bands = [(unusable, GREY, 0.3), *((shaded[shaded.label == name], colours[name], 0.16) for name in curves)]
            for rows, colour, alpha in bands:
                bars = (rows[["start_s", "length_s"]] / 60).to_numpy().tolist()
                axes.broken_barh(bars, (0, 1), transform=axes.get_xaxis_transform(), color=colour, alpha=alpha, lw=0)
            tags = np.array(recording.tags_s) / 60
            axes.vlines(tags, 0, 1, transform=axes.get_xaxis_transform(), color="black", lw=0.7, linestyles=":")
        below[-1].set_xlabel("minutes from the start")
        handles = [
            *[Line2D([], [], color=RED, label=RATING)] * bool(scale),
            *(Line2D([], [], color=colours[name], label=f"p({name})") for name in curves),
            *(Patch(color=colours[name], alpha=0.25, lw=0, label=f"{name} episode") for name in shaded.label.unique()),
            *[Patch(color=GREY, alpha=0.3, lw=0, label="unusable")] * bool(len(unusable)),
            *[Line2D([], [], color="black", lw=0.7, linestyle=":", label="wearer's tag")] * bool(recording.tags_s),
        ]
        figure.legend(handles=handles, loc="outside upper right", ncols=min(len(handles), 7))
        figure.align_ylabels()
        return png(figure)


def _draw_signal(axes: Axes, name: str, signal: Signal) -> None:
    """The range within each column of pixels, so that a day draws as fast as a minute."""
    values = np.linalg.norm(signal.data, axis=0) if name == "acc" else signal.data[0]
    step = max(1, len(values) // _COLUMNS)
    first = np.arange(0, len(values), step)
    low, high = span_min(values, first, first + step), span_max(values, first, first + step)
    axes.fill_between((signal.start_s + first / signal.rate_hz) / 60, low, high, color=_INK, linewidth=0.6)
    name = f"{name} {signal.channels[0]}" if len(signal.channels) > 1 and name != "acc" else name
    axes.set_ylabel(name if signal.unit in ("unitless", "unknown") else f"{name} ({signal.unit})")
