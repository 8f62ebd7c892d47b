"""A recipe's corpus as a torch dataset that splits itself into a protocol's folds."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.fitting import check_classes
from zoo.core.errors import ZooError
from zoo.core.options import check_options
from zoo.evaluation import PROTOCOLS
from zoo.evaluation.protocols import BY_PERSON_AND_CONTEXT, is_across_datasets, make_folds
from zoo.models.fitted import InputTransform
from zoo.recipes.recipe import Recipe
from zoo.training.data import WindowsDataset, unwrap_subset

_FIRST_COLUMNS = ["dataset", "subject", "context", "phase", "recording", "start_s", "end_s", "label"]


class RecipeWindows(WindowsDataset):
    """A torch ``Dataset`` of ``(inputs, label)``, which `load_windows` returns.

    `inputs` holds a ``(channels, samples)`` tensor for each input, and `label` is a position in `classes`. Values
    are standardised and clipped at 6 SD, and gaps are 0. A slice or an array of rows gives a whole batch.
    Where the labels are ratings, `label` is a float that runs from -1 to 1 over the scale, and a model has one output.
    """

    def __init__(self, corpus: Corpus, recipe: Recipe, scaled_by: "RecipeWindows | None" = None) -> None:
        transform = InputTransform.standardising(corpus.windows) if scaled_by is None else scaled_by._transform
        super().__init__(corpus.examples(np.ones(len(corpus.table), bool), BY_PERSON_AND_CONTEXT), transform)
        self._corpus, self._recipe = corpus, recipe
        self._training_side: Corpus = corpus if scaled_by is None else scaled_by._corpus

    @property
    def classes(self) -> list[str]:
        """The names of the classes, in the order of a model's outputs."""
        return list(self._corpus.classes)

    @property
    def rating(self) -> tuple[float, float] | None:
        """The lowest and highest of the scale, if the labels are ratings. There are then no `classes`."""
        return self._corpus.rating

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each item: ``dataset, subject, context, phase, recording, start_s, end_s, label``."""
        table = self._corpus.table.drop(columns=["person", "segment", "target"]).reset_index(drop=True)
        table = table[[*_FIRST_COLUMNS, *table.columns.difference(_FIRST_COLUMNS, sort=False)]]
        # As plain text, so that a fold's groups and counts hold only its own subjects.
        return table.astype(dict.fromkeys(table.select_dtypes("category"), str))

    def folds(self, protocol: str | None = None, **options: Any) -> Iterator[tuple["RecipeWindows", "RecipeWindows"]]:
        """The ``(train, test)`` pairs that ``zoo benchmark`` uses, each scaled by its training set alone.

        Without a `protocol`, it is the recipe's. A training set can be split again, for validation windows.
        """
        spec = (self._recipe.protocol if protocol is None else {"name": protocol}) | options
        name = spec.pop("name")
        spec = {"name": name, **check_options(PROTOCOLS.parameters(name), spec, f"protocol {name}")}
        corpus, recipe = self._corpus, replace(self._recipe, protocol=spec)
        if not is_across_datasets({"name": name}):  # only those protocols use test_dataset
            corpus = corpus.take(np.flatnonzero(~corpus.table.target))
        folds = make_folds(corpus.table, spec, recipe.seed)
        for fold in folds:
            check_classes(corpus, fold)

        def sides(train_mask: np.ndarray, test_mask: np.ndarray) -> tuple[RecipeWindows, RecipeWindows]:
            train = RecipeWindows(corpus.take(np.flatnonzero(train_mask)), recipe)
            return train, RecipeWindows(corpus.take(np.flatnonzero(test_mask)), recipe, scaled_by=train)

        return (sides(fold.train, fold.test) for fold in folds)

    def __repr__(self) -> str:
        subjects = self._corpus.table.person.nunique()
        labels = self._corpus.outcome if self.rating else f"classes {self.classes}"
        return f"<{len(self)} windows of {subjects} subjects; inputs {list(self.inputs)}; {labels}>"


def find_windows(dataset: Any, caller: str) -> tuple[RecipeWindows, np.ndarray]:
    """The windows that a user's dataset is or is a `Subset` of, and its rows among them."""
    windows, rows = unwrap_subset(dataset)
    if not isinstance(windows, RecipeWindows) or not len(rows):
        given = "no windows" if isinstance(windows, RecipeWindows) else f"a {type(windows).__name__}"
        raise ZooError(f"{caller} got {given}. Give it windows from zoo.load_windows, one side of a fold, or a Subset.")
    return windows, rows
