"""Logistic regression whose weights keep to the directions that physiology gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input, feature_stem
from zoo.models import register_model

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
    """Logistic regression in which each feature may only count for, or only against, arousal.

    Features in neither list are ignored. A name also stands for its forms over the last seconds, such as
    ``pulse_bpm_15s``.
    """
    from zoo.models.estimators.classical import standardised
    from zoo.models.estimators.signed_regression import SignedRegression

    if list(inputs) != [FEATURES] or n_classes != 2:
        raise ZooError(
            f"signed_logistic takes features and two classes, not {', '.join(inputs)} and {n_classes}. "
            "Add a feature step, or choose logistic."
        )
    names = [feature_stem(name) for name in inputs[FEATURES].names]
    signs = [(name in rising) - (name in falling) for name in names]
    if not any(signs):
        raise ZooError(
            "signed_logistic finds none of its rising or falling features. Name some that the pipeline makes."
        )
    return standardised(SignedRegression(signs, l2))
