"""The cross-validated scores that go on a checkpoint's card."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.cross_validation import plan_folds, run_folds
from zoo.benchmarking.executors import Executor
from zoo.evaluation.protocols import is_across_datasets
from zoo.inference.pretrained import Pretrained
from zoo.recipes.recipe import Recipe

_LEFT_OUT = ("format_version", "zoo_version", "per_subject", "per_subject_correlation", "selected", "seen_subjects")


def card_scores(
    recipe: Recipe,
    corpus: Corpus,
    folder: Path,
    executor: Executor,
    callbacks: Sequence[Any] = (),
    base: Pretrained | None = None,
) -> list[dict[str, Any]]:
    """Metrics under the recipe's protocol, and also under `transfer` if every class is in several datasets.

    With `base`, each fold fine-tunes that checkpoint.
    """
    recipe = recipe.on_one_device()
    recipes = [recipe]
    shared = corpus.table.groupby("label", observed=True).dataset.nunique().min() > 1
    shared = shared or (corpus.rating and len(corpus.sources) > 1)
    if shared and not is_across_datasets(recipe.protocol):
        recipes.append(replace(recipe, protocol={"name": "transfer"}))
    folders = ((one, folder / one.protocol["name"]) for one in recipes)
    runs = (
        run_folds(*plan_folds(one, out, executor, None, callbacks, base=base), out, executor) for one, out in folders
    )
    return [_shareable(run.metrics) for run in runs]


def _shareable(metrics: dict[str, Any]) -> dict[str, Any]:
    """The metrics without anything that names a subject."""
    return {
        key: _shareable(value) if key == "checkpoint" and value else value
        for key, value in metrics.items()
        if key not in _LEFT_OUT
    }
