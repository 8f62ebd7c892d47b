"""How much of a resting file an EEG model calls task."""

import json
from pathlib import Path

import numpy as np

from benchmarks.accuracy.running import Result, benchmark_row
from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.fitting import train_on
from zoo.evaluation.protocols import make_folds
from zoo.recipes.variants import load_recipe
from zoo.training.settings import LoggingOptions


def with_recalls(arguments: list[str], out: Path, jobs: int) -> Result:
    """`benchmark_row`, with the share of each class's windows that the model got right."""
    result = benchmark_row(arguments, out, jobs)
    per_class = json.loads((out / "metrics.json").read_text(encoding="utf-8")).get("per_class", {})
    return result | {"recalls": {name: scores["recall"] for name, scores in per_class.items()}}


def rest_alone(dataset: str) -> Result:
    """baselines/eeg-aligned on new people, aligned to each resting file of a test person, and to nothing else."""
    arguments = ["baselines/eeg-aligned", f"dataset={dataset}", "protocol.groups=null"]
    recipe = load_recipe(arguments[0], arguments[1:])
    corpus, called = build_corpus(recipe), []
    for fold in make_folds(corpus.table, recipe.protocol, recipe.seed):
        trained = train_on(corpus, recipe, fold.train, recipe.seed, LoggingOptions())
        for name in corpus.table.recording[fold.test & (corpus.table.label == "rest")].unique():
            windows = corpus.windows.take(np.flatnonzero(corpus.table.recording == name))
            called.append(trained.for_target(windows).logits(windows).argmax(axis=1) == corpus.classes.index("task"))
    return {"arguments": arguments, "files": len(called), "called_task": float(np.concatenate(called).mean())}
