"""A wristband on someone who now and then breathes deeply, with the skin response that each such breath sets off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zoo.core.recording import UNITS, Recording, Segment, Signal
from zoo.datasets.published.bidmc import breath_segments

_EDA_HZ = 4
_PPG_HZ = 64


@dataclass(frozen=True)
class Breathing:
    """A recording with its breaths' peaks, and the onsets of the responses that breathing did and did not cause."""

    recording: Recording
    segments: tuple[Segment, ...]
    breaths_s: np.ndarray
    irregular_s: np.ndarray
    responses_s: np.ndarray
    artefacts_s: np.ndarray


def simulate_breathing(duration_s: float, seed: int | Sequence[int], name: str = "simulated") -> Breathing:
    """About one breath in 12 is deep and slow. Other responses come at random, three a minute, so some coincide."""
    rng = np.random.default_rng(seed)
    count = int(duration_s) + 2
    deep = (rng.random(count) < 0.08) | (np.arange(count) == 6)
    lengths_s = rng.uniform(3.2, 4.2) * rng.normal(1, 0.05, count) * np.where(deep, 1.25, 1)
    depths = rng.normal(1, 0.08, count) * np.where(deep, rng.uniform(2.5, 3.5, count), 1)
    edges_s = np.cumsum([0, *lengths_s])
    whole = int(np.sum(edges_s[1:] <= duration_s))
    peaks_s = (edges_s[:-1] + lengths_s / 2)[:whole]

    times_s = np.arange(round(duration_s * _PPG_HZ)) / _PPG_HZ
    breath, phase = np.divmod(np.interp(times_s, edges_s, np.arange(count + 1)), 1)
    chest = depths[breath.astype(np.int64)] * np.sin(np.pi * phase) ** 2
    beat = np.cumsum(rng.uniform(58, 80) + 3 * chest) / 60 / _PPG_HZ % 1
    ppg = rng.uniform(20, 80) * (np.exp(-(((beat - 0.3) / 0.15) ** 2)) + 0.2 * chest + rng.normal(0, 0.02, len(beat)))

    irregular_s = peaks_s[deep[:whole]]
    artefacts_s = irregular_s + rng.uniform(1.5, 4.5, len(irregular_s))
    responses_s = np.sort(rng.uniform(0, duration_s, round(duration_s / 20)))
    times_s = times_s[:: _PPG_HZ // _EDA_HZ]
    eda = rng.uniform(1, 8) * (1 + 0.05 * np.sin(times_s / 100)) + rng.normal(0, 0.002, len(times_s))
    for onset_s in (*responses_s, *artefacts_s):
        lags_s = np.maximum(np.append(times_s - onset_s, 2), 0)
        shape = np.exp(-lags_s / rng.uniform(2.5, 6)) - np.exp(-lags_s / rng.uniform(0.5, 1.1))
        eda += rng.uniform(0.05, 0.5) * shape[:-1] / shape.max()
    signals = {"eda": Signal(eda, _EDA_HZ, UNITS["eda"], ("eda",)), "ppg": Signal(ppg, _PPG_HZ, UNITS["ppg"], ("ppg",))}
    segments = breath_segments(edges_s[: whole + 1], deep[:whole])
    recording = Recording(signals, name, format="simulated")
    return Breathing(recording, segments, peaks_s, irregular_s, responses_s, artefacts_s)
