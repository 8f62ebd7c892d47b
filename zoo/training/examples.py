"""Labelled windows, and the weights and augmentation that every kind of model shares."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES, Input, Windows


@dataclass(frozen=True, eq=False)
class Examples:
    """Training windows, each with a class, a person and a domain as whole numbers.

    With `n_classes` of 1, the labels are ratings, as floats from -1 to 1.
    """

    windows: Windows
    labels: np.ndarray
    people: np.ndarray
    domains: np.ndarray
    n_classes: int
    resting_class: int | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def take(self, rows: np.ndarray) -> "Examples":
        arrays = {name: getattr(self, name)[rows] for name in ("labels", "people", "domains")}
        return replace(self, windows=self.windows.take(rows), **arrays)

    def class_weights(self, kind: str) -> np.ndarray:
        """Balanced weights average 1 over the windows, and give every class the same sum."""
        if kind == "none" or self.n_classes == 1:
            return np.ones(self.n_classes)
        return len(self) / (self.n_classes * np.maximum(np.bincount(self.labels, minlength=self.n_classes), 1))


def hold_out(examples: Examples, share: float, seed: int) -> tuple[Examples, Examples | None]:
    """The examples to train on, and those of a `share` of the people to validate on."""
    if not share:
        return examples, None
    people = np.random.default_rng(seed).permutation(np.unique(examples.people))
    held = np.isin(examples.people, people[: min(len(people) - 1, max(1, round(share * len(people))))])
    if not held.any() or len(np.unique(examples.labels[~held])) < examples.n_classes:
        raise ZooError(
            f"Early stopping needs validation subjects, but the training set has only {len(people)}, "
            "which is too few to hold any out. Set training.validation_share=0."
        )
    return examples.take(~held), examples.take(held)


def signal_groups(inputs: Mapping[str, Input]) -> dict[str, dict[str, np.ndarray]]:
    """For each signal, its channels in each input. A feature belongs to its `group`."""
    groups: dict[str, dict[str, np.ndarray]] = {}
    for name, spec in inputs.items():
        owners = [feature.group for feature in spec.features] if name == FEATURES else [name] * spec.channels
        for owner in dict.fromkeys(owners):
            groups.setdefault(owner, {})[name] = np.array(owners) == owner
    return groups


def drop_signals(
    batch: dict[str, np.ndarray], groups: Mapping[str, Mapping[str, np.ndarray]], share: float, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Turn each signal of each window into a gap with probability `share`, but never all of them."""
    return blank_signals(batch, groups, choose_dropped(len(next(iter(batch.values()))), len(groups), share, rng))


def choose_dropped(windows: int, signals: int, share: float, rng: np.random.Generator) -> np.ndarray | None:
    """A ``(windows, signals)`` mask for `blank_signals`, or None if `share` is 0."""
    if not share:
        return None
    dropped = rng.random((windows, signals)) < share
    dropped[dropped.all(axis=1)] = False
    return dropped


def blank_signals(
    batch: dict[str, np.ndarray], groups: Mapping[str, Mapping[str, np.ndarray]], dropped: np.ndarray | None
) -> dict[str, np.ndarray]:
    if dropped is None:
        return batch
    batch = dict(batch)
    for rows, channels_by_input in zip(dropped.T, groups.values(), strict=True):
        for name, channels in channels_by_input.items():
            batch[name] = np.where(rows[:, None, None] & channels[:, None], np.float32("nan"), batch[name])
    return batch
