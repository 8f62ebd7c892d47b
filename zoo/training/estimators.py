"""Fitting scikit-learn estimators."""

from typing import Any

import numpy as np

from zoo.core.windows import flatten
from zoo.models.fitted import Fitted, Transform
from zoo.training.examples import Examples, drop_signals, signal_groups
from zoo.training.settings import Settings


def fit_estimator(estimator: Any, examples: Examples, settings: Settings, seed: int) -> Fitted:
    from sklearn import config_context
    from sklearn.pipeline import Pipeline
    from sklearn.utils.validation import has_fit_parameter

    estimator.set_params(**{key: seed for key in estimator.get_params() if key.endswith("random_state")})
    groups, rng = signal_groups(examples.windows.specs), np.random.default_rng(seed)
    features = flatten(drop_signals(examples.windows.batch(), groups, settings.signal_dropout, rng))
    name, last = estimator.steps[-1] if isinstance(estimator, Pipeline) else ("", estimator)
    weights = {}
    if settings.class_weights != "none" and has_fit_parameter(last, "sample_weight"):
        key = f"{name}__sample_weight" if name else "sample_weight"
        weights[key] = examples.class_weights(settings.class_weights)[examples.labels]
    # Importing skada, for one, turns routing on for the whole process, and the weights would then be refused.
    with config_context(enable_metadata_routing=False):
        return Fitted(estimator.fit(features, examples.labels, **weights), Transform())
