"""A seeded study of simulated people, for the demo and the tests."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.bounds import Count, Natural, Positive
from zoo.core.files import digest
from zoo.core.recording import Segment
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.labels import Label, Where, labeller
from zoo.datasets.ratings import Rule, rated_label
from zoo.datasets.simulator.body import Activity, simulate_body
from zoo.datasets.simulator.breathing import simulate_breathing
from zoo.datasets.simulator.headset import Trial, simulate_headset
from zoo.datasets.simulator.wrist import CONTEXT_GAINS, simulate

_TRIAL_SHARE = 0.06  # of phase_s: EEG needs seconds where the skin needs minutes
# The context, valence and arousal of each trial.
_TRIALS = [
    *(("arithmetic", 2, 9), ("mirror", 8, 7), ("stroop", 7, 8)),
    *(("arithmetic", 8, 2), ("mirror", 3, 2), ("stroop", 2, 3)),
]
# What a person with sensors all over does in each task, twice, after a rest that is not labelled.
_ACTIVITIES = {
    "emotion": {
        "amusement": Activity(1, 1),
        "anger": Activity(-1, 1),
        "contentment": Activity(1, -1),
        "neutral": Activity(),
        "sadness": Activity(-1, -1),
    },
    "cognitive": {"listening": Activity(), "maths": Activity(arousal=1)},
    "walking": {"free": Activity(stride_hz=0.9), "obstacle": Activity(arousal=1, stride_hz=0.8)},
}
_ACTIVITY_SHARE = 0.4  # of phase_s
_FIRST_REST_S = 60


@register_dataset("simulated")
def simulated(
    folder: Path,
    task: Literal[
        "stress",
        "state",
        "breathing",
        "emotion",
        "cognitive",
        "walking",
        "workload",
        "rating",
        "condition",
        "self-rating",
        Rule,
    ] = "stress",
    subjects: Count = 8,
    phase_s: Positive = 150.0,
    seed: Natural = 0,
    label: Label = "label",
    where: Where = None,
) -> Dataset:
    """Simulated wristbands, or with an EEG dataset's task also EEG, ECG and a face. Needs no download.

    The tasks emotion, cognitive and walking add ECG, respiration, EMG and EOG, and a sign of age in the pulse.
    The tasks self-rating, arousal-rating and valence-rating label the EEG's trials with a number from 1 to 9.
    `label` and `where` are a manifest's, on the columns label, context and age_group.
    """
    makers = {"stress": _item, "state": _item, "breathing": _breathing_item} | dict.fromkeys(_ACTIVITIES, _body_item)
    people = {number: makers.get(task, _headset_item)(task, number, phase_s, seed) for number in range(1, subjects + 1)}
    label_of = labeller([_row(one, number) for number, item in people.items() for one in item.segments], label, where)
    items = []
    for number, item in people.items():
        if kept := tuple(replace(one, label=name) for one in item.segments if (name := label_of(_row(one, number)))):
            items.append(replace(item, segments=kept))
    return Dataset("simulated", items, "The zoo's simulator", "Apache-2.0", simulated=True)


def _is_older(number: int) -> bool:
    """In pairs, so that the odd and the even half both have people of each age."""
    return (number - 1) // 2 % 2 == 1


def _row(segment: Segment, number: int) -> dict[str, str]:
    return {"label": segment.label, "context": segment.context, "age_group": "older" if _is_older(number) else "young"}


def _body_item(task: str, number: int, phase_s: float, seed: int) -> Item:
    rng, name = np.random.default_rng([seed, number, 5]), f"sim{number:02d}"
    labels = [str(label) for _ in range(2) for label in rng.permutation(list(_ACTIVITIES[task]))]
    lengths_s = rng.uniform(0.8, 1.3, len(labels)) * phase_s * _ACTIVITY_SHARE + 1
    edges = np.round(np.cumsum([_FIRST_REST_S, *lengths_s])).tolist()
    segments = tuple(Segment(*times, label, phase=label) for times, label in zip(pairwise(edges), labels, strict=True))
    plan = [(segment, _ACTIVITIES[task][segment.label]) for segment in segments]
    stored = Loader(
        lambda: simulate_body(plan, [seed, number, 6], name, older=_is_older(number)),
        lambda: digest([task, number, phase_s, seed]),
    )
    return Item(name, name, segments, stored)


def _breathing_item(task: str, number: int, phase_s: float, seed: int) -> Item:
    name = f"sim{number:02d}"
    person = simulate_breathing(3 * phase_s, [seed, number, 2], name)
    stored = Loader(lambda: person.recording, lambda: digest([task, number, phase_s, seed]))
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
        rule = "arousal-rating" if task == "self-rating" else task
        label = rated_label(ratings, rule) if task not in working else working[task] if arousal > 5 else "rest"
        segments.append(Segment(start_s, end_s, label, context))
    stored = Loader(
        lambda: simulate_headset(trials, [seed, number, 4], name), lambda: digest(["headset", number, phase_s, seed])
    )
    rest = Loader(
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
    stored = Loader(
        lambda: simulate(segments, [seed, number, 1], name).recording,
        lambda: digest([task, number, phase_s, seed]),
    )
    return Item(name, name, segments, stored)
