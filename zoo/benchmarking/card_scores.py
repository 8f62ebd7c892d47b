"""The cross-validated scores that go on a checkpoint's card."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.cross_validation import plan_folds, run_folds
from zoo.benchmarking.executors import Executor
from zoo.evaluation.protocols import is_across_datasets
from zoo.recipes.recipe import Recipe

_LEFT_OUT = ("format_version", "zoo_version", "per_subject", "per_subject_correlation", "selected")


def card_scores(
    recipe: Recipe, corpus: Corpus, folder: Path, executor: Executor, callbacks: Sequence[Any] = ()
) -> list[dict[str, Any]]:
    """Metrics under the recipe's protocol, and also under `transfer` if every class is in several datasets."""
    recipe = recipe.on_one_device()
    recipes = [recipe]
    shared = corpus.table.groupby("label", observed=True).dataset.nunique().min() > 1
    shared = shared or (corpus.rating and len(corpus.sources) > 1)
    if shared and not is_across_datasets(recipe.protocol):
        recipes.append(replace(recipe, protocol={"name": "transfer"}))
    folders = ((one, folder / one.protocol["name"]) for one in recipes)
    runs = (run_folds(*plan_folds(one, out, executor, None, callbacks), out, executor) for one, out in folders)
    return [{key: value for key, value in run.metrics.items() if key not in _LEFT_OUT} for run in runs]
