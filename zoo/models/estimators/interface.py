"""What is asked of any scikit-learn estimator, whether it stands alone or is a member of an ensemble."""

from typing import Any

import numpy as np


def fit_weighted(estimator: Any, x: np.ndarray, y: np.ndarray, weights: np.ndarray | None, seed: int) -> Any:
    """Fit it in place. The rows' `weights` become class priors where it takes those instead, or else are ignored."""
    from sklearn import config_context
    from sklearn.utils.validation import has_fit_parameter

    estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
    (name, last), options = _last_step(estimator), {}
    if weights is not None and has_fit_parameter(last, "sample_weight"):
        options[f"{name}__sample_weight" if name else "sample_weight"] = weights
    elif weights is not None and "priors" in last.get_params():
        last.set_params(priors=np.bincount(y, weights) / weights.sum())
    # Importing skada, for one, turns routing on for the whole process, and the weights would then be refused.
    with config_context(enable_metadata_routing=False):
        return estimator.fit(x, y, **options)


def is_regressor(estimator: Any) -> bool:
    return hasattr(estimator, "__sklearn_tags__") and estimator.__sklearn_tags__().estimator_type == "regressor"


def estimator_logits(estimator: Any, x: np.ndarray) -> np.ndarray:
    """``(rows, classes)``, or a regressor's ``(rows, 1)``."""
    if hasattr(estimator, "predict_proba"):
        return np.log(np.maximum(estimator.predict_proba(x), 1e-12))
    if not hasattr(estimator, "decision_function"):
        return estimator.predict(x).reshape(len(x), 1)
    margins = estimator.decision_function(x)
    return np.column_stack([-margins, margins]) if margins.ndim == 1 else margins


def importances(estimator: Any) -> np.ndarray | None:
    """The Gini importances of a tree or a forest, or the mean over an ensemble of those. None for other models."""
    last = _last_step(estimator)[1]
    if (own := getattr(last, "feature_importances_", None)) is not None:
        return own
    found = [each for member in getattr(last, "estimators_", ()) if (each := importances(member)) is not None]
    return np.mean(found, axis=0) if found else None


def count_weights(estimator: Any) -> int | None:
    """How many weights a fitted linear model, ELM or kernel SVM has, apart from its scaling. None for others."""
    last = _last_step(estimator)[1]
    if not hasattr(last, "intercept_"):
        return None
    names = ("coef_", "weights_", "biases_") if hasattr(last, "coef_") else ("support_vectors_", "dual_coef_")
    return sum(np.size(getattr(last, name, ())) for name in (*names, "intercept_"))


def _last_step(estimator: Any) -> tuple[str, Any]:
    return getattr(estimator, "steps", [("", estimator)])[-1]
