"""The one score by which runs are ranked, for each kind of outcome."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple


class Headline(NamedTuple):
    key: str  # in metrics.json
    name: str
    sign: int  # 1 if higher is better, and -1 if lower is
    training_key: str  # of the same score on training windows


BALANCED_ACCURACY = Headline("balanced_accuracy", "balanced accuracy", 1, "training_accuracy")
MAE = Headline("mae", "mean absolute error", -1, "training_mae")


def headline_of(keys: Container[object]) -> Headline:
    """The headline of some scores, told by their keys."""
    return MAE if MAE.key in keys else BALANCED_ACCURACY


def headline_score(scores: Mapping[str, Any]) -> Any:
    """A number, or None if no subject could be scored."""
    return scores[headline_of(scores).key]
