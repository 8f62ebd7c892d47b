"""What several test modules build."""

import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from zoo.core.recording import Segment
from zoo.core.registry import split_name
from zoo.core.windows import FEATURES, Frames, Windows
from zoo.datasets.simulator.wrist import simulate
from zoo.models import check_model
from zoo.recipes.recipe import check_steps

ROOT = Path(__file__).parents[1]
SMALL = {
    "dataset": {"name": "simulated", "subjects": 4, "phase_s": 100},
    "signals": ["eda", "ppg", "temp"],
    "pipeline": [
        {"window": {"length_s": 30, "hop_s": 7.5, "label_s": 15}},
        "wrist_features",
        {"normalise": {"mode": "running", "scale": False}},
    ],
    "model": "logistic",
}

# No segment is long enough to be scored as a recording of its own, so an adapter adapts once for each test subject.
SHORT_PHASES = {**SMALL, "dataset": SMALL["dataset"] | {"phase_s": 60}}


class Ran(NamedTuple):
    out: str
    err: str


def simulated(seed=5, **seconds):
    """One person who spends these seconds in each state, in turn. Any name but stress or exercise is rest."""
    edges = np.cumsum([0, *seconds.values()])
    return simulate([Segment(edges[i], edges[i + 1], label, "social") for i, label in enumerate(seconds)], seed)


def changed(recording, name, change=None, **fields):
    """A copy in which a signal's samples have gone through ``change(samples, times_s)``."""
    signal = recording[name]
    data = signal.data if change is None else change(signal.data, signal.times_s)
    return replace(recording, signals={**recording.signals, name: replace(signal, data=data, **fields)})


def only(recording, *names):
    return replace(recording, signals={name: recording[name] for name in names})


def feature_windows(rows, names=None):
    frames = Frames.of_features(rows, names or [f"f{i}" for i in range(rows.shape[1])])
    return Windows(np.zeros(len(rows)), np.ones(len(rows)), {FEATURES: frames})


def predictions(folder):
    return pd.read_csv(folder / "predictions.csv", dtype={"subject": str}, keep_default_na=False)


def assert_same_timeline(found, expected):
    columns = ["start_s", "end_s", "label", "p_rest", "p_stress", "quality"]
    tables = (table[columns].reset_index(drop=True) for table in (found, expected))
    pd.testing.assert_frame_equal(*tables, atol=1e-4, rtol=0, check_dtype=False)


def start_zoo(*arguments, **options):
    """``zoo`` in a process of its own."""
    command = [sys.executable, "-m", "zoo", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def as_loaded(config):
    """A checkpoint's model, pipeline and card. Options that were added after it was made take their defaults."""
    return check_model(*split_name(config.model)), check_steps(config.pipeline), config.recipe["card"]
