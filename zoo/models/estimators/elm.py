"""The extreme learning machine, with Siddharth's feature-level fusion in front of it (2020, 5.3)."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError, unknown_name
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model


@register_model("elm")
def elm(
    inputs: Mapping[str, Input],
    n_classes: int,
    hidden: Count = 170,
    activation: Literal["sigmoid", "triangular"] = "sigmoid",
    l2: Positive = 1e-3,
    components: Count | Mapping[str, Count] | None = None,
    only: Sequence[str] | None = None,
) -> Any:
    """An extreme learning machine: a random hidden layer on features scaled to [-1, 1], then least squares.

    Features fall into groups by the first word of their names, such as ``eeg`` or ``topomap``. `components` reduces
    every group, or the named ones, by its own PCA before they are joined; `only` keeps just some groups.
    """
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import MinMaxScaler

    from zoo.models.estimators.elm_parts import ExtremeLearningMachine, GroupPCA

    if list(inputs) != [FEATURES]:
        raise ZooError(f"elm takes features, not {', '.join(inputs)}. Add a feature step, or embed after pictures.")
    spec = inputs[FEATURES]
    owners = [name.partition("_")[0] for name in spec.names] or [FEATURES] * spec.channels
    for name in only or ():
        if name not in owners:
            raise unknown_name("group of features", name, set(owners))
    kept = list(dict.fromkeys(only or owners))
    columns = [[i for i, owner in enumerate(owners) if owner == name] for name in kept]
    sizes = [components.get(name) if isinstance(components, Mapping) else components for name in kept]
    return make_pipeline(
        SimpleImputer(keep_empty_features=True),
        GroupPCA(columns, sizes),
        MinMaxScaler((-1, 1), clip=True),
        ExtremeLearningMachine(hidden, activation, l2),
    )
