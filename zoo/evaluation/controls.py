"""Shortcuts: what a model would score on the same folds from something that is not the wearer's state."""

from typing import Any

import numpy as np
import pandas as pd

from zoo.evaluation.metrics import headline, interval, merit

_LEAVES = 16


def control_predictions(
    evidence: dict[str, np.ndarray], labels: np.ndarray, train: np.ndarray, test: np.ndarray
) -> dict[str, np.ndarray]:
    """Each control's answers for the test rows. `labels` are the encoded ones of the training rows alone.

    A small tree reads each kind of evidence, since a schedule is no monotonic function of the time. For ratings,
    the constant is the median, which has the lowest absolute error.
    """
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    options = {"max_leaf_nodes": _LEAVES, "min_samples_leaf": 0.01, "random_state": 0}
    if labels.dtype.kind == "f":
        predicted = {"constant": np.full(test.sum(), np.median(labels))}
        tree = DecisionTreeRegressor(**options)
    else:
        predicted = {"majority": np.full(test.sum(), np.bincount(labels).argmax())}
        tree = DecisionTreeClassifier(class_weight="balanced", **options)
    for name, values in evidence.items():
        predicted[name] = tree.fit(values[train], labels).predict(values[test])
    return predicted


def judge_control(model: pd.Series, control: pd.Series) -> dict[str, Any]:
    """A control matches the model unless the model's lead over it is above 0 with 95% confidence."""
    lead = (merit(model) - merit(control)).to_numpy()
    bounds = interval(lead)
    lowest = bounds[0] if bounds else lead.sum()
    return {**headline(control), "lead_interval": bounds, "matches_model": bool(len(lead) and lowest <= 0)}
