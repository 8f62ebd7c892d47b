"""A recipe fitted on some rows of a corpus: selection, training, adaptation and calibration.

Every function here takes the training rows, and reads no label outside them.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from zoo.adapters import trains_network, whitens_eeg
from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.source_cache import source_network
from zoo.core.errors import ZooError
from zoo.core.files import digest
from zoo.core.windows import Windows
from zoo.evaluation.metrics import merit, person_scores
from zoo.evaluation.protocols import BY_PERSON, BY_PERSON_AND_CONTEXT, Fold, cell_columns, make_folds
from zoo.models.fitted import FittedModel
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import Choice, candidates
from zoo.training.adapt_features import adapt_features
from zoo.training.calibration import fit_temperature
from zoo.training.fit import fit
from zoo.training.settings import LoggingOptions

_SELECTION_GROUPS = 3


def derive_seed(*keys: object) -> int:
    return int(digest(keys)[:7], 16)


def check_classes(corpus: Corpus, fold: Fold) -> None:
    present = set(corpus.table.label[fold.train].unique())
    if corpus.rating and not present:
        raise ZooError(f"The fold {fold.name} has no training window. Add subjects, or choose another protocol.")
    if absent := [name for name in corpus.classes if name not in present]:
        raise ZooError(
            f"The fold {fold.name} has no training window of the class {' or '.join(absent)} (it has: "
            f"{', '.join(sorted(present)) or 'none'}). Every class must occur in at least two of the subjects, "
            "contexts or trials that the protocol leaves out. Add data, drop the class, or choose another protocol."
        )


@dataclass(frozen=True, eq=False)
class Trained:
    """The recipe that `select` chose. `for_target` adapts its model to unlabelled windows, if it has an adapter."""

    recipe: Recipe
    choice: Choice
    for_target: Callable[[Windows | None], FittedModel]


def train_on(
    corpus: Corpus,
    recipe: Recipe,
    train: np.ndarray,
    seed: int,
    logging: LoggingOptions,
    start: FittedModel | None = None,
) -> Trained:
    """Choose among `select`, fit and calibrate on the rows where the mask `train` is true. `start` is fine-tuned."""
    inner = logging.silent() if recipe.select or recipe.settings.calibration_groups else LoggingOptions()
    choice, recipe = _select(corpus, recipe, train, seed, inner)
    adapt_to = _fit_source(corpus, recipe, train, seed, logging, start)
    temperature = _calibrate(corpus, recipe, train, seed, inner, start)

    def for_target(target: Windows | None) -> FittedModel:
        # Bare arrays in random order: in most studies the order would give the labels away.
        order = np.random.default_rng(seed).permutation(len(target or ()))
        return replace(
            adapt_to(target.batch(order) if target and recipe.sees_target else None), temperature=temperature
        )

    return Trained(recipe, choice, for_target)


def models_by_target(corpus: Corpus, trained: Trained, test: np.ndarray) -> Iterator[tuple[np.ndarray, FittedModel]]:
    """Test rows with the model that predicts them: all at once, or with an adapter one target at a time."""
    rows, cell = np.flatnonzero(test), cell_columns(trained.recipe.protocol)
    groups = corpus.table[test].groupby(cell, observed=True).indices.values() if trained.recipe.sees_target else [...]
    for part in groups:
        yield rows[part], trained.for_target(corpus.windows.take(rows[part]))


def _fit_source(
    corpus: Corpus, recipe: Recipe, train: np.ndarray, seed: int, logging: LoggingOptions, start: FittedModel | None
) -> Callable[[Any], FittedModel]:
    """Fit what needs no target. Returns the function that finishes the model, given a target's unlabelled batch."""
    settings = recipe.settings
    if recipe.adapts_features:
        # Sources are split as the targets are, so that a domain's mean stands for the same on both sides.
        examples = corpus.examples(train, cell_columns(recipe.protocol))
        return lambda target: adapt_features(
            recipe.adapter, recipe.model, examples, target, settings, seed, logging.fresh()
        )
    if recipe.adapter and whitens_eeg(recipe.adapter["name"]):
        from zoo.training.alignment import fit_aligned

        examples = corpus.examples(train, cell_columns(recipe.protocol))
        return fit_aligned(recipe.adapter, recipe.model, examples, settings, seed, logging)
    examples = corpus.examples(train, BY_PERSON_AND_CONTEXT)
    if recipe.adapter is None:
        fitted = fit(recipe.model, examples, settings, seed, logging, start)
        return lambda target: fitted

    from zoo.training.adapt_network import adapt_network, untrained_network

    if settings.adaptation == "joint" and trains_network(recipe.adapter["name"]):
        source = untrained_network(recipe.model, examples, seed)
    else:
        data = [corpus.key, np.flatnonzero(train).tolist()]
        source = source_network(recipe.model, examples, settings, seed, data, logging)
    return lambda target: adapt_network(recipe.adapter, source, examples, target, settings, seed, logging.fresh())


def _inner_cross_validation(
    corpus: Corpus,
    recipe: Recipe,
    train: np.ndarray,
    protocol: Mapping[str, Any],
    seed: int,
    logging: LoggingOptions,
    start: FittedModel | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Cross-validate inside the training rows. Returns the rows that were predicted, and their logits."""
    plain = recipe.on_one_device().with_training(calibration_groups=None)
    rows, logits = [], []
    for inner in make_folds(corpus.table[train], protocol, seed):
        fold = Fold(f"{inner.name} (inside the training data)", np.zeros_like(train), np.zeros_like(train))
        fold.train[train], fold.test[train] = inner.train, inner.test
        check_classes(corpus, fold)
        trained = train_on(corpus, plain, fold.train, derive_seed(seed, inner.name), logging.fresh(), start)
        for part, fitted in models_by_target(corpus, trained, fold.test):
            rows.append(part)
            logits.append(fitted.logits(corpus.windows.take(part)))
    return np.concatenate(rows), np.concatenate(logits)


def _check_subjects_to_hold_out(corpus: Corpus, train: np.ndarray, key: str) -> None:
    if corpus.table.person[train].nunique() < 2:
        raise ZooError(
            f"{key} holds out some of the training subjects, but there is only one. Add subjects, or set {key}=null."
        )


def _select(
    corpus: Corpus, recipe: Recipe, train: np.ndarray, seed: int, logging: LoggingOptions
) -> tuple[Choice, Recipe]:
    """The candidate that does best on held-out training subjects, and contexts where those are held out too."""
    if not recipe.select:
        return {}, recipe
    _check_subjects_to_hold_out(corpus, train, "select")
    cell = cell_columns(recipe.protocol)
    contexts = set(corpus.table.context[train].unique()) - {""}
    protocol = {"name": "loscocv" if "context" in cell and len(contexts) > 1 else "losocv", "groups": _SELECTION_GROUPS}

    def score(pair: tuple[Choice, Recipe]) -> float:
        rows, logits = _inner_cross_validation(corpus, pair[1], train, protocol, seed, logging)
        table = corpus.table.iloc[rows].assign(predicted=corpus.outcome.decode(corpus.outcome.codes(logits)))
        scores = person_scores(table, cell)
        # Where each subject has one class, as in a study of two groups, they can only be scored together.
        return float(merit(scores if len(scores) else person_scores(table.assign(person=""), BY_PERSON)).mean())

    return max(candidates(recipe), key=score)


def _calibrate(
    corpus: Corpus, recipe: Recipe, train: np.ndarray, seed: int, logging: LoggingOptions, start: FittedModel | None
) -> float:
    settings = recipe.settings
    if settings.calibration_groups is None:
        return 1.0
    _check_subjects_to_hold_out(corpus, train, "training.calibration_groups")
    rows, logits = _inner_cross_validation(
        corpus, recipe, train, {"name": "losocv", "groups": settings.calibration_groups}, seed, logging, start
    )
    weights = corpus.examples(train, ["person"]).class_weights(settings.class_weights)
    return fit_temperature(logits, corpus.table.label.cat.codes.to_numpy()[rows], weights)
