"""The page of ``zoo predict``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from zoo.analysis.phases import FEW_ANSWERED, WHOLE
from zoo.core.outcomes import UNKNOWN
from zoo.core.recording import Recording, Segment, ZonelessTime
from zoo.core.windows import OK
from zoo.inference.config import Config
from zoo.inference.episodes import RULE, episode_classes
from zoo.reports.days import DAY_S, days_by_hours
from zoo.reports.figures import embedded
from zoo.reports.measure import Measure
from zoo.reports.pages import render
from zoo.reports.phases import phases_section
from zoo.reports.signals import timeline_plot, unanswered
from zoo.reports.text import minutes_and_seconds

_STRIP_STEPS = 48
_MOST_EPISODES = 30
_MOST_SHARP_PLOTS, _MOST_PLOTS = 8, 50


@dataclass(frozen=True)
class RecordingView:
    """What the page shows of one recording. It is made while the signals are in memory, and is small."""

    name: str
    checkpoint: str
    measure: Measure
    start: str
    clock: str  # what its clock times mean
    minutes: float
    shares: dict[str, float]
    mean: float
    strip: list[str]  # colours from start to end
    reasons: dict[str, float]  # minutes without an answer
    episode_count: int | None
    episodes: list[dict[str, Any]]
    plot: str  # empty if there is none
    days: list[dict[str, Any]]
    has_phases: bool  # over days of wear, tags mark moments and not phases


def timeline_page(
    checkpoints: Mapping[str, Config],
    views: Sequence[RecordingView],
    summary: pd.DataFrame,
    errors: Sequence[str],
    notes: Sequence[str],
) -> str:
    studies = []
    for name, config in checkpoints.items():  # probabilities of different checkpoints are not averaged
        shown = [view.name for view in views if view.checkpoint == name and view.has_phases]
        rows = summary[summary.recording.isin(shown)]
        if set(rows.phase) - {WHOLE}:
            studies.append(phases_section(rows, Measure.of(config)) | {"checkpoint": name})
    classes = dict.fromkeys(name for config in checkpoints.values() for name in config.classes)
    return render(
        "timeline.html",
        checkpoints=checkpoints,
        views=views,
        labels=[*classes, UNKNOWN],
        rates=any(config.rating for config in checkpoints.values()),
        has_episodes=any(episode_classes(config.classes) for config in checkpoints.values()),
        studies=studies,
        errors=errors,
        notes=notes,
        rule=RULE,
        few=FEW_ANSWERED,
    )


def view_of(
    recording: Recording,
    timeline: pd.DataFrame,
    episodes: pd.DataFrame | None,
    phases: Sequence[Segment],
    checkpoint: str,
    config: Config,
    zone: tzinfo,
    *,
    among: int,
) -> RecordingView:
    """`among` is the number of recordings on the page. With many, none gets a plot or a list of episodes."""
    detailed, compact = among <= _MOST_PLOTS, among > _MOST_SHARP_PLOTS
    measure, ok, gaps = Measure.of(config), timeline.quality == OK, unanswered(timeline)
    values, long = measure.values(timeline).where(ok), recording.duration_s > DAY_S + 60
    steps = np.array_split(values.to_numpy(), min(_STRIP_STEPS, len(values)))
    zoneless = isinstance(recording.start_utc, ZonelessTime)
    zone, clock = (UTC, "by the file's clock") if zoneless else (zone, f"in the time zone {zone}")
    start = recording.start_utc and pd.to_datetime(recording.start_utc, utc=True).tz_convert(zone)
    plot = timeline_plot(recording, timeline, episodes, phases, config, compact) if detailed and not long else b""
    return RecordingView(
        name=recording.name,
        checkpoint=checkpoint,
        measure=measure,
        start=f"{start:%Y-%m-%d %H:%M} {clock if zoneless else start.tzname()}" if start else "not stated",
        clock=clock if start else "counted from the start",
        minutes=recording.duration_s / 60,
        shares={name: (timeline.label == name).mean() for name in config.classes} | {UNKNOWN: 1 - ok.mean()},
        mean=values.mean(),
        strip=[measure.colour(np.nanmean(step) if np.isnan(step).mean() <= 0.5 else np.nan) for step in steps],
        reasons=((gaps.end_s - gaps.start_s).groupby(gaps.quality).sum() / 60).to_dict(),
        episode_count=None if episodes is None else len(episodes),
        episodes=_listed(episodes, measure, zone, long) if detailed and episodes is not None else [],
        plot=embedded(plot) if plot else "",
        days=days_by_hours(timeline, episodes, measure, zone) if long else [],
        has_phases=bool(phases) or not long,
    )


def _listed(episodes: pd.DataFrame, measure: Measure, zone: tzinfo, long: bool) -> list[dict[str, Any]]:
    """The strongest episodes, in order of time."""
    strongest = episodes.assign(mean=measure.values(episodes)).nlargest(_MOST_EPISODES, "mean").sort_values("start_s")
    clocks = strongest.start_utc.dt.tz_convert(zone).dt.strftime("%a %Y-%m-%d %H:%M" if long else "%H:%M:%S")
    return [
        {
            "clock": clock,
            "from": minutes_and_seconds(row["start_s"]),
            "minutes": (row["end_s"] - row["start_s"]) / 60,
            "mean": row["mean"],
        }
        for row, clock in zip(strongest.to_dict("records"), clocks.fillna("not stated"), strict=True)
    ]
