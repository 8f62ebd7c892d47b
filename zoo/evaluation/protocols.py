"""Who and what is held out. The table's columns: dataset, person, context, recording, segment, start_s, end_s."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from zoo.core.bounds import Several
from zoo.core.errors import ZooError
from zoo.core.registry import split_name
from zoo.evaluation import PROTOCOLS, register_protocol

Half = Literal["all", "odd", "even"]
BY_PERSON, BY_PERSON_AND_CONTEXT = ("person",), ("person", "context")


@dataclass(frozen=True, eq=False)
class Fold:
    """Masks over the table's rows."""

    name: str
    train: np.ndarray
    test: np.ndarray


def make_folds(table: pd.DataFrame, protocol: Mapping[str, Any], seed: int) -> list[Fold]:
    """A protocol's folds. Unless it is one that leaks, no training window shares a sample with a test window."""
    name, options = split_name(protocol)
    unlabelled = table.drop(columns="label", errors="ignore")
    folds = [fold for fold in PROTOCOLS.call(name, unlabelled, seed, **options) if fold.test.any()]
    if not folds:
        raise ZooError(f"{name} leaves no window to test on. Check the protocol's options against the dataset.")
    if PROTOCOLS[name].traits.leaks:
        return folds
    recordings = table.groupby(["dataset", "recording"], observed=True).ngroup().to_numpy()
    return [_purged(fold, recordings, table.start_s.to_numpy(), table.end_s.to_numpy()) for fold in folds]


def cell_columns(protocol: Mapping[str, Any]) -> list[str]:
    return list(PROTOCOLS[protocol["name"]].traits.cell)


def is_across_datasets(protocol: Mapping[str, Any]) -> bool:
    return PROTOCOLS[protocol["name"]].traits.across_datasets


def half_of(person: str) -> str:
    """``odd`` or ``even`` by the last number in a subject's id; empty if it holds none."""
    numbers = re.findall(r"\d+", person.rpartition("/")[2])
    return ("even", "odd")[int(numbers[-1][-1]) % 2] if numbers else ""


def _purged(fold: Fold, recordings: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> Fold:
    train = fold.train.copy()
    for recording in np.intersect1d(recordings[fold.test], recordings[train]):
        tested, trained = (np.flatnonzero(side & (recordings == recording)) for side in (fold.test, train))
        begun = np.searchsorted(np.sort(start_s[tested]), end_s[trained] - 1e-9)
        over = np.searchsorted(np.sort(end_s[tested]), start_s[trained] + 1e-9)
        train[trained[begun > over]] = False
    return Fold(fold.name, train, fold.test)


def _distinct(column: pd.Series, what: str) -> list[str]:
    found = [value for value in column.unique() if value]
    if len(found) < 2:
        raise ZooError(
            f"Leaving out a {what} needs at least two, but the data has {len(found)}. "
            f"Add more {what}s (in a manifest, fill in its {what} column), "
            f"or choose another protocol, such as {'lopocv' if what == 'subject' else 'losocv'}."
        )
    return found


def _person_groups(table: pd.DataFrame, seed: int, groups: int | None, half: Half) -> Iterator[tuple[str, np.ndarray]]:
    people = sorted(_distinct(table.person, "subject"))
    tested = [person for person in people if half in ("all", half_of(person))]
    if groups is None or groups >= len(tested):
        yield from ((person, (table.person == person).to_numpy()) for person in tested)
        return
    shuffled = np.random.default_rng(seed).permutation(tested)
    for group in range(groups):
        yield f"group{group + 1}", table.person.isin(shuffled[group::groups]).to_numpy()


@register_protocol("kfold", leaks=True)
def kfold(table: pd.DataFrame, seed: int, k: Several = 5) -> Iterator[Fold]:
    """Test on shuffled windows. This leaks test data into training; use it only to measure that leak."""
    part = np.random.default_rng(seed).permutation(len(table)) % k
    return (Fold(f"part{i + 1}", part != i, part == i) for i in range(k))


@register_protocol("lopocv")
def lopocv(table: pd.DataFrame, seed: int, k: Several = 5, within_subject: bool = False) -> Iterator[Fold]:
    """Cut every segment into `k` periods, and leave out one. `within_subject` trains one model per subject."""
    ends = table.groupby("segment").end_s
    period = ((ends.rank(method="first") - 1) * k // ends.transform("size")).to_numpy()
    people = sorted(table.person.unique()) if within_subject else [""]
    for person in people:
        rows = (table.person == person).to_numpy() if person else np.ones(len(table), bool)
        for i in range(k):
            yield Fold(f"{person} period{i + 1}".strip(), rows & (period != i), rows & (period == i))


@register_protocol("lotocv")
def lotocv(table: pd.DataFrame, seed: int) -> Iterator[Fold]:
    """Leave out one trial, which is one labelled segment; train on that subject's other trials alone."""
    for person in sorted(table.person.unique()):
        rows = (table.person == person).to_numpy()
        for i, segment in enumerate(table.segment[rows].unique()):
            held = rows & (table.segment == segment).to_numpy()
            yield Fold(f"{person} trial{i + 1}", rows & ~held, held)


@register_protocol("losocv")
def losocv(table: pd.DataFrame, seed: int, groups: Several | None = None, subjects: Half = "all") -> Iterator[Fold]:
    """Leave out one subject, or one of `groups` groups of them."""
    return (Fold(name, ~held, held) for name, held in _person_groups(table, seed, groups, subjects))


@register_protocol("lococv", cell=BY_PERSON_AND_CONTEXT)
def lococv(table: pd.DataFrame, seed: int) -> Iterator[Fold]:
    """Leave out one context. Windows without a context are left out of both sides."""
    placed = (table.context != "").to_numpy()
    for context in sorted(_distinct(table.context, "context")):
        held = (table.context == context).to_numpy()
        yield Fold(context, placed & ~held, held)


@register_protocol("loscocv", cell=BY_PERSON_AND_CONTEXT)
def loscocv(table: pd.DataFrame, seed: int, groups: Several | None = None, subjects: Half = "all") -> Iterator[Fold]:
    """Test on one subject in one context; train on other subjects in other contexts."""
    by_context = list(lococv(table, seed))
    for name, held in _person_groups(table, seed, groups, subjects):
        for fold in by_context:
            yield Fold(f"{name} {fold.name}", fold.train & ~held, fold.test & held)


def _dataset_folds(table: pd.DataFrame, protocol: str, held_out: pd.Series, half: Half = "all") -> Iterator[Fold]:
    """A fold for each dataset in `held_out`. No fold trains on `test_dataset`."""
    if table.dataset.nunique() < 2:
        raise ZooError(
            f"{protocol} needs two datasets. Add test_dataset=NAME, list several under dataset, "
            "or leave out subjects with --protocol losocv."
        )
    tested = table.person.isin([person for person in table.person.unique() if half in ("all", half_of(person))])
    for dataset in held_out.unique():
        held = (table.dataset == dataset).to_numpy()
        if (train := ~held & ~table.target.to_numpy()).any():
            yield Fold(dataset, train, held & tested.to_numpy())


@register_protocol("transfer", across_datasets=True)
def transfer(table: pd.DataFrame, seed: int) -> Iterator[Fold]:
    """Test on `test_dataset`; without one, on each of the datasets in turn."""
    return _dataset_folds(table, "transfer", table.dataset[table.target] if table.target.any() else table.dataset)


@register_protocol("lodocv", across_datasets=True)
def lodocv(table: pd.DataFrame, seed: int, subjects: Half = "all") -> Iterator[Fold]:
    """Leave out each dataset in turn. `test_dataset` is one more fold, and is never trained on."""
    return _dataset_folds(table, "lodocv", table.dataset, subjects)
