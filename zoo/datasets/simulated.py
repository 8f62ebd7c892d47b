"""A seeded study of simulated people, for the demo and the tests."""

from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.bounds import Count, Natural, Positive
from zoo.core.files import digest
from zoo.core.recording import Segment
from zoo.datasets import DATASETS
from zoo.datasets.dataset import Dataset, Item, Stored
from zoo.datasets.simulated_breathing import simulate_breathing
from zoo.datasets.simulator import CONTEXT_GAINS, simulate


@DATASETS.register("simulated")
def simulated(
    folder: Path,
    task: Literal["stress", "state", "breathing"] = "stress",
    subjects: Count = 8,
    phase_s: Positive = 150.0,
    seed: Natural = 0,
) -> Dataset:
    """Simulated wristbands: rest and stress in three contexts. Needs no download."""
    make = _breathing_item if task == "breathing" else _item
    items = [make(task, number, phase_s, seed) for number in range(1, subjects + 1)]
    return Dataset("simulated", items, "The zoo's simulator", "Apache-2.0", simulated=True)


def _breathing_item(task: str, number: int, phase_s: float, seed: int) -> Item:
    name = f"sim{number:02d}"
    person = simulate_breathing(3 * phase_s, [seed, number, 2], name)
    stored = Stored(lambda: person.recording, lambda: digest([task, number, phase_s, seed]))
    return Item(name, name, person.segments, stored)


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
