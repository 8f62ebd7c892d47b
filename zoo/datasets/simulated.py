"""A seeded study of simulated people, for the demo and the tests."""

from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.bounds import Count, Natural, Positive
from zoo.core.files import digest
from zoo.core.recording import Segment
from zoo.datasets import DATASETS
from zoo.datasets.dataset import Dataset, Item, Stored
from zoo.datasets.ratings import Rule, rated_label
from zoo.datasets.simulated_breathing import simulate_breathing
from zoo.datasets.simulated_headset import Trial, simulate_headset
from zoo.datasets.simulator import CONTEXT_GAINS, simulate

_TRIAL_SHARE = 0.06  # of phase_s: EEG needs seconds where the skin needs minutes
# The context, valence and arousal of each trial.
_TRIALS = [
    *(("arithmetic", 2, 9), ("mirror", 8, 7), ("stroop", 7, 8)),
    *(("arithmetic", 8, 2), ("mirror", 3, 2), ("stroop", 2, 3)),
]


@DATASETS.register("simulated")
def simulated(
    folder: Path,
    task: Literal["stress", "state", "breathing", "workload", "rating", "condition", Rule] = "stress",
    subjects: Count = 8,
    phase_s: Positive = 150.0,
    seed: Natural = 0,
) -> Dataset:
    """Simulated wristbands, or with an EEG dataset's task also EEG, ECG and a face. Needs no download."""
    make = {"stress": _item, "state": _item, "breathing": _breathing_item}.get(task, _headset_item)
    items = [make(task, number, phase_s, seed) for number in range(1, subjects + 1)]
    return Dataset("simulated", items, "The zoo's simulator", "Apache-2.0", simulated=True)


def _breathing_item(task: str, number: int, phase_s: float, seed: int) -> Item:
    name = f"sim{number:02d}"
    person = simulate_breathing(3 * phase_s, [seed, number, 2], name)
    stored = Stored(lambda: person.recording, lambda: digest([task, number, phase_s, seed]))
    return Item(name, name, person.segments, stored)


def _headset_item(task: str, number: int, phase_s: float, seed: int) -> Item:
    rng, name = np.random.default_rng([seed, number, 3]), f"sim{number:02d}"
    plan = [_TRIALS[i] for i in rng.permutation(len(_TRIALS))]
    edges = np.round(np.cumsum([0, *rng.uniform(0.8, 1.3, len(plan)) * phase_s * _TRIAL_SHARE + 1])).tolist()
    trials, segments = [], []
    for (start_s, end_s), (context, valence, arousal) in zip(pairwise(edges), plan, strict=True):
        trials.append(Trial(start_s, end_s, valence, arousal))
        working = {"workload": "task", "rating": "high-rated" if arousal > 7 else "low-rated", "condition": context}
        ratings = {"valence": valence, "arousal": arousal, "dominance": valence, "liking": valence}
        label = rated_label(ratings, task) if task not in working else working[task] if arousal > 5 else "rest"
        segments.append(Segment(start_s, end_s, label, context))
    stored = Stored(
        lambda: simulate_headset(trials, [seed, number, 4], name), lambda: digest(["headset", number, phase_s, seed])
    )
    rest = Stored(
        lambda: simulate_headset([Trial(0, edges[1] + 4, 5, 2)], [seed, number, 4], f"{name} baseline"),
        lambda: digest(["baseline", number, phase_s, seed]),
    )
    return Item(name, name, tuple(segments), stored, rest)


def _item(task: str, number: int, phase_s: float, seed: int) -> Item:
    # Each person has their own order and durations, so that the clock tells little.
    rng = np.random.default_rng([seed, number, 0])
    phases = [(label, str(c)) for c in rng.permutation(list(CONTEXT_GAINS)) for label in ("rest", "stress")]
    if task == "state":
        phases.append(("exercise", "physical"))
    edges = np.round(np.cumsum([0, *rng.uniform(0.6, 1.4, len(phases)) * phase_s + 1])).tolist()
    segments = tuple(
        Segment(edges[i], edges[i + 1], label, context, f"{context} {label}")
        for i, (label, context) in enumerate(phases)
    )
    name = f"sim{number:02d}"
    stored = Stored(
        lambda: simulate(segments, [seed, number, 1], name).recording,
        lambda: digest([task, number, phase_s, seed]),
    )
    return Item(name, name, segments, stored)
