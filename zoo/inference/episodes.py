"""Episodes: the stretches in which the evidence for stress lasts.

This is hysteresis on accumulated evidence, as in Page's cumulative sum. It looks only backwards, so a live stream
announces the same episodes that a finished timeline holds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from zoo.core.classes import resting_class
from zoo.core.windows import OK

_STRESS = "stress"


@dataclass(frozen=True)
class EpisodeRule:
    """Evidence is probability times seconds: 30 s at 0.2 above the level count as 6 s.

    Args:
        level: Evidence for a start gathers above this probability, and drains below it. For an end it is the reverse.
        start_evidence_s: How much evidence starts an episode.
        end_evidence_s: How much ends it.
        bridge_s: The longest stretch without an answer that an episode outlasts.
    """

    # Set on the odd-numbered subjects; benchmarks/accuracy/episodes.py measures it beside other choices.
    level: float = 0.45
    start_evidence_s: float = 55.0
    end_evidence_s: float = 20.0
    bridge_s: float = 120.0


RULE = EpisodeRule()


class Announcement(NamedTuple):
    """An episode started or ended at `time_s`, which is earlier than the decision that makes it certain."""

    event: Literal["start", "end"]
    time_s: float


class EpisodeTracker:
    """Takes one recording's decisions in order. A decision stands for the time since the one before it."""

    def __init__(self, rule: EpisodeRule = RULE) -> None:
        self._rule, self._open = rule, False
        self._evidence_s = 0.0  # for a change
        self._change_s = 0.0  # when that evidence began to gather
        self._decided_s = self._answered_s = -math.inf

    def update(self, start_s: float, end_s: float, probability: float) -> Announcement | None:
        """`probability` is NaN for a window without an answer, which is no evidence either way."""
        rule, start_s, self._decided_s = self._rule, max(start_s, self._decided_s), end_s
        unanswered_s = (end_s if math.isnan(probability) else start_s) - self._answered_s
        if unanswered_s > rule.bridge_s + 1e-6 and (ended := self.finish()):
            return ended
        if math.isnan(probability):
            return None
        if not self._evidence_s:  # an episode neither starts nor ends on a window without an answer
            self._change_s = self._answered_s if self._open else start_s
        self._answered_s = end_s
        excess = rule.level - probability if self._open else probability - rule.level
        self._evidence_s = max(0.0, self._evidence_s + excess * (end_s - start_s))
        if self._evidence_s < (rule.end_evidence_s if self._open else rule.start_evidence_s):
            return None
        self._open, self._evidence_s = not self._open, 0.0
        return Announcement("start" if self._open else "end", self._change_s)

    def finish(self) -> Announcement | None:
        """No more answers follow: end the episode that is open, if one is."""
        ended = Announcement("end", self._change_s if self._evidence_s else self._answered_s) if self._open else None
        self._open, self._evidence_s = False, 0.0
        return ended


def episode_classes(classes: Sequence[str]) -> list[str]:
    """What an episode consists of: stress, or else any class but the resting one. Empty if there is neither."""
    if _STRESS in classes:
        return [_STRESS]
    return [name for name in classes if name != rest] if (rest := resting_class(classes)) else []


def decisions_of(timeline: pd.DataFrame, classes: Sequence[str]) -> list[list[float]]:
    """The arguments of `EpisodeTracker.update`, for each row."""
    probability = timeline[[f"p_{name}" for name in episode_classes(classes)]].sum(axis=1)
    return np.column_stack([timeline.start_s, timeline.end_s, probability.where(timeline.quality == OK)]).tolist()


def find_episodes(timeline: pd.DataFrame, classes: Sequence[str], rule: EpisodeRule = RULE) -> pd.DataFrame:
    """``recording, start_s, end_s, start_utc, p_stress`` of one recording. The last is a mean of answered windows."""
    tracker = EpisodeTracker(rule)
    announced = [*(tracker.update(*row) for row in decisions_of(timeline, classes)), tracker.finish()]
    start_s, end_s = np.reshape([one.time_s for one in announced if one], (-1, 2)).T
    answered, first = timeline[timeline.quality == OK], timeline.iloc[0]
    spans = list(zip(*np.searchsorted(answered.end_s, np.array([start_s, end_s]) + 1e-6), strict=True))
    start_utc = pd.to_datetime(pd.Series([first.time_utc] * len(start_s)), utc=True)
    table = pd.DataFrame({"recording": first.recording, "start_s": start_s, "end_s": end_s})
    table["start_utc"] = start_utc + pd.to_timedelta(start_s - first.end_s, unit="s")
    for column in (f"p_{name}" for name in episode_classes(classes)):
        table[column] = np.array([answered[column].to_numpy()[slice(*span)].mean() for span in spans], float)
    return table
