"""The windows and the scores for a training loop of the user's own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch.utils.data import Dataset

from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.recipe_windows import RecipeWindows, find_windows
from zoo.core.errors import ZooError
from zoo.core.outcomes import Rating
from zoo.core.progress import log
from zoo.evaluation import PROTOCOLS, metrics
from zoo.evaluation.controls import judge_control
from zoo.evaluation.protocols import cell_columns
from zoo.recipes.variants import RecipeSource, load_recipe

_FAR_OFF_SCALE = 1.5
_SUM_TOLERANCE = 0.02  # a softmax in bfloat16 keeps two or three digits


def load_windows(
    recipe: RecipeSource, *overrides: str, dataset: str | Path | None = None, quick: bool = False
) -> RecipeWindows:
    """The labelled windows of a recipe (a name, a file or a mapping), as a torch ``Dataset`` of ``(inputs, label)``.

    They are scaled by the mean and SD of all the windows, as for a final model. To score, split them with ``.folds``.
    """
    checked = load_recipe(recipe, overrides, quick=quick, dataset=dataset)
    return RecipeWindows(build_corpus(checked, with_targets=True), checked)


def score(windows: Dataset | Sequence[Dataset], probabilities: Any) -> dict[str, Any]:
    """The metrics of ``zoo benchmark``, such as ``balanced_accuracy``, which is averaged over subjects.

    `probabilities` is a ``(windows, classes)`` array or tensor in the order of `windows`, or a list of its batches.
    For ratings it is the model's one output for each window, on the items' scale of -1 to 1. The result then has
    ``mae``, ``correlation`` and ``concordance``, on the ratings' own scale, and the same under ``controls.constant``.
    To score a whole cross-validation, give a list of the test sets and a list of their probabilities.
    ``leaks`` is true in the result if any of the windows were in the training set, or share samples with it.
    """
    several = isinstance(windows, list | tuple) and windows
    sides = [find_windows(one, "score") for one in several or [windows]]
    recipe, outcome = sides[0][0]._recipe, sides[0][0]._corpus.outcome
    if any((side._corpus.outcome, side._recipe.protocol) != (outcome, recipe.protocol) for side, _ in sides):
        raise ZooError("score got windows with different classes or protocols. Score them separately.")
    table = pd.concat([side._corpus.table.iloc[rows] for side, rows in sides], ignore_index=True)
    cell, controls = cell_columns(recipe.protocol), {}
    if isinstance(outcome, Rating):
        table = table.assign(**outcome.predictions(_as_ratings(probabilities, len(table), outcome)))
        medians = [np.full(len(rows), side._training_side.table.label.median()) for side, rows in sides]
        constant = table.assign(predicted=np.concatenate(medians))
        judged = judge_control(metrics.person_scores(table, cell), metrics.person_scores(constant, cell))
        controls = {"controls": {"constant": judged | metrics.agreement(constant, cell)}}
    else:
        table = table.assign(**outcome.predictions(_as_probabilities(probabilities, len(table), list(outcome.names))))
    seen = any(side._corpus.table.index[rows].isin(side._training_side.table.index).any() for side, rows in sides)
    if leaks := seen or PROTOCOLS[recipe.protocol["name"]].traits.leaks:
        log.warning(
            "This score leaks, and is too high: its windows overlap the training set. "
            "Score a test set from .folds('losocv')."
        )
    return metrics.score(table, outcome, cell) | controls | {"leaks": leaks}


def _as_ratings(given: Any, windows: int, rating: Rating) -> np.ndarray:
    def flat(part: Any) -> np.ndarray:
        return np.concatenate(list(map(flat, part))) if isinstance(part, list | tuple) else _as_array(part).ravel()

    wanted = "Give the model's one output for each window, in order"
    try:
        outputs = flat(given)
    except (TypeError, ValueError) as error:
        raise ZooError(f"score cannot read the outputs as numbers ({error}). {wanted}.") from error
    if len(outputs) != windows or not np.isfinite(outputs).all():
        raise ZooError(f"score got {np.isfinite(outputs).sum()} numbers for {windows} windows. {wanted}.")
    if np.mean(np.abs(outputs) > 1) > 0.5 and np.abs(outputs).max() > _FAR_OFF_SCALE:
        log.warning(
            "Most outputs are far outside the expected range. "
            "score expects them on the same scale as the windows' labels, from -1 to 1."
        )
    return rating.answers(outputs[:, None])


def _as_probabilities(given: Any, windows: int, classes: list[str]) -> np.ndarray:
    wanted = f"Give a row for each window and a column for each class ({', '.join(classes)})"
    try:
        values = _as_array(given)
    except (TypeError, ValueError) as error:
        raise ZooError(f"score cannot read the probabilities as numbers ({error}). {wanted}.") from error
    if values.ndim != 2 or values.shape[1] != len(classes):
        raise ZooError(
            f"score needs probabilities shaped {(windows, len(classes))}, but got {values.shape}. "
            f"{wanted}, such as logits.softmax(dim=1)."
        )
    if len(values) != windows:
        raise ZooError(
            f"score got {len(values)} rows of probabilities for {windows} windows. Predict every window once and in "
            "order: in one process, with a DataLoader that has neither shuffle nor drop_last."
        )
    if not np.isfinite(values).all():
        raise ZooError(
            "score got probabilities that are NaN or infinite. If training diverged, lower the learning rate."
        )
    if values.min() < 0 or np.abs(values.sum(axis=1) - 1).max() > _SUM_TOLERANCE:
        raise ZooError("score got rows that are negative or do not sum to 1. For logits, give logits.softmax(dim=1).")
    return values


def _as_array(given: Any) -> np.ndarray:
    if isinstance(given, torch.Tensor):
        return given.detach().cpu().double().numpy()
    if isinstance(given, list | tuple) and given:  # of rows, of batches, or of folds
        parts = [_as_array(part) for part in given]
        return np.concatenate(parts) if parts[0].ndim == 2 else np.stack(parts)
    return np.asarray(given, np.float64)
