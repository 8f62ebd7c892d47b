"""Scores of a table of predictions, with the columns person, context, label, predicted and any p_<class>."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.headline import BALANCED_ACCURACY, MAE, headline_of
from zoo.core.outcomes import Outcome, Rating
from zoo.evaluation.agreement import AGREEMENTS, correlation, per_person
from zoo.evaluation.protocols import half_of

_RESAMPLES = 2000
_CALIBRATION_BINS = 10


def person_scores(table: pd.DataFrame, cell: Sequence[str]) -> pd.Series:
    """The headline score within each cell, averaged per person, in a series that is named after it.

    That is the mean absolute error of ratings, or the balanced accuracy of classes. A cell with one class has none.
    """
    if table.label.dtype.kind == "f":
        errors = (table.predicted - table.label).abs().groupby([table[key] for key in cell], observed=True).mean()
        return errors.groupby("person", observed=True).mean().rename(MAE.key)
    hits = table.label.to_numpy() == table.predicted.to_numpy()
    recalls = table.assign(hit=hits).groupby([*cell, "label"], observed=True).hit.mean()
    cells = recalls.groupby(list(cell), observed=True).agg(["mean", "size"])
    return cells["mean"][cells["size"] > 1].groupby("person", observed=True).mean().rename(BALANCED_ACCURACY.key)


def merit(scores: pd.Series) -> pd.Series:
    """`person_scores` with the sign that makes higher better."""
    return headline_of([scores.name]).sign * scores


def interval(values: np.ndarray) -> list[float] | None:
    """The 95% bootstrap interval of a mean over people."""
    if len(values) < 2:
        return None
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    return np.quantile(means, [0.025, 0.975]).tolist()


def headline(scores: pd.Series) -> dict[str, Any]:
    return {
        headline_of([scores.name]).key: float(scores.mean()) if len(scores) else None,
        "interval": interval(scores.to_numpy()),
        "subjects": len(scores),
    }


def halves(scores: pd.Series) -> dict[str, dict[str, Any]]:
    """The headline of the odd-numbered and of the even-numbered subjects."""
    return {half: headline(scores[[half_of(person) == half for person in scores.index]]) for half in ("odd", "even")}


def per_dataset(scores: pd.Series, table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    by_dataset = table.groupby("dataset", observed=True)
    own = {str(dataset): scores[scores.index.isin(rows.person)] for dataset, rows in by_dataset}
    return {dataset: headline(one) | {"halves": halves(one)} for dataset, one in own.items()}


def calibration_error(labels: np.ndarray, probabilities: np.ndarray) -> float:
    """Expected calibration error of the top class in ten bins, with every class given the same weight."""
    weights = 1 / np.bincount(labels)[labels]
    confidence, hits = probabilities.max(axis=1), probabilities.argmax(axis=1) == labels
    bins = np.minimum(confidence * _CALIBRATION_BINS, _CALIBRATION_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, weights * (hits - confidence))).sum() / weights.sum())


def random_scores(support: np.ndarray) -> dict[str, float]:
    """What guessing each class equally often scores in the long run, given the windows of each class."""
    shares, recall = support / support.sum(), 1 / len(support)
    return {"accuracy": recall, "weighted_f1": float(shares @ (2 * shares * recall / (shares + recall)))}


def score(table: pd.DataFrame, outcome: Outcome | Sequence[str], cell: Sequence[str]) -> dict[str, Any]:
    """The headline metric, and those that stand beside it. A list of names stands for those classes."""
    scores = person_scores(table, cell)
    return {
        **headline(scores),
        "halves": halves(scores),
        "windows": len(table),
        **(
            _rating_scores(table, outcome, cell)
            if isinstance(outcome, Rating)
            else _class_scores(table, outcome if isinstance(outcome, Sequence) else outcome.names, cell)
        ),
        "per_dataset": per_dataset(scores, table),
        "per_subject": {str(person): float(value) for person, value in scores.items()},
    }


def agreement(table: pd.DataFrame, cell: Sequence[str]) -> dict[str, Any]:
    """The correlation and concordance of ratings within each person: their means and 95% intervals. {} for classes."""
    found: dict[str, Any] = {}
    for name, statistic in AGREEMENTS.items() if table.label.dtype.kind == "f" else ():
        values = per_person(statistic, table, cell).to_numpy()
        found |= {name: float(values.mean()) if len(values) else None, f"{name}_interval": interval(values)}
    return found


def _rating_scores(table: pd.DataFrame, rating: Rating, cell: Sequence[str]) -> dict[str, Any]:
    labels, predicted = table.label.to_numpy(), table.predicted.to_numpy()
    pooled = {f"pooled_{name}": statistic(labels, predicted) for name, statistic in AGREEMENTS.items()}
    return {
        "rating": [rating.low, rating.high],
        **agreement(table, cell),
        "one_rating_cells": int((table.groupby(list(cell), observed=True).label.nunique() < 2).sum()),
        "pooled_mae": float(np.abs(predicted - labels).mean()),
        "pooled_rmse": float(np.sqrt(np.mean((predicted - labels) ** 2))),
        **{key: None if np.isnan(value) else value for key, value in pooled.items()},
        "per_phase": [
            {"dataset": dataset, "phase": phase, "label": rows.label.mean(), "predicted": rows.predicted.mean()}
            | {"mae": (rows.predicted - rows.label).abs().mean(), "windows": len(rows)}
            for (dataset, phase), rows in table.groupby(["dataset", "phase"], observed=True)
            if phase
        ],
        "per_subject_correlation": {str(key): value for key, value in per_person(correlation, table, cell).items()},
    }


def _class_scores(table: pd.DataFrame, classes: Sequence[str], cell: Sequence[str]) -> dict[str, Any]:
    from sklearn import metrics

    labels, predicted = (pd.Index(classes).get_indexer(table[column]) for column in ("label", "predicted"))
    probabilities = table[[f"p_{name}" for name in classes]].to_numpy()
    every = list(range(len(classes)))
    precision, recall, f1, support = metrics.precision_recall_fscore_support(
        labels, predicted, labels=every, zero_division=0
    )
    ranked = [i for i in every if 0 < support[i] < len(table)]
    aurocs = {i: float(metrics.roc_auc_score(labels == i, probabilities[:, i])) for i in ranked}
    hits = table.assign(hit=labels == predicted)
    return {
        "one_class_cells": int((table.groupby(list(cell), observed=True).label.nunique() < 2).sum()),
        "accuracy": float(hits.hit.mean()),
        "pooled_balanced_accuracy": float(recall[support > 0].mean()),
        "weighted_f1": float(np.average(f1, weights=support)),
        "auroc": float(np.mean(list(aurocs.values()))) if aurocs else None,
        "weighted_auroc": float(np.average(list(aurocs.values()), weights=support[ranked])) if aurocs else None,
        "random": random_scores(support),
        "calibration_error": calibration_error(labels, probabilities),
        "classes": list(classes),
        "per_class": {
            name: {"precision": precision[i], "recall": recall[i], "f1": f1[i], "windows": int(support[i])}
            | {"auroc": aurocs.get(i)}
            for i, name in enumerate(classes)
        },
        "confusion_matrix": metrics.confusion_matrix(labels, predicted, labels=every).tolist(),
        "per_phase": [
            {
                "dataset": dataset,
                "phase": phase,
                "label": label,
                "recall": rows.hit.mean(),
                "windows": len(rows),
            }
            for (dataset, label, phase), rows in hits.groupby(["dataset", "label", "phase"], observed=True)
            if phase
        ],
    }
