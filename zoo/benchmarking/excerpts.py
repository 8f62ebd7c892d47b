"""Calm called stress, and its mirror: long segments, cut out and predicted as recordings of their own.

A model that centres each recording on its own mean learns that part of every recording is stress. It scores well on
studies, where that is true, and fails on a recording that holds one state alone. Excerpts are only ever predicted.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.benchmarking.corpus import Corpus, KeyedItems
from zoo.core.classes import resting_class
from zoo.core.errors import ZooError
from zoo.core.files import digest, file_digest
from zoo.core.progress import log, track
from zoo.core.recording import Recording, Segment
from zoo.core.windows import Windows
from zoo.datasets.dataset import Item
from zoo.evaluation.metrics import interval
from zoo.evaluation.protocols import Fold, half_of
from zoo.models.fitted import FittedModel
from zoo.pipeline.cache import process
from zoo.pipeline.joining import conform, join
from zoo.pipeline.run import Pipeline
from zoo.pipeline.windowing import TooShortError

CALM, FROM_START = "calm_called_stress", "stress_found_from_start"
SHORTEST_S = {CALM: 280.0, FROM_START: 120.0}


@dataclass(frozen=True, eq=False)
class Excerpt:
    """One segment as a recording of its own, and the fold that tests it."""

    control: str  # CALM or FROM_START
    dataset: str
    person: str
    recording: str
    fold: str
    windows: Windows
    counted: np.ndarray  # false for a window at the edge that shares a sample with a training window
    key: str


def cut_excerpts(corpus: Corpus, items: KeyedItems, pipeline: Pipeline, folds: Sequence[Fold]) -> list[Excerpt]:
    """An excerpt of each long segment that is wholly on one fold's test side."""
    rest, table = resting_class(corpus.classes), corpus.table
    if rest is None or "spans" in pipeline.names:
        return []
    rows_of = table.groupby(["dataset", "recording"], observed=True).indices
    start_s, end_s, code = table.start_s.to_numpy(), table.end_s.to_numpy(), file_digest(Path(__file__))
    excerpts, failures = [], []
    for dataset, name in track([pair for pair in items if pair in rows_of], "Measuring false alarms"):
        (item, item_key), own = items[dataset, name], rows_of[dataset, name]
        item = _loading_once(item)
        for segment in item.segments:
            control = CALM if segment.label == rest else FROM_START
            rows = own[(end_s[own] > segment.start_s + 1e-6) & (end_s[own] <= segment.end_s + 1e-6)]
            if not len(rows) or _length_s(segment, end_s[rows[-1]]) < SHORTEST_S[control] - 1e-6:
                continue
            rows = rows[(table.label.iloc[rows] == segment.label).to_numpy()]
            if not len(rows) or not (fold := next((one for one in folds if one.test[rows].all()), None)):
                continue
            key = digest([item_key, code, str(segment.start_s), str(segment.end_s)])
            try:
                windows = conform(_windows_of(item, segment, pipeline, key), corpus.windows.specs, name)
            except TooShortError:
                continue
            except ZooError as error:
                failures.append(error)
                continue
            trained, (first, last) = own[fold.train[own]], (segment.start_s + t[:, None] for t in windows.times_s)
            counted = ~((first < end_s[trained] - 1e-6) & (last > start_s[trained] + 1e-6)).any(axis=1)
            excerpts.append(
                Excerpt(control, dataset, table.person.iloc[rows[0]], name, fold.name, windows, counted, key)
            )
    if failures:
        message = (
            "%d segments cannot be processed as separate recordings, "
            "so 'calm called stress' and 'stress found from the start' leave them out. %s"
        )
        log.warning(message, len(failures), failures[0])
    return excerpts


def _length_s(segment: Segment, last_window_end_s: float) -> float:
    """A segment with no end lasts to the end of its recording."""
    return (segment.end_s if np.isfinite(segment.end_s) else last_window_end_s) - segment.start_s


def _loading_once(item: Item) -> Item:
    baseline = item.baseline and replace(item.baseline, load=cache(item.baseline.load))
    return replace(item, stored=replace(item.stored, load=cache(item.stored.load)), baseline=baseline)


def _windows_of(item: Item, segment: Segment, pipeline: Pipeline, key: str) -> Windows:
    """The segment through the whole pipeline, or from the cache. It keeps its companion baseline."""
    alone = replace(item, segments=(), stored=replace(item.stored, load=lambda: from_zero(item.load(), segment)))
    with _without_warnings():  # the whole recording has already given them
        return join([(item.name, process(alone, pipeline, key).windows)])


def from_zero(recording: Recording, segment: Segment) -> Recording:
    """The segment's samples, on a clock that starts with it."""
    cropped = recording.crop(segment.start_s, segment.end_s)
    signals = {}
    for name, signal in cropped.signals.items():
        late_s = signal.start_s - segment.start_s
        if signal.end_s > signal.start_s:  # a lag of less than one sample comes from the cut
            signals[name] = replace(signal, start_s=late_s if late_s * signal.rate_hz >= 1 else 0.0)
    tags_s = tuple(tag - segment.start_s for tag in cropped.tags_s)
    return replace(cropped, signals=signals, tags_s=tags_s, start_utc=None)


@contextmanager
def _without_warnings() -> Iterator[None]:
    def drop(record: object) -> bool:
        return False

    log.addFilter(drop)
    try:
        yield
    finally:
        log.removeFilter(drop)


def predict_excerpts(
    excerpts: Sequence[Excerpt], fold: Fold, model_for: Callable[[Windows], FittedModel], classes: Sequence[str]
) -> list[dict[str, Any]]:
    """For each of the fold's excerpts, how many of its windows are called anything but rest.

    A model gets one excerpt at a time, whole and in order, and an adapter adapts to that excerpt alone.
    """
    counts = []
    for one in (one for one in excerpts if one.fold == fold.name and one.counted.any()):
        predicted = np.array(classes)[model_for(one.windows).logits(one.windows).argmax(axis=1)][one.counted]
        about = {"control": one.control, "dataset": one.dataset, "person": one.person, "recording": one.recording}
        counts.append(about | {"called": int(np.sum(predicted != resting_class(classes))), "windows": len(predicted)})
    return counts


def excerpt_scores(counts: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, Any] | None]:
    """Both controls from the counts of all folds, as in ``metrics.json``. One with no excerpt is None."""
    scores: dict[str, dict[str, Any] | None] = dict.fromkeys(SHORTEST_S)
    for control in SHORTEST_S:
        if len(own := pd.DataFrame([one for one in counts if one["control"] == control])):
            per_dataset = {str(name): _with_halves(rows) for name, rows in own.groupby("dataset")}
            scores[control] = _with_halves(own) | {"per_dataset": per_dataset}
    return scores


def _with_halves(counts: pd.DataFrame) -> dict[str, Any]:
    halves = counts.person.map(half_of)
    return _mean_share(counts) | {"halves": {half: _mean_share(counts[halves == half]) for half in ("odd", "even")}}


def _mean_share(counts: pd.DataFrame) -> dict[str, Any]:
    sums = counts.groupby("person")[["called", "windows"]].sum()
    shares = (sums.called / sums.windows).to_numpy()
    return {
        "share": float(shares.mean()) if len(shares) else None,
        "interval": interval(shares),
        "subjects": len(shares),
        "segments": len(counts),
    }
