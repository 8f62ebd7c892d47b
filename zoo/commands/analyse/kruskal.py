"""Test which of a recipe's features differ between classes."""

from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis.kruskal import kruskal_pairs
from zoo.benchmarking.corpus import build_corpus
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES
from zoo.io.tables.writing import csv_text
from zoo.recipes.variants import load_recipe
from zoo.reports import text

_MAX_SHOWN = 30
_CAVEAT = (
    "The test treats one person's windows as independent, so its p-values are too small when each person has many."
)


def kruskal(
    recipe: o.Recipe,
    out: o.OutFolder,
    overrides: o.Overrides = None,
    dataset: o.Dataset = None,
    plugins: o.Plugins = None,
) -> str:
    """Compares the features of the recipe as it is written; its grid is ignored."""
    outputs = Outputs.checked(out, "kruskal.csv", [Path(dataset or "")])
    corpus = build_corpus(load_recipe(recipe, [*(overrides or ()), "grid=null"], dataset=dataset))
    if FEATURES not in corpus.windows.inputs:
        raise ZooError(f"{recipe}: makes no features to compare. Add a feature step, or choose another recipe.")
    frames = corpus.windows.inputs[FEATURES]
    features = pd.DataFrame(frames[:][..., 0], columns=frames.spec.names)
    table = kruskal_pairs(features, corpus.table.label.to_numpy(str))
    outputs.write({"kruskal.csv": csv_text(table)})  # as text, since rounding would turn small p-values into 0
    rows = [
        [row.first, row.second, row.feature, *("n/a" if np.isnan(value) else f"{value:.3g}" for value in row[3:])]
        for row in table.sort_values("p", kind="stable")[:_MAX_SHOWN].itertuples(index=False)
    ]
    simulated = any(source["simulated"] for source in corpus.sources)
    return "\n".join(
        [
            f"The {len(rows)} smallest of {len(table)} p-values, on {len(features)} windows:",
            text.table(list(table.columns), rows),
            _CAVEAT,
            *text.flags({"simulated": simulated, "quick": False, "leaks": False}),
        ]
    )
