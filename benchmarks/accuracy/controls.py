"""Datasets with planted labels, and a protocol for them, that show what a method reads. A plugin of wrist.py."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.core.recording import Segment
from zoo.datasets import load_dataset, register_dataset
from zoo.datasets.dataset import Dataset, Item
from zoo.evaluation import register_protocol
from zoo.evaluation.protocols import BY_PERSON_AND_CONTEXT, Fold, loscocv

LONG_REST_S = 240
_HALVES = "halves/"


@register_dataset("shuffled")
def shuffled(folder: Path, of: str, seed: int = 0) -> Dataset:
    """Labels shuffled between the segments of each recording. Anything above chance here is a leak."""
    dataset, rng = load_dataset(of), np.random.default_rng(seed)

    def shuffle(item: Item) -> Item:
        labels = rng.permutation([segment.label for segment in item.segments]).tolist()
        return replace(item, segments=tuple(replace(s, label=x) for s, x in zip(item.segments, labels, strict=True)))

    return replace(dataset, name=f"{of}-shuffled", items=[shuffle(item) for item in dataset])


@register_dataset("drift")
def drift(folder: Path, of: str, keep_real: bool = False) -> Dataset:
    """Each long rest's first half as rest and its second as stress; with `keep_real`, beside the real labels."""
    dataset = load_dataset(of)
    halved = [replace(item, name=_HALVES + item.name, segments=tuple(_halves(item))) for item in dataset]
    items = [item for item in halved if item.segments] + (list(dataset) if keep_real else [])
    return replace(dataset, name=f"{of}-drift", items=items)


def _halves(item: Item) -> Iterator[Segment]:
    for segment in item.segments:
        if segment.label == "rest" and segment.end_s - segment.start_s >= LONG_REST_S:
            middle_s = (segment.start_s + segment.end_s) / 2
            yield replace(segment, end_s=middle_s)
            yield replace(segment, start_s=middle_s, label="stress")


@register_protocol("real_to_halves", cell=BY_PERSON_AND_CONTEXT)
def real_to_halves(table: pd.DataFrame, seed: int, groups: int | None = None) -> Iterator[Fold]:
    """loscocv that trains on the real labels, and tests on the halved rests."""
    halves = table.recording.str.startswith(_HALVES).to_numpy(bool)
    return (Fold(fold.name, fold.train & ~halves, fold.test & halves) for fold in loscocv(table, seed, groups))
