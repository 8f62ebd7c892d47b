"""Map where on the scalp a topomap model looks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

from zoo.analysis.saliency import TOPOMAP, scalp_saliency
from zoo.commands import options as o
from zoo.commands.analyse._checkpoint_data import checkpoint_corpus, checkpoint_recipe, sample_rows
from zoo.commands.outputs import Outputs
from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.core.windows import Windows
from zoo.datasets import load_dataset
from zoo.features.eeg.scalp import pixels, placed, positions, topomaps
from zoo.inference.pretrained import load_pretrained, unpack
from zoo.pipeline import STEPS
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
    config, fitted = unpack(load_pretrained(checkpoint))
    recipe = checkpoint_recipe(config, dataset)
    names = recipe.steps.names
    if TOPOMAP not in names:
        raise ZooError(f"{checkpoint}: has no topomap step. Train one that has, such as baselines/eeg-topomap.")
    if "embed" in names and "normalise" in names[names.index("embed") :]:
        raise ZooError(f"{checkpoint}: normalises its embeddings, so a picture cannot be scored alone. Use another.")
    # A frozen backbone is taken out of the pipeline, to be run on the occluded pictures.
    frozen = [step["embed"] for step in recipe.pipeline if "embed" in step]
    corpus = checkpoint_corpus(
        replace(recipe, pipeline=[step for step in recipe.pipeline if "embed" not in step]), config
    )
    if foreign := sorted(set(corpus.classes) - set(config.classes)):
        raise ZooError(f"{checkpoint}: knows {', '.join(config.classes)}, but the data has {foreign[0]}. Rename it.")

    def logits(shown: Windows) -> np.ndarray:
        for options in frozen:
            shown = STEPS.call(
                "embed", PipelineState(Recording({}), Recording({})).with_windows(shown), **options
            ).windows
        return fitted.logits(conform(shown, config.inputs, checkpoint))

    rows = sample_rows(np.flatnonzero(~np.isnan(corpus.windows.inputs[TOPOMAP][:]).any(axis=(1, 2))), windows, seed)
    table = corpus.table.iloc[rows]
    labels = np.array([config.classes.index(label) for label in table.label])
    falls = scalp_saliency(logits, corpus.windows.take(rows), labels, _electrodes(recipe))
    by_person = falls.groupby([table.label.to_numpy(), table.person.to_numpy()]).mean().groupby(level=0)
    found = pd.DataFrame({"saliency": by_person.mean().stack(), "standard_error": by_person.sem().stack()})
    found = found.rename_axis(["label", "electrode"]).reset_index()
    outputs.write({"saliency.csv": found, "saliency.png": _saliency_plot(found)})
    return "\n".join(
        f"{label}: "
        + ", ".join(f"{row.electrode} {row.saliency:.2f}" for row in own.nlargest(3, "saliency").itertuples())
        for label, own in found.groupby("label")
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
