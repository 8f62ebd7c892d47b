"""A whole ``zoo benchmark`` of a small network, against a bare loop over the same fits and steps. A part of ratios.py.

Both are whole processes, in processor time. The zoo's side starts from the dataset's files and cached windows, and ends
with its controls, scores, logs and report. The bare side is handed the windows and the folds, and ends with the logits.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import zoo
from zoo.benchmarking.corpus import Corpus, build_corpus
from zoo.benchmarking.fitting import derive_seed
from zoo.core.outcomes import softmax
from zoo.core.windows import FEATURES
from zoo.evaluation.protocols import make_folds
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import load_recipe
from zoo.training.calibration import fit_temperature

RECIPE, DATASET = "baselines/wrist-net", "stress-predict"
Fit = tuple[np.ndarray, np.ndarray, int]  # training rows, test rows and seed


def fits_by_fold(corpus: Corpus, recipe: Recipe) -> list[list[Fit]]:
    """Each fold's own fit, and then those that calibrate it."""
    found, calibration = [], {"name": "losocv", "groups": recipe.settings.calibration_groups}
    for fold in make_folds(corpus.table, recipe.protocol, recipe.seed):
        rows, seed = np.flatnonzero(fold.train), derive_seed(recipe.seed, fold.name)
        inner = make_folds(corpus.table[fold.train], calibration, seed)
        found.append([(rows, np.flatnonzero(fold.test), seed)])
        found[-1] += [(rows[one.train], rows[one.test], derive_seed(seed, one.name)) for one in inner]
    return found


def bare_task(corpus: Corpus, recipe: Recipe, folds: list[list[Fit]]) -> dict[str, Any]:
    settings = ("steps", "batch_size", "lr", "weight_decay", "signal_dropout")
    return {
        "inputs": corpus.windows.specs,
        "values": corpus.windows.batch()[FEATURES],
        "labels": corpus.table.label.cat.codes.to_numpy(np.int64),
        "signal_of": pd.factorize(np.array([one.group for one in corpus.windows.specs[FEATURES].features]))[0],
        "fits": [fit for fits in folds for fit in fits],
        **{name: getattr(recipe.settings, name) for name in settings},
    }


def calibrated(labels: np.ndarray, folds: list[list[Fit]], path: Path) -> np.ndarray:
    """The probability of stress that the bare loop's logits give each test window, fold after fold."""
    found = []
    with np.load(path) as file:
        logits = (one.astype(np.float64) for one in file.values())
        for (train, *_), *inner in folds:
            own, held_out = next(logits), np.concatenate([next(logits) for _ in inner])
            rows, weights = np.concatenate([fit[1] for fit in inner]), len(train) / (2 * np.bincount(labels[train]))
            found.append(softmax(own / fit_temperature(held_out, labels[rows], weights))[:, 1])
    return np.concatenate(found)


def side_by_side(*commands: list[str | Path]) -> list[float]:
    """Each command's processor seconds. They take turns on one core, so that the machine's load meets them alike."""
    one_core = hasattr(os, "sched_setaffinity") and partial(os.sched_setaffinity, 0, [max(os.sched_getaffinity(0))])
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    start = partial(subprocess.Popen, stdout=subprocess.DEVNULL, env=os.environ | threads, preexec_fn=one_core or None)
    seconds = []
    for process in [start(command) for command in commands]:
        before = sum(os.times()[2:4])  # a child counts once it has been waited for
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, process.args)
        seconds.append(sum(os.times()[2:4]) - before)
    return seconds


def measure(*overrides: str) -> dict[str, Any]:
    recipe = load_recipe(RECIPE, overrides, dataset=DATASET)
    corpus = build_corpus(recipe)
    task = bare_task(corpus, recipe, folds := fits_by_fold(corpus, recipe))
    with tempfile.TemporaryDirectory() as name:
        folder, program = Path(name), Path(sys.executable).with_name("zoo")
        # Fills the cache of windows.
        zoo.benchmark(RECIPE, "protocol.groups=2", "training.steps=1", dataset=DATASET, out=folder / "first")
        (folder / "task.pickle").write_bytes(pickle.dumps(task))
        bare_s, zoo_s = side_by_side(
            [sys.executable, "-m", "benchmarks.speed.bare_loop", folder],
            [program, "benchmark", RECIPE, *overrides, "--dataset", DATASET, "--out", folder / "run"],
        )
        predicted = pd.read_csv(folder / "run" / "predictions.csv").p_stress
        np.testing.assert_allclose(predicted, calibrated(task["labels"], folds, folder / "logits.npz"), atol=1e-4)
    counts = {"folds": len(folds), "fits": len(task["fits"]), "steps_per_fit": task["steps"]}
    return {"zoo_s": zoo_s, "bare_s": bare_s, "ratio": zoo_s / bare_s, **counts}
