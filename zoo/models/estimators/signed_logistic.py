"""Logistic regression whose weights keep to the directions that physiology gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model
from zoo.models.estimators.classical import standardised

# What sympathetic arousal raises, whatever caused it. Levels are left out, as they drift with time.
AROUSAL = (
    "eda_trend",
    "eda_log_phasic_sd",
    "eda_log_rise",
    "eda_log_speed",
    "eda_log_curvature",
    "eda_responses_per_min",
    "eda_log_response_sum",
    "pulse_bpm",
    "pulse_peak_bpm",
    "pulse_centroid_bpm",
)


@register_model("signed_logistic", rest_first=True)
def signed_logistic(
    inputs: Mapping[str, Input],
    n_classes: int,
    rising: Sequence[str] = AROUSAL,
    falling: Sequence[str] = (),
    l2: Positive = 0.02,
) -> Any:
    """Logistic regression with sign constraints: `rising` features count for arousal, and `falling` ones against.

    Features in neither list are ignored. A name also stands for its forms over the last seconds, such as
    ``pulse_bpm_15s``.
    """
    if list(inputs) != [FEATURES] or n_classes != 2:
        raise ZooError(
            f"signed_logistic takes features and two classes, not {', '.join(inputs)} and {n_classes}. "
            "Add a feature step, or choose logistic."
        )
    names = [feature.quantity for feature in inputs[FEATURES].features]
    signs = [(name in rising) - (name in falling) for name in names]
    if not any(signs):
        raise ZooError(
            "The pipeline makes none of the features in signed_logistic's rising and falling options. "
            "List features that it makes."
        )
    return standardised(SignedRegression(signs, l2))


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
