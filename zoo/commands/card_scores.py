"""The cross-validated scores that go on a checkpoint's card."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.executors import Executor
from zoo.commands.benchmark import run_benchmark
from zoo.recipes.recipe import Recipe

_LEFT_OUT = ("format_version", "zoo_version", "per_subject", "selected")


def card_scores(recipe: Recipe, corpus: Corpus, folder: Path, executor: Executor) -> list[dict[str, Any]]:
    """Metrics under the recipe's protocol; where datasets share every class, also from the others to each."""
    recipe = replace(recipe, training={**(recipe.training or {}), "devices": 1, "nodes": 1, "strategy": "auto"})
    recipes = [recipe]
    shared = corpus.table.groupby("label", observed=True).dataset.nunique().min() > 1
    if shared and recipe.protocol["name"] != "transfer":
        recipes.append(replace(recipe, protocol={"name": "transfer"}))
    runs = (run_benchmark(one, folder / one.protocol["name"], executor) for one in recipes)
    return [{key: value for key, value in run.metrics.items() if key not in _LEFT_OUT} for run in runs]
