"""The model behind ``eeg-workload``: one regression for a lone file, and another for a file with a baseline."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model
from zoo.models.estimators.classical import logistic
from zoo.models.estimators.interface import fit_weighted


@register_model("baseline_logistic")
def baseline_logistic(
    inputs: Mapping[str, Input], n_classes: int, c: Positive = 0.01, change_c: Positive = 0.01
) -> Any:
    """Logistic regression on each feature's change from a resting baseline, or without one on the features."""
    features = inputs[FEATURES].features if list(inputs) == [FEATURES] else ()
    changes = [feature.is_change for feature in features]
    if not any(changes):
        raise ZooError("baseline_logistic takes features and their changes. End the pipeline with baseline_change.")
    return FallbackClassifier(logistic(inputs, n_classes, change_c), logistic(inputs, n_classes, c), changes)


class FallbackClassifier(ClassifierMixin, BaseEstimator):
    """Predicts with `first` from the `columns` marked true. Where all of those are NaN, `second` uses the others."""

    def __init__(self, first: Any, second: Any, columns: list[bool]) -> None:
        self.first, self.second, self.columns = first, second, columns

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "FallbackClassifier":
        self.classes_, columns = np.unique(y), np.array(self.columns)
        known = ~np.isnan(x[:, columns]).all(axis=1)
        if len(np.unique(y[known])) < len(self.classes_):
            raise ZooError(
                "At least one class has no training recording with a baseline. "
                "Add baselines in the manifest's baseline column, or choose the model logistic."
            )
        weights = np.ones(len(y)) if sample_weight is None else sample_weight
        self.first_ = fit_weighted(clone(self.first), x[known][:, columns], y[known], weights[known], 0)
        self.second_ = fit_weighted(clone(self.second), x[:, ~columns], y, weights, 0)
        return self

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        columns = np.array(self.columns)
        unknown = np.isnan(x[:, columns]).all(axis=1, keepdims=True)
        return np.where(unknown, self.second_.predict_proba(x[:, ~columns]), self.first_.predict_proba(x[:, columns]))

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(x).argmax(axis=1)]
