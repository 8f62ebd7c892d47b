"""The scikit-learn estimators behind ``elm``."""

from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.extmath import randomized_svd


class GroupPCA(TransformerMixin, BaseEstimator):
    """Each list of `columns` on at most its `sizes` principal axes; with None, or if it is no wider, as it is."""

    def __init__(self, columns: list[list[int]], sizes: list[int | None]) -> None:
        self.columns, self.sizes = columns, sizes

    def fit(self, x: np.ndarray, y: Any = None) -> "GroupPCA":
        self.axes_ = []
        for columns, size in zip(self.columns, self.sizes, strict=True):
            axes = None
            if size is not None and size < len(columns):
                _, spreads, axes = randomized_svd(x[:, columns] - x[:, columns].mean(axis=0), size, random_state=0)
                # An axis that holds only rounding would be stretched to full size by the scaler.
                axes = axes[spreads >= 1e-6 * spreads[0]].T
            self.axes_.append(axes)
        return self

    def transform(self, x: np.ndarray) -> np.ndarray:
        parts = zip(self.columns, self.axes_, strict=True)
        return np.hstack([x[:, columns] if axes is None else x[:, columns] @ axes for columns, axes in parts])


class ExtremeLearningMachine(ClassifierMixin, BaseEstimator):
    """Huang et al. 2006, with a ridge penalty of `l2` for each training window."""

    def __init__(self, hidden: int, activation: str, l2: float, random_state: int | None = None) -> None:
        self.hidden, self.activation, self.l2, self.random_state = hidden, activation, l2, random_state

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "ExtremeLearningMachine":
        from sklearn.linear_model import Ridge

        rng = np.random.default_rng(self.random_state)
        weights = rng.uniform(-1, 1, (x.shape[1], self.hidden))
        # Each unit's input gets a spread near 1; with many features, most would otherwise be saturated or silent.
        self.weights_ = weights / (np.sqrt(np.mean(np.var(x @ weights, axis=0))) or 1)
        self.biases_ = rng.uniform(-1, 1, self.hidden) - x.mean(axis=0) @ self.weights_
        self.classes_ = np.unique(y)
        targets = np.where(y[:, None] == self.classes_, 1.0, -1.0)
        output = Ridge(self.l2 * len(x)).fit(self._hidden(x), targets, sample_weight)
        self.coef_, self.intercept_ = output.coef_, output.intercept_
        return self

    def _hidden(self, x: np.ndarray) -> np.ndarray:
        drive = x @ self.weights_ + self.biases_
        return expit(drive) if self.activation == "sigmoid" else np.maximum(1 - np.abs(drive), 0)

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        return self._hidden(x) @ self.coef_.T + self.intercept_

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.decision_function(x).argmax(axis=1)]
