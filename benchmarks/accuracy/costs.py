"""What a method costs to train, for the leaderboard's first tables."""

import time
from collections.abc import Mapping

import numpy as np

from benchmarks.accuracy.running import Result
from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.fitting import train_on
from zoo.recipes.variants import load_recipe
from zoo.training.settings import LoggingOptions


def training_costs(rows: Mapping[str, list[str]]) -> Result:
    """Each row's parameters, and its processor seconds for one fold, with the first person as the target."""
    import zoo.training.networks  # noqa: F401  (so that no row pays for importing Lightning)

    costs = {}
    for name, (source, *overrides) in rows.items():
        recipe = load_recipe(source, overrides)
        corpus = build_corpus(recipe)
        tested, began = (corpus.table.person == corpus.table.person.iloc[0]).to_numpy(), time.process_time()
        trained = train_on(corpus, recipe, ~tested, recipe.seed, LoggingOptions())
        fitted = trained.for_target(corpus.windows.take(np.flatnonzero(tested)))
        costs[name] = {"parameters": fitted.parameters, "processor_s": time.process_time() - began}
    return {"costs": costs}
