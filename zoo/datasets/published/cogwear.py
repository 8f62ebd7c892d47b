"""Grzeszczyk et al. 2023: a Stroop test and then a rest, recorded with the Empatica E4 and a Galaxy Watch4."""

import math
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import UNITS, Recording, Segment, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.source import Source
from zoo.io.decoding import peek_text
from zoo.io.limits import refusing_damage

_PHASES = {"cognitive_load": "stress", "baseline": "rest"}  # in the order in which they were recorded
_E4 = {"eda": ("empatica_eda.csv", 4), "ppg": ("empatica_bvp.csv", 64), "temp": ("empatica_temp.csv", 4)}
_WATCH = ("samsung_bvp.csv", 25)
_WATCH_HEADER = "PPG GREEN"  # files with another hold a few bursts of samples, stamped in whole seconds
_MISSPELT_EDA = "empatica_emda.csv"
_SAME_IN_BOTH_PHASES = "20"
_MAX_STEP_S = 0.3  # samples further apart have a gap between them
_MAX_PAUSE_S = 3600


@register_dataset("cogwear", source=Source("https://physionet.org/files/consumer-grade-wearables/1.0.0/"))
def cogwear(folder: Path, task: Literal["stress"] = "stress", ppg: Literal["e4", "watch"] = "e4") -> Dataset:
    """E4; 23 people in a Stroop test, with the rest after it. `ppg: watch` takes the PPG from a Galaxy Watch4."""
    visits = [*folder.glob("pilot/*"), *folder.glob("survey_gamification/*/*")]
    items = []
    for visit in sorted(visit for visit in visits if all((visit / phase).is_dir() for phase in _PHASES)):
        name = visit.relative_to(folder)
        if name.parts[1] == _SAME_IN_BOTH_PHASES or (ppg == "watch" and not _has_watch(visit)):
            continue
        files = [_file(visit / phase, file) for phase in _PHASES for file, _ in _E4.values()]
        files += [visit / phase / _WATCH[0] for phase in _PHASES if ppg == "watch"]
        stored = Loader.of_files(partial(_load, visit, ppg), files, ppg)
        items.append(Item(name.as_posix(), name.parts[1], _timeline(visit)[1], stored))
    altered = "" if any(folder.glob("pilot/*/*/muse_eeg.csv")) else "it lacks the EEG, which is not read"
    return Dataset("cogwear", items, "Grzeszczyk et al. 2023, doi:10.13026/5f6t-b637", "ODbL 1.0", altered=altered)


def _file(phase: Path, name: str) -> Path:
    return phase / (_MISSPELT_EDA if name == _E4["eda"][0] and (phase / _MISSPELT_EDA).is_file() else name)


def _has_watch(visit: Path) -> bool:
    files = (visit / phase / _WATCH[0] for phase in _PHASES)
    return all(file.is_file() and _WATCH_HEADER in peek_text(file) for file in files)


def _read_samples(file: Path) -> tuple[np.ndarray, np.ndarray]:
    """The Unix times and the values. The watch's rows are out of order, and some stand twice."""
    with refusing_damage(file, "CogWear"):
        values, times = np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2, encoding="utf-8-sig").T
    times, rows = np.unique(times, return_index=True)
    return times, values[rows]


def _timeline(visit: Path) -> tuple[float, tuple[Segment, ...]]:
    """The Unix time of the visit's start, and its phases. Each starts with its EDA and lasts as all E4 signals do."""
    spans = []
    for phase in _PHASES:
        times = {name: _read_samples(_file(visit / phase, file))[0] for name, (file, _) in _E4.items()}
        length_s = math.floor(min(len(times[name]) / rate_hz for name, (_, rate_hz) in _E4.items()))
        spans.append((float(times["eda"][0]), float(times["eda"][0]) + length_s))
    (zero, task_end), (rest_start, _) = spans
    if not 0 <= rest_start - task_end <= _MAX_PAUSE_S:
        raise ZooError(
            f"{visit}: its timestamps do not put the resting phase after the task. Restore the publisher's files."
        )
    return zero, tuple(
        Segment(start - zero, end - zero, label, "stroop", phase)
        for (phase, label), (start, end) in zip(_PHASES.items(), spans, strict=True)
    )


def _load(visit: Path, ppg: str) -> Recording:
    zero, segments = _timeline(visit)
    signals = {}
    for name, (file, rate_hz) in (_E4 | {"ppg": _WATCH} if ppg == "watch" else _E4).items():
        grid_s = np.arange(round(segments[-1].end_s * rate_hz)) / rate_hz
        data = np.full(len(grid_s), np.nan)
        for segment in segments:
            times, values = _read_samples(_file(visit / segment.phase, file))
            inside = (segment.start_s <= grid_s) & (grid_s < segment.end_s)
            data[inside] = _interpolate(grid_s[inside], times - zero, values)
        # The watch gives light intensity, which falls as the blood volume rises.
        signals[name] = Signal(-data if file == _WATCH[0] else data, rate_hz, UNITS[name], (name,))
    return Recording(signals, visit.name, datetime.fromtimestamp(zero, UTC), format="cogwear")


def _interpolate(grid_s: np.ndarray, times_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values at `grid_s`, with NaN where samples were lost."""
    steps_s = np.diff(times_s, prepend=-np.inf, append=np.inf)
    before, after = (steps_s[np.searchsorted(times_s, grid_s, side)] for side in ("left", "right"))
    return np.where(np.minimum(before, after) > _MAX_STEP_S, np.nan, np.interp(grid_s, times_s, values))
