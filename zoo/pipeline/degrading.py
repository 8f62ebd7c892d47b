"""A dataset's recordings as other devices would make them: each with one kind of heart signal, and nothing else."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import digest
from zoo.core.intervals import RR, beat_intervals
from zoo.core.recording import UNITS, Recording, Signal
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.dsp.gaps import hold
from zoo.dsp.statistics import trailing_mean
from zoo.features.heart_trace import SOURCES, heart_trace

Kind = Literal["ecg", "rr", "ppg", "hr", "watch"]
_SMOOTHING_S, _STEP_S, _FREEZE_S = (4, 16), (1, 10), 20.0


def heart_as(dataset: Dataset, kinds: Sequence[Kind]) -> Dataset:
    """Each recording once for each of `kinds`. The copies keep their subject, so no split can part them."""
    load, items = lru_cache(1)(Item.load), []
    for item in dataset:
        for kind in dict.fromkeys(kinds):
            fingerprint = partial(_fingerprint, item, kind)
            stored = Loader(partial(_degraded, load, item, kind), fingerprint)
            items.append(replace(item, name=f"{item.name} as {kind}", stored=stored))
    return replace(dataset, items=items)


def _fingerprint(item: Item, kind: str) -> str:
    return digest([item.stored.fingerprint(), kind])


def _degraded(load: Callable[[Item], Recording], item: Item, kind: str) -> Recording:
    recording = load(item)
    if kind == "watch" and (sources := {name: recording[name] for name in SOURCES[:3] if name in recording}):
        seed = int(item.stored.fingerprint()[:8], 16)
        return replace(recording, signals={"hr": watch_rate(heart_trace(sources), np.random.default_rng(seed))})
    if kind == RR and RR not in recording and recording.format == "e4":  # it found no beat that it trusts
        return replace(recording, signals={RR: beat_intervals([], [], 0.0, recording.duration_s)})
    if kind not in recording:
        needed = "ecg, rr or ppg" if kind == "watch" else kind
        raise ZooError(f"{item.name}: has no {needed}. Take {kind} out of dataset.heart_as.")
    return replace(recording, signals={kind: recording[kind]})


def watch_rate(trace: Signal, rng: np.random.Generator) -> Signal:
    """What a watch would report: whole beats a minute, smoothed over some seconds, at uneven steps of 1 to 10 s."""
    places = np.arange(trace.samples)
    bpm = trailing_mean(trace.data[0], np.maximum(places + 1 - rng.integers(*_SMOOTHING_S), 0))
    longest_s = rng.integers(*_STEP_S, endpoint=True)
    reported = np.isin(places, np.cumsum(rng.integers(1, longest_s, trace.samples, endpoint=True)))
    bpm = np.where(reported, hold(bpm, 1.0, max_s=_FREEZE_S).round(), np.nan)
    return Signal(bpm, 1.0, UNITS["hr"], ("hr",), trace.start_s)
