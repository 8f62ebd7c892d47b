"""Models made of several copies of a `base` estimator."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from zoo.core.bounds import Count
from zoo.core.errors import ZooError
from zoo.core.outcomes import softmax
from zoo.core.registry import split_name
from zoo.core.windows import FEATURES, feature_input
from zoo.models import create_model, is_network, register_model
from zoo.models.estimators.classical import Inputs
from zoo.models.estimators.interface import estimator_logits, fit_weighted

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

    With `impute`, gaps take their class's mean in training and
    the overall mean afterwards; without it, a missing modality has no vote. `vote` none is one model on everything.
    """
    if list(inputs) != [FEATURES] or not (features := inputs[FEATURES].features):
        raise ZooError(f"fusion takes named features, not {', '.join(inputs)}. Add a step such as modality_features.")
    if vote == "none" and not impute:
        raise ZooError(
            "With vote: none, fusion cannot skip a missing modality. Set model.impute=true, or choose another vote."
        )
    owners = ["" if vote == "none" else feature.group for feature in features]
    columns = [[i for i, owner in enumerate(owners) if owner == group] for group in dict.fromkeys(owners)]
    specs = (feature_input([features[i] for i in own]) for own in columns)
    return Fusion([_member(base, {FEATURES: spec}, n_classes) for spec in specs], columns, vote, impute)


@register_model("undersampled", wraps_base=True, takes_class_weights=False, quick={"repeats": 2})
def undersampled(inputs: Inputs, n_classes: int, base: Base = "random_forest", repeats: Count = 20) -> Any:
    """The mean of `repeats` `base` models, each trained with every class undersampled to the size of the rarest."""
    return Undersampled(_member(base, inputs, n_classes), repeats)


_FEWEST_PER_CLASS = 2  # a covariance needs two
_TIE_BREAK = 0.5  # under one vote, so that the members' probabilities settle ties and nothing else


class _Ensemble(ClassifierMixin, BaseEstimator):
    def predict(self, x: np.ndarray) -> np.ndarray:
        return self.classes_[self.predict_proba(x).argmax(axis=1)]


class Fusion(_Ensemble):
    """Each of `members` on its own `columns`. One whose columns some class has never shown is left out."""

    def __init__(
        self, members: list[Any], columns: list[list[int]], vote: str, impute: bool, random_state: int = 0
    ) -> None:
        self.members, self.columns, self.vote, self.impute = members, columns, vote, impute
        self.random_state = random_state

    def fit(self, x: np.ndarray, y: np.ndarray, sample_weight: np.ndarray | None = None) -> "Fusion":
        self.classes_, y = np.unique(y, return_inverse=True)
        self.mean_ = _mean(x, np.zeros(x.shape[1]))
        totals = np.bincount(y, sample_weight)
        self.prior_ = totals / totals.sum()
        class_means = np.array([_mean(x[y == label], self.mean_) for label in range(len(totals))])
        filled = np.where(np.isnan(x), class_means[y], x) if self.impute else x
        self.members_, self.columns_ = [], []
        for member, columns in zip(self.members, self.columns, strict=True):
            present = _present(x[:, columns])
            if np.bincount(y[present], minlength=len(totals)).min() < _FEWEST_PER_CLASS:
                continue
            rows, weights = present | self.impute, None
            if sample_weight is not None:
                # A sensor may fail more in one class. Every member keeps the prior of the whole.
                weights = sample_weight[rows] * (totals / np.bincount(y[rows], sample_weight[rows]))[y[rows]]
                weights /= weights.mean()
            self.members_.append(
                fit_weighted(clone(member), filled[rows][:, columns], y[rows], weights, self.random_state)
            )
            self.columns_.append(columns)
        if not self.members_:
            raise ZooError(f"No modality has {_FEWEST_PER_CLASS} valid training windows of each class. Add data.")
        return self

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        """The most confident member's probabilities, or about each class's share of the votes; else the prior."""
        x = np.where(np.isnan(x), self.mean_, x) if self.impute else x
        opinions = np.zeros((len(x), len(self.members_), len(self.classes_)))
        for i, (member, columns) in enumerate(zip(self.members_, self.columns_, strict=True)):
            if (rows := _present(x[:, columns])).any():
                opinions[rows, i] = softmax(estimator_logits(member, x[rows][:, columns]))
        confidence = opinions.max(axis=2)
        if self.vote == "majority":
            votes = (opinions.argmax(axis=2)[..., None] == np.arange(len(self.classes_))) & (confidence > 0)[..., None]
            scores = votes.sum(axis=1) + _TIE_BREAK * opinions.mean(axis=1)
        else:
            scores = opinions[np.arange(len(x)), confidence.argmax(axis=1)]
        scores[~confidence.any(axis=1)] = self.prior_
        return scores / scores.sum(axis=1, keepdims=True)


class Undersampled(_Ensemble):
    """`repeats` copies of `base`, each on its own class-balanced draw, without replacement, of the training rows."""

    def __init__(self, base: Any, repeats: int, random_state: int = 0) -> None:
        self.base, self.repeats, self.random_state = base, repeats, random_state

    def fit(self, x: np.ndarray, y: np.ndarray) -> "Undersampled":
        self.classes_, counts = np.unique(y, return_counts=True)
        rng, self.estimators_ = np.random.default_rng(self.random_state), []
        for seed in rng.integers(2**31, size=self.repeats).tolist():
            rows = np.concatenate([rng.choice(np.flatnonzero(y == c), counts.min(), False) for c in self.classes_])
            self.estimators_.append(fit_weighted(clone(self.base), x[rows], y[rows], None, seed))
        return self

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        return np.mean([softmax(estimator_logits(member, x)) for member in self.estimators_], axis=0)


def _present(x: np.ndarray) -> np.ndarray:
    return ~np.isnan(x).all(axis=1)


def _mean(x: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    counts = np.sum(~np.isnan(x), axis=0)
    return np.where(counts > 0, np.nansum(x, axis=0) / np.maximum(counts, 1), otherwise)
