"""Models made of several copies of a `base` estimator."""

from collections.abc import Mapping
from typing import Any, Literal

from zoo.core.bounds import Count
from zoo.core.errors import ZooError
from zoo.core.registry import split_name
from zoo.core.windows import FEATURES, Input
from zoo.models import create_model, is_network, register_model
from zoo.models.estimators.classical import Inputs

Base = str | Mapping[str, Any]


def _member(base: Base, inputs: Inputs, n_classes: int) -> Any:
    name, options = (base, {}) if isinstance(base, str) else split_name(base)
    if is_network(model := create_model(name, inputs, n_classes, **options)):
        raise ZooError(f"base cannot be {name}, which is a network. Choose an estimator, such as logistic or lda.")
    return model


@register_model("fusion", wraps_base=True, signals_optional=True)
def fusion(
    inputs: Inputs,
    n_classes: int,
    base: Base = "lda",
    vote: Literal["confidence", "majority", "none"] = "confidence",
    impute: bool = False,
) -> Any:
    """One `base` model for each modality, joined by a vote, so that any modality may be missing (Arnrich 2011).

    A feature's modality is the first word of its name. With `impute`, gaps take their class's mean in training and
    the overall mean afterwards; without it, a missing modality has no vote. `vote` none is one model on everything.
    """
    from zoo.models.estimators.ensemble_parts import Fusion

    if list(inputs) != [FEATURES] or not (names := inputs[FEATURES].names):
        raise ZooError(f"fusion takes named features, not {', '.join(inputs)}. Add a step such as modality_features.")
    if vote == "none" and not impute:
        raise ZooError("Without a vote, fusion cannot leave a modality out. Set impute to true, or choose a vote.")
    owners = ["" if vote == "none" else name.partition("_")[0] for name in names]
    columns = [[i for i, owner in enumerate(owners) if owner == group] for group in dict.fromkeys(owners)]
    specs = (Input(len(own), 1, None, tuple(names[i] for i in own)) for own in columns)
    return Fusion([_member(base, {FEATURES: spec}, n_classes) for spec in specs], columns, vote, impute)


@register_model("undersampled", wraps_base=True, takes_class_weights=False, quick={"repeats": 2})
def undersampled(inputs: Inputs, n_classes: int, base: Base = "random_forest", repeats: Count = 20) -> Any:
    """The mean of `repeats` `base` models, each fitted on a draw that cuts every class to the size of the rarest."""
    from zoo.models.estimators.ensemble_parts import Undersampled

    return Undersampled(_member(base, inputs, n_classes), repeats)
