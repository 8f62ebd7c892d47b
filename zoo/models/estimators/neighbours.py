"""Nearest neighbours."""

from typing import Any

from zoo.core.bounds import Count
from zoo.models import register_model
from zoo.models.estimators.classical import Inputs, standardised


@register_model("knn", takes_class_weights=False)
def knn(inputs: Inputs, n_classes: int, k: Count = 5) -> Any:
    """A vote of the `k` nearest training windows. It takes no class weights, so a rare class seldom wins."""
    from sklearn.neighbors import KNeighborsClassifier

    # A search tree is not among the types that a checkpoint may hold.
    return standardised(KNeighborsClassifier(k, algorithm="brute"))
