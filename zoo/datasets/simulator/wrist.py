"""Wrist signals with known beats and skin responses. They test code; a score on them is never a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from zoo.core.recording import UNITS, Recording, Segment, Signal

_GRID_HZ = 4
_PPG_HZ = 64
_ACC_HZ = 32
# How far each context's stress moves the skin and the heart, relative to the others.
CONTEXT_GAINS = {"cognitive": (0.8, 1.0), "social": (1.2, 1.2), "emotional": (1.2, 0.5)}


@dataclass(frozen=True)
class Simulation:
    """A recording, with the times of its pulse peaks and the onsets and sizes of its skin responses."""

    recording: Recording
    beats_s: np.ndarray
    responses_s: np.ndarray
    response_sizes: np.ndarray


def simulate(segments: Sequence[Segment], seed: int | Sequence[int], name: str = "simulated") -> Simulation:
    """One person, drawn from `seed`, who goes through `segments` (rest, stress or exercise)."""
    rng = np.random.default_rng(seed)
    times = np.arange(round(segments[-1].end_s * _GRID_HZ)) / _GRID_HZ
    skin, heart, moving = np.zeros((3, len(times)))
    for segment in segments:
        inside = (segment.start_s <= times) & (times < segment.end_s)
        if segment.label == "stress":
            skin[inside], heart[inside] = CONTEXT_GAINS.get(segment.context, (1, 1))
        elif segment.label == "exercise":
            skin[inside], heart[inside], moving[inside] = 1.5, 4, 1
    skin, heart = (_lag(drive * rng.uniform(0.7, 1.3), 4) for drive in (skin, heart))

    eda, responses_s, sizes = _eda(times, skin, rng)
    ppg, beats_s = _ppg(times, heart, rng)
    temp = rng.uniform(31, 34.5) - 0.3 * _lag(skin, 30) + 0.1 * _wander(times, rng)
    acc_times = np.arange(len(times) * _ACC_HZ // _GRID_HZ) / _ACC_HZ
    swing = 0.6 * np.interp(acc_times, times, moving) * np.sin(2 * np.pi * 1.4 * acc_times)
    acc = np.outer([0.3, 0.2, 1], swing) + np.array([[0], [0], [1]]) + rng.normal(0, 0.008, (3, len(acc_times)))
    signals = {
        "eda": Signal(eda, _GRID_HZ, UNITS["eda"], ("eda",)),
        "ppg": Signal(ppg, _PPG_HZ, UNITS["ppg"], ("ppg",)),
        "temp": Signal(temp + rng.normal(0, 0.01, len(times)), _GRID_HZ, UNITS["temp"], ("temp",)),
        "acc": Signal(acc, _ACC_HZ, UNITS["acc"], ("x", "y", "z")),
    }
    start, tags = datetime(2024, 1, 1, 9, tzinfo=UTC), tuple(segment.start_s for segment in segments[1:])
    return Simulation(Recording(signals, name, start, tags, format="simulated"), beats_s, responses_s, sizes)


def _lag(values: np.ndarray, time_constant_s: float) -> np.ndarray:
    kernel = np.exp(-np.arange(6 * time_constant_s * _GRID_HZ) / (time_constant_s * _GRID_HZ))
    return np.convolve(values, kernel / kernel.sum())[: len(values)]


def _wander(times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A slow drift of about unit size."""
    periods, phases = rng.uniform(200, 900, (2, 1)), rng.uniform(0, 2 * np.pi, (2, 1))
    return np.sin(2 * np.pi * times / periods + phases).sum(axis=0)


def _eda(times: np.ndarray, drive: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    level = np.exp(rng.uniform(np.log(0.5), np.log(8)))
    per_minute = 1.5 + 6 * drive
    onsets = np.flatnonzero(rng.random(len(times)) < per_minute / 60 / _GRID_HZ)
    onsets = onsets[np.diff(onsets, prepend=-np.inf) > 4 * _GRID_HZ]
    sizes = level * rng.uniform(0.04, 0.12, len(onsets))
    impulses = np.zeros(len(times))
    impulses[onsets] = sizes
    lags = np.arange(30 * _GRID_HZ) / _GRID_HZ
    shape = np.exp(-lags / 4) - np.exp(-lags / 0.75)  # Bateman's function
    phasic = np.convolve(impulses, shape / shape.max())[: len(times)]
    tonic = level * np.exp(0.2 * _lag(drive, 15) + 0.05 * _wander(times, rng))
    return tonic + phasic + rng.normal(0, 0.001, len(times)), times[onsets], sizes


def _ppg(times: np.ndarray, drive: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    breathing = np.sin(2 * np.pi * rng.uniform(0.2, 0.3) * times)
    bpm = rng.uniform(58, 80) + 13 * drive + 2 * _wander(times, rng) + 4 * breathing / (1 + drive)
    fine = np.arange(len(times) * _PPG_HZ // _GRID_HZ) / _PPG_HZ
    cycles = np.cumsum(np.interp(fine, times, bpm)) / 60 / _PPG_HZ
    phase = cycles % 1
    pulse = np.exp(-(((phase - 0.3) / 0.12) ** 2)) + 0.3 * np.exp(-(((phase - 0.58) / 0.15) ** 2))
    height = rng.uniform(20, 80) / (1 + 0.3 * np.interp(fine, times, drive))
    ppg = height * (pulse - 0.29 + rng.normal(0, 0.02, len(fine)))
    return ppg, np.interp(np.arange(0.3, cycles[-1]), cycles, fine)
