"""The model behind ``eeg-workload``: one regression for a lone file, and another for a file with a baseline."""

from collections.abc import Mapping
from typing import Any

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import CHANGE, FEATURES, Input
from zoo.models import register_model


@register_model("baseline_logistic")
def baseline_logistic(
    inputs: Mapping[str, Input], n_classes: int, c: Positive = 0.01, change_c: Positive = 0.01
) -> Any:
    """Logistic regression on the change from a baseline where there is one, and else on the features themselves."""
    from zoo.models.estimators.classical import logistic
    from zoo.models.estimators.either import Either

    names = inputs[FEATURES].names if list(inputs) == [FEATURES] else ()
    changes = [name.startswith(f"{CHANGE}_") for name in names]
    if not any(changes):
        raise ZooError("baseline_logistic takes features and their changes. End the pipeline with baseline_change.")
    return Either(logistic(inputs, n_classes, change_c), logistic(inputs, n_classes, c), changes)
