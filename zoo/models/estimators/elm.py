"""The extreme learning machine, with Siddharth's feature-level fusion in front of it (2020, 5.3)."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.extmath import randomized_svd

from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError, unknown_name
from zoo.core.features import CHANGE
from zoo.core.recording import UNITS
from zoo.core.windows import FEATURES, Input
from zoo.models import register_model

# A recipe may name these in `components` for data that lacks their signal.
_BUILT_IN_GROUPS = {
    *(*UNITS, CHANGE, "heart", "hrv", "pulse", "motion", "beat", "bpm", "breath", "response", "stride"),
    *("topomap", "face", "face-embedding", *(f"{name}-spectrogram" for name in ("heart", "ecg", "ppg", "eda"))),
}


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

    Features fall into groups by their modality, such as ``eeg`` or ``topomap``. `components` reduces
    every group, or the named ones, by its own PCA before they are joined; `only` keeps just some groups.
    """

    if list(inputs) != [FEATURES]:
        raise ZooError(
            f"elm takes features, not {', '.join(inputs)}. "
            "Add a feature step, or an embed step after any step that makes images."
        )
    spec = inputs[FEATURES]
    owners = [feature.group for feature in spec.features] or [FEATURES] * spec.channels
    for name in only or ():
        if name not in owners:
            raise unknown_name("group of features", name, set(owners))
    for name in components if isinstance(components, Mapping) else ():
        if name not in (known := {*owners, *_BUILT_IN_GROUPS}):
            raise unknown_name("group of features", name, known)
    kept = list(dict.fromkeys(only or owners))
    columns = [[i for i, owner in enumerate(owners) if owner == name] for name in kept]
    sizes = [components.get(name) if isinstance(components, Mapping) else components for name in kept]
    return make_pipeline(
        SimpleImputer(keep_empty_features=True),
        GroupPCA(columns, sizes),
        MinMaxScaler((-1, 1), clip=True),
        ExtremeLearningMachine(hidden, activation, l2),
    )


class GroupPCA(TransformerMixin, BaseEstimator):
    """Each list of `columns` on at most its `sizes` principal axes; with None, or if it is no wider, as it is."""

    def __init__(self, columns: list[list[int]], sizes: list[int | None]) -> None:
        self.columns, self.sizes = columns, sizes

    def fit(self, x: np.ndarray, y: Any = None) -> "GroupPCA":
        self.axes_ = []
        for columns, size in zip(self.columns, self.sizes, strict=True):
            axes = None
            if size is not None and size < len(columns):
                _, spreads, axes = randomized_svd(x[:, columns] - x[:, columns].mean(axis=0), size, random_state=0)
                # An axis that holds only rounding would be stretched to full size by the scaler.
                axes = axes[spreads >= 1e-6 * spreads[0]].T
            self.axes_.append(axes)
        return self

    def transform(self, x: np.ndarray) -> np.ndarray:
        parts = zip(self.columns, self.axes_, strict=True)
        return np.hstack([x[:, columns] if axes is None else x[:, columns] @ axes for columns, axes in parts])


class ExtremeLearningMachine(ClassifierMixin, BaseEstimator):
    """Huang et al. 2006, with a ridge penalty of `l2` for each training window."""

    def __init__(self, hidden: int, activation: str, l2: float, random_state: int | None = None) -> None:
        self.hidden, self.activation, self.l2, self.random_state = hidden, activation, l2, random_state

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "ExtremeLearningMachine":
        rng = np.random.default_rng(self.random_state)
        weights = rng.uniform(-1, 1, (x.shape[1], self.hidden))
        # Each unit's input gets a spread near 1; with many features, most would otherwise be saturated or silent.
        self.weights_ = weights / (np.sqrt(np.mean(np.var(x @ weights, axis=0))) or 1)
        self.biases_ = rng.uniform(-1, 1, self.hidden) - x.mean(axis=0) @ self.weights_
        self.classes_ = np.unique(y)
        targets = np.where(y[:, None] == self.classes_, 1.0, -1.0)
        output = Ridge(self.l2 * len(x)).fit(self._hidden(x), targets, sample_weight)
        self.coef_, self.intercept_ = output.coef_, output.intercept_
        return self

    def _hidden(self, x: np.ndarray) -> np.ndarray:
        drive = x @ self.weights_ + self.biases_
        return expit(drive) if self.activation == "sigmoid" else np.maximum(1 - np.abs(drive), 0)

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        return self._hidden(x) @ self.coef_.T + self.intercept_

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.decision_function(x).argmax(axis=1)]
