"""The labelled windows on which a checkpoint is analysed."""

from dataclasses import replace

import numpy as np

from zoo.benchmarking.corpus import Corpus, build_corpus
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.inference.config import Config
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import load_recipe

MIN_WINDOWS = 20


def checkpoint_recipe(config: Config, dataset: str | None) -> Recipe:
    """The recipe that made the checkpoint, on `dataset` if one is given."""
    if config.rating:
        raise ZooError(
            f"This analysis compares classes, but the checkpoint predicts {config.outcome}. "
            "Use a checkpoint that predicts classes."
        )
    recipe = load_recipe({**config.recipe, "quick": False}, dataset=dataset)
    return replace(recipe, quick=config.recipe["quick"])


def checkpoint_corpus(recipe: Recipe, config: Config) -> Corpus:
    corpus = build_corpus(recipe)
    if seen := {source["name"] for source in corpus.sources} & {data.name for data in config.training_data}:
        log.info(
            "The checkpoint was trained on %s, so this shows what it learnt, and not how it does on new people.",
            min(seen),
        )
    return corpus


def sample_rows(rows: np.ndarray, most: int, seed: int) -> np.ndarray:
    """At most `most` of `rows`, drawn at random and sorted."""
    if len(rows) < MIN_WINDOWS:
        raise ZooError(f"The data has only {len(rows)} windows without gaps. Give data with at least {MIN_WINDOWS}.")
    return np.sort(np.random.default_rng(seed).permutation(rows)[:most])
