"""A control for the EEG benchmarks: a dataset whose labels are dealt out at random among each person's files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.datasets import load_dataset, register_dataset
from zoo.datasets.dataset import Dataset


@register_dataset("swapped")
def swapped(folder: Path, of: str) -> Dataset:
    """Each file still holds one class, so a method that only tells files apart scores at chance."""
    dataset, rng, items = load_dataset(of), np.random.default_rng(0), []
    for subject in dataset.subjects:
        own = [item for item in dataset if item.subject == subject]
        items += [
            replace(item, segments=own[i].segments) for item, i in zip(own, rng.permutation(len(own)), strict=True)
        ]
    return replace(dataset, items=items)


@register_dataset("sam40-first")
def sam40_first(folder: Path, people: int) -> Dataset:
    """The lowest-numbered people of the stand-in of lee2022/eustress."""
    dataset = load_dataset("sam40", task="rating", min_trials=2)
    kept = sorted(dataset.subjects)[:people]
    return replace(dataset, items=[item for item in dataset if item.subject in kept])
