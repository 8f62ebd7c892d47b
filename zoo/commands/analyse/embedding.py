"""Plot a model's embeddings by class, subject and context."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from zoo.analysis.embedding import embed, encodings, neighbour_agreement
from zoo.commands import options as o
from zoo.commands.analyse._checkpoint_data import checkpoint_corpus, checkpoint_recipe, sample_rows
from zoo.commands.outputs import Outputs
from zoo.inference.pretrained import load_pretrained, unpack
from zoo.pipeline.joining import conform
from zoo.reports import text
from zoo.reports.figures import MAX_LEGEND_ENTRIES, class_colours, drawing, png, shortened

_COLUMNS = ["dataset", "subject", "context", "recording", "start_s", "end_s", "label"]


def embedding(
    checkpoint: o.CheckpointArgument,
    out: o.OutFolder,
    dataset: o.CheckpointDataset = None,
    windows: o.MaxWindows = 2000,
    seed: o.Seed = 0,
    plugins: o.Plugins = None,
) -> str:
    outputs = Outputs.checked(out, "embedding.csv embedding.png", [Path(dataset or "")])
    config, fitted = unpack(load_pretrained(checkpoint))
    corpus = checkpoint_corpus(checkpoint_recipe(config, dataset), config)
    rows = sample_rows(np.flatnonzero(~corpus.windows.blank()), windows, seed)
    features = encodings(fitted, conform(corpus.windows.take(rows), config.inputs, checkpoint))
    table = corpus.table.iloc[rows].assign(subject=lambda own: own.person)
    x, y = embed(features, seed=seed).T
    points = table[_COLUMNS].assign(x=x, y=y)
    agreement = neighbour_agreement(features, table, ["label", "subject", "context"])
    outputs.write({"embedding.csv": points, "embedding.png": _embedding_plot(points, agreement)})
    lines = [[row.by, f"{row.agreement:.2f}", f"{row.chance:.2f}"] for row in agreement.itertuples()]
    summary = text.table(["by", "neighbours that agree", "by chance"], lines)
    return f"{len(rows)} windows of {features.shape[1]} features.\n{summary}"


def _embedding_plot(points: pd.DataFrame, agreement: pd.DataFrame) -> bytes:
    points = points.sample(frac=1, random_state=0)  # so that no group lies on top
    with drawing(4.6, 12) as figure:
        for axes, row in zip(figure.subplots(1, len(agreement)), agreement.itertuples(), strict=True):
            values = points[row.by].astype(str)
            names = sorted(set(values))
            colours: dict[str, Any] = class_colours(names)
            if len(names) > MAX_LEGEND_ENTRIES:
                colours = dict(zip(names, colormaps["turbo"](np.linspace(0, 1, len(names))), strict=True))
            axes.scatter(points.x, points.y, 7, [colours[value] for value in values], linewidths=0)
            axes.set_title(f"{row.by}: {row.agreement:.0%} of neighbours agree, {row.chance:.0%} by chance")
            axes.set_axis_off()
            if len(names) <= MAX_LEGEND_ENTRIES:
                for name in names:
                    axes.plot([], [], "o", color=colours[name], label=shortened(name or "none", 16))
                axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
        return png(figure)
