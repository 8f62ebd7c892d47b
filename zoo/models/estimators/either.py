"""The scikit-learn estimator behind ``baseline_logistic``."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from zoo.core.errors import ZooError
from zoo.models.estimators.interface import fit_weighted


class Either(ClassifierMixin, BaseEstimator):
    """The pipeline `first` on the `columns` that are true, and `second` on the others where those are all gaps."""

    def __init__(self, first: Any, second: Any, columns: list[bool]) -> None:
        self.first, self.second, self.columns = first, second, columns

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "Either":
        self.classes_, columns = np.unique(y), np.array(self.columns)
        known = ~np.isnan(x[:, columns]).all(axis=1)
        if len(np.unique(y[known])) < len(self.classes_):
            raise ZooError("Some class has no training recording with a baseline. Name baselines, or choose logistic.")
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
