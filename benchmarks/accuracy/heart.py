"""heart-stress and its controls: with each laboratory left out, on other devices, and in exercise.

python -m benchmarks.accuracy.heart [--jobs N] [--again] [PATTERN...]    such as 'heart-stress.*' devices
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.accuracy import heart_devices
from benchmarks.accuracy.laboratories import UNCALIBRATED
from benchmarks.accuracy.running import Result, benchmark_row, local, run_rows
from zoo.benchmarking.excerpts import excerpt_scores
from zoo.benchmarking.folds import ABOUT
from zoo.evaluation.metrics import per_dataset, person_scores

SEEDS = {"heart-stress": 3, "heart-linear": 1, "heart-no-calm": 1, "heart-logistic": 1, "heart-rate-logistic": 1}


def rows() -> Iterator[tuple[str, list[str]]]:
    for name, seeds in SEEDS.items():
        recipe = f"baselines/{name}" if name == "heart-stress" else local(f"heart/{name}")
        yield from ((f"{name}.{seed}", [recipe, f"seed={seed}", UNCALIBRATED]) for seed in range(seeds))


def measure(arguments: list[str], out: Path, jobs: int) -> Result:
    """One benchmark, whose predictions are also scored for each kind of input apart."""
    for stale in out.glob("folds/*.npz"):
        stale.unlink()
    result = benchmark_row(arguments, out, jobs)
    table = pd.read_csv(out / "predictions.csv", dtype={"subject": str})
    table["person"] = table.dataset + "/" + table.subject
    counts = [one for path in out.glob("folds/*.npz") for one in json.loads(str(np.load(path)[ABOUT]))["excerpts"]]
    per_kind = {}
    for kind, own in table.groupby(table.recording.map(_kind_of)):
        excerpts = excerpt_scores([one for one in counts if _kind_of(one["recording"]) == kind])
        per_kind[kind] = {"per_dataset": per_dataset(person_scores(own, ["person"]), own), **excerpts}
    return {key: value for key, value in result.items() if key != "per_subject"} | {"per_kind": per_kind}


def _kind_of(recording: str) -> str:
    return recording.rpartition(" as ")[2]


if __name__ == "__main__":
    others = {"devices": heart_devices.devices, "galaxy": heart_devices.galaxy, "cycling": heart_devices.cycling}
    run_rows("heart", __doc__, rows(), others, run=measure)
