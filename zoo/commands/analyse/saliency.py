"""Map which parts of the scalp a topomap model relies on."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

from zoo.analysis.saliency import TOPOMAP, class_saliency, scalp_saliency
from zoo.commands import options as o
from zoo.commands.analyse._checkpoint_data import checkpoint_corpus, checkpoint_recipe, sample_rows
from zoo.commands.outputs import Outputs
from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.core.windows import Windows
from zoo.datasets import load_dataset
from zoo.features.eeg.scalp import pixels, placed, positions, topomaps
from zoo.inference.pretrained import load_predictor, unpack
from zoo.models import is_temporal
from zoo.pipeline import STEPS, Options
from zoo.pipeline.joining import conform
from zoo.pipeline.state import PipelineState
from zoo.recipes.recipe import Recipe
from zoo.reports.figures import drawing, panel_grid, png, shortened


def saliency(
    checkpoint: o.CheckpointArgument,
    out: o.OutFolder,
    dataset: o.CheckpointDataset = None,
    windows: o.MaxWindows = 400,
    seed: o.Seed = 0,
    plugins: o.Plugins = None,
) -> str:
    outputs = Outputs.checked(out, "saliency.csv saliency.png", [Path(dataset or "")])
    config, fitted = unpack(load_predictor(checkpoint))
    if is_temporal(fitted.model):
        raise ZooError(
            f"{checkpoint}: has a temporal stage, but saliency needs single windows. Train with model.temporal=null."
        )
    recipe = checkpoint_recipe(config, dataset)
    drawing_steps, embeddings = _split_pipeline(checkpoint, recipe)
    corpus = checkpoint_corpus(replace(recipe, pipeline=drawing_steps), config)
    if foreign := sorted(set(corpus.classes) - set(config.classes)):
        raise ZooError(
            f"{checkpoint}: knows {', '.join(config.classes)}, but the data has {foreign[0]}. "
            "Rename that class in the manifest's label column."
        )

    def logits(shown: Windows) -> np.ndarray:
        return fitted.logits(conform(_embed(shown, embeddings), config.inputs, checkpoint))

    rows = sample_rows(np.flatnonzero(~np.isnan(corpus.windows.inputs[TOPOMAP][:]).any(axis=(1, 2))), windows, seed)
    table = corpus.table.iloc[rows]
    labels = np.array([config.classes.index(label) for label in table.label])
    falls = scalp_saliency(logits, corpus.windows.take(rows), labels, _electrodes(recipe))
    found = class_saliency(falls, table.label.to_numpy(), table.person.to_numpy())
    outputs.write({"saliency.csv": found, "saliency.png": _saliency_plot(found)})
    return _summary(found)


def _split_pipeline(checkpoint: str, recipe: Recipe) -> tuple[list[Any], list[Options]]:
    """The steps that draw the pictures, and the options of each frozen backbone, which must see them occluded."""
    names = recipe.steps.names
    if TOPOMAP not in names:
        raise ZooError(f"{checkpoint}: has no topomap step. Train one that has, such as baselines/eeg-topomap.")
    if "embed" in names and "normalise" in names[names.index("embed") :]:
        raise ZooError(
            f"{checkpoint}: normalises its embeddings, so a single topomap cannot be scored. "
            "Use a checkpoint with no normalise step after embed."
        )
    embeddings = [step["embed"] for step in recipe.pipeline if "embed" in step]
    return [step for step in recipe.pipeline if "embed" not in step], embeddings


def _embed(windows: Windows, embeddings: list[Options]) -> Windows:
    state = PipelineState(Recording({}), Recording({})).with_windows(windows)
    for options in embeddings:
        state = STEPS.call("embed", state, **options)
    return state.windows


def _summary(saliency: pd.DataFrame) -> str:
    """Each class's three most salient electrodes."""
    return "\n".join(
        f"{label}: "
        + ", ".join(f"{row.electrode} {row.saliency:.2f}" for row in own.nlargest(3, "saliency").itertuples())
        for label, own in saliency.groupby("label")
    )


def _electrodes(recipe: Recipe) -> tuple[str, ...]:
    """The electrodes from which the first recording's topomaps are drawn."""
    spec = dict(recipe.dataset[0] if isinstance(recipe.dataset, list) else recipe.dataset)
    spec.pop("classes", None)
    chosen = [step["electrodes"].get("names") for step in recipe.pipeline if "electrodes" in step]
    names = next(filter(None, reversed(chosen)), None)
    if names:
        return placed([electrode(name) or name for name in names])
    return placed(load_dataset(spec.pop("name"), **spec).items[0].load()["eeg"].channels)


def _saliency_plot(saliency: pd.DataFrame) -> bytes:
    groups, top, size = list(saliency.groupby("label")), saliency.saliency.abs().max() or 1, 160
    outside, columns = (np.hypot(*pixels(size).T) > 1).reshape(size, size), min(len(groups), 3)
    with drawing(3.6 * -(-len(groups) // columns), 1 + 3.4 * columns) as figure:
        for axes, (label, own) in zip(panel_grid(figure, len(groups), columns), groups, strict=True):
            names = list(own.electrode)
            values = np.ma.masked_where(outside, topomaps(own.saliency.to_numpy(), names, size))
            image = axes.imshow(values, cmap="RdBu_r", vmin=-top, vmax=top, extent=(-1, 1, -1, 1))
            axes.add_patch(Circle((0, 0), 1, fill=False))
            axes.plot([-0.1, 0, 0.1], [1, 1.1, 1], color="black", linewidth=1)
            for name, at, value in zip(names, positions(names), own.saliency, strict=True):
                colour = "white" if abs(value) > 0.7 * top else "black"
                axes.text(*at, name, ha="center", va="center", fontsize=7, color=colour)
            axes.set(title=shortened(str(label)), xlim=(-1.1, 1.1), ylim=(-1.1, 1.15))
            axes.set_axis_off()
        figure.colorbar(image, ax=figure.axes, label="fall in log odds when occluded", shrink=0.8)
        return png(figure)
