"""The estimator behind ``signed_logistic``. Checkpoints name this class, so it keeps its place."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin


class SignedRegression(ClassifierMixin, BaseEstimator):
    """Two-class logistic regression in which each weight has the sign in `signs`, or is 0."""

    def __init__(self, signs: Sequence[int], l2: float) -> None:
        self.signs = signs
        self.l2 = l2

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "SignedRegression":
        self.classes_, y = np.unique(y, return_inverse=True)
        shares = np.ones(len(y)) / len(y) if sample_weight is None else sample_weight / sample_weight.sum()
        used = np.flatnonzero(self.signs)
        signs = np.asarray(self.signs)[used]
        turned = x[:, used] * signs

        def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
            weights, margins = parameters[1:], turned @ parameters[1:] + parameters[0]
            errors = shares * (expit(margins) - y)
            value = shares @ (np.logaddexp(0, margins) - y * margins) + self.l2 / 2 * weights @ weights
            return value, np.r_[errors.sum(), errors @ turned + self.l2 * weights]

        bounds = [(None, None)] + [(0, None)] * len(used)
        best = minimize(loss, np.zeros(len(bounds)), jac=True, method="L-BFGS-B", bounds=bounds).x
        self.intercept_, self.coef_ = best[0], np.zeros(x.shape[1])
        self.coef_[used] = best[1:] * signs
        return self

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        margins = x @ self.coef_ + self.intercept_
        return expit(np.column_stack([-margins, margins]))

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(x).argmax(axis=1)]
