"""Measure how similar two networks' layers are."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Option

from zoo.analysis.layers import layer_activations, layer_similarity
from zoo.commands import options as o
from zoo.commands.analyse._checkpoint_data import MIN_WINDOWS, checkpoint_corpus, checkpoint_recipe, sample_rows
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.inference.pretrained import load_pretrained, unpack
from zoo.models import is_network
from zoo.pipeline.joining import conform
from zoo.reports import text
from zoo.reports.figures import drawing, png, shortened


def layers(
    first: o.CheckpointArgument,
    second: o.CheckpointArgument,
    out: o.OutFolder,
    dataset: o.CheckpointDataset = None,
    windows: Annotated[int, Option(metavar="N", min=20, max=2000, help="Use at most N random windows.")] = 200,
    seed: o.Seed = 0,
    plugins: o.Plugins = None,
) -> str:
    outputs = Outputs.checked(out, "layers.csv layers.png", [Path(dataset or "")])
    loaded = [(name, *unpack(load_pretrained(name))) for name in (first, second)]
    for name, config, fitted in loaded:
        if not is_network(fitted.model):
            raise ZooError(
                f"{name}: its model, {config.model['name']}, has no layers to compare. "
                "Give two checkpoints of networks."
            )
    recipes = [checkpoint_recipe(config, dataset) for _, config, _ in loaded]
    corpora = [
        checkpoint_corpus(replace(r, dataset=recipes[0].dataset), c)
        for r, (_, c, _) in zip(recipes, loaded, strict=True)
    ]
    one, other = (c.table.assign(row=range(len(c.table)), end_s=c.table.end_s.round(3)) for c in corpora)
    shared = one.merge(other, on=["dataset", "recording", "end_s"])[["row_x", "row_y"]].to_numpy()
    if len(shared) < MIN_WINDOWS:
        raise ZooError(
            f"Only {len(shared)} windows of {first} and {second} end together. Train both with the same hop_s."
        )
    shared = shared[sample_rows(np.arange(len(shared)), windows, seed)]
    activations = [
        layer_activations(fitted, conform(corpus.windows.take(rows), config.inputs, name))
        for (name, config, fitted), corpus, rows in zip(loaded, corpora, shared.T, strict=True)
    ]
    similarity = layer_similarity(*activations)
    outputs.write({"layers.csv": similarity.reset_index(), "layers.png": _layers_plot(similarity, first, second)})
    best = similarity.stack().nlargest(3)
    rows = [[*pair, f"{value:.2f}"] for pair, value in best.items()]
    return f"The most alike layers, on {len(shared)} windows:\n{text.table([first, second, 'similarity'], rows)}"


def _layers_plot(similarity: pd.DataFrame, first: str, second: str) -> bytes:
    height, width = (min(14, 3 + 0.2 * side) for side in similarity.shape)
    with drawing(height, width + 1) as figure:
        axes = figure.subplots()
        image = axes.imshow(similarity, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        axes.set_yticks(range(len(similarity)), [shortened(name, 28) for name in similarity.index], fontsize=7)
        names = [shortened(name, 28) for name in similarity.columns]
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
        axes.set(ylabel=shortened(first), xlabel=shortened(second))
        figure.colorbar(image, label="rank correlation of distances")
        return png(figure)
