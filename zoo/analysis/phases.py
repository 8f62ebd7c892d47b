"""A recording's phases, and a timeline summarised for each of them."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from zoo.core.outcomes import RATING, Outcome, Rating
from zoo.core.progress import log
from zoo.core.recording import Recording, Segment
from zoo.core.windows import OK

WHOLE = "all"
FEW_ANSWERED = 0.5  # a phase with a smaller share of answered windows is marked, and left out of the group's mean
_LATE_S = 30.0


def tagged_phases(recording: Recording) -> list[Segment]:
    """The stretches between the device's tags. Without a tag, the whole recording is one."""
    tags_s = sorted({tag for tag in recording.tags_s if 0 <= tag < recording.duration_s})
    names = ["before tag 1" if tags_s else WHOLE, *(f"after tag {number + 1}" for number in range(len(tags_s)))]
    spans = zip(pairwise([0.0, *tags_s, recording.duration_s]), names, strict=True)
    return [Segment(start_s, end_s, name) for (start_s, end_s), name in spans if start_s < end_s]


def within(recording: Recording, phases: Sequence[Segment]) -> list[Segment]:
    """The phases, with none ending after the recording does. One that it misses altogether has no length."""
    for phase in phases:
        if (phase.start_s if math.isinf(phase.end_s) else phase.end_s - _LATE_S) >= recording.duration_s:
            missed = "all" if phase.start_s >= recording.duration_s else "the end"
            log.warning(
                "%s: ends at %.0f s, and misses %s of the phase %s. Check the manifest's times.",
                *(recording.name, recording.duration_s, missed, phase.label),
            )
    return [Segment(one.start_s, max(one.start_s, min(one.end_s, recording.duration_s)), one.label) for one in phases]


def phase_of(end_s: np.ndarray, phases: Sequence[Segment]) -> np.ndarray:
    """The name of the phase in which each window ends, or "" between phases. `end_s` must be sorted."""
    names = np.full(len(end_s), "", object)
    for phase in phases:
        names[slice(*np.searchsorted(end_s, np.array([phase.start_s, phase.end_s]) + 1e-6))] = phase.label
    return names


def summarise(
    timeline: pd.DataFrame, phases: Sequence[Segment], outcome: Outcome, episodes: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each name among the `phases` of one recording, whose `timeline` has the column ``phase``."""
    answered = timeline[timeline.quality == OK]
    spans = pd.DataFrame([(one.label, one.start_s, one.end_s) for one in phases], columns=["phase", "start_s", "end_s"])
    table = spans.groupby("phase", sort=False).agg({"start_s": "min", "end_s": "max"})
    table["answered"] = (timeline.quality == OK).groupby(timeline.phase).mean().reindex(table.index, fill_value=0.0)
    table = table.join(answered.groupby("phase")[[RATING] if isinstance(outcome, Rating) else outcome.columns].mean())
    for name in () if isinstance(outcome, Rating) else outcome.names:
        table[f"share_{name}"] = (answered.label == name).groupby(answered.phase).mean().reindex(table.index)
    if episodes is not None:
        table["episodes"] = _main_phases(episodes, spans).value_counts().reindex(table.index, fill_value=0)
    return table.reset_index()


def _main_phases(episodes: pd.DataFrame, spans: pd.DataFrame) -> pd.Series:
    """For each episode that touches a phase, the one that holds most of it. So none is counted twice."""
    last = np.minimum.outer(spans.end_s.to_numpy(float), episodes.end_s.to_numpy(float))
    first = np.maximum.outer(spans.start_s.to_numpy(float), episodes.start_s.to_numpy(float))
    shared_s = pd.DataFrame((last - first).clip(0)).groupby(spans.phase, sort=False).sum()
    return shared_s.idxmax()[shared_s.max() > 0]
