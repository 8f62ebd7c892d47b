"""``zoo analyse embedding``, ``saliency`` and ``layers``: a checkpoint on labelled data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis import representation
from zoo.analysis.saliency import TOPOMAP, scalp_saliency
from zoo.benchmarking.corpus import Corpus, build_corpus
from zoo.commands.outputs import Outputs
from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.core.windows import Windows
from zoo.datasets import load_dataset
from zoo.features.scalp import placed
from zoo.inference.config import Config
from zoo.inference.pretrained import load_pretrained, parts
from zoo.models import is_network
from zoo.pipeline import STEPS
from zoo.pipeline.joining import conform
from zoo.pipeline.state import PipelineState
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import load_recipe
from zoo.reports import analyses as plots
from zoo.reports import text

_ABOUT = ["dataset", "subject", "context", "recording", "start_s", "end_s", "label"]
_MIN_WINDOWS = 20


def embedding(checkpoint: str, out: Path, *, dataset: str | None, windows: int, seed: int) -> str:
    outputs = Outputs.checked(out, "embedding.csv embedding.png", [Path(dataset or "")])
    config, fitted = parts(load_pretrained(checkpoint))
    corpus = _corpus(_recipe(config, dataset), config)
    rows = _some(np.flatnonzero(~corpus.windows.blank()), windows, seed)
    features = representation.encodings(fitted, conform(corpus.windows.take(rows), config.inputs, checkpoint))
    table = corpus.table.iloc[rows].assign(subject=lambda own: own.person)
    x, y = representation.embed(features, seed=seed).T
    points = table[_ABOUT].assign(x=x, y=y)
    agreement = representation.neighbour_agreement(features, table, ["label", "subject", "context"])
    outputs.write({"embedding.csv": points, "embedding.png": plots.embedding_plot(points, agreement)})
    lines = [[row.by, f"{row.agreement:.2f}", f"{row.chance:.2f}"] for row in agreement.itertuples()]
    summary = text.table(["by", "neighbours that agree", "by chance"], lines)
    return f"{len(rows)} windows of {features.shape[1]} features.\n{summary}"


def saliency(checkpoint: str, out: Path, *, dataset: str | None, windows: int, seed: int) -> str:
    outputs = Outputs.checked(out, "saliency.csv saliency.png", [Path(dataset or "")])
    config, fitted = parts(load_pretrained(checkpoint))
    recipe = _recipe(config, dataset)
    names = recipe.steps.names
    if TOPOMAP not in names:
        raise ZooError(f"{checkpoint}: has no topomap step. Train one that has, such as baselines/eeg-topomap.")
    if "embed" in names and "normalise" in names[names.index("embed") :]:
        raise ZooError(f"{checkpoint}: normalises its embeddings, so a picture cannot be scored alone. Use another.")
    # A frozen backbone is taken out of the pipeline, to be run on the occluded pictures.
    frozen = [step["embed"] for step in recipe.pipeline if "embed" in step]
    corpus = _corpus(replace(recipe, pipeline=[step for step in recipe.pipeline if "embed" not in step]), config)
    if foreign := sorted(set(corpus.classes) - set(config.classes)):
        raise ZooError(f"{checkpoint}: knows {', '.join(config.classes)}, but the data has {foreign[0]}. Rename it.")

    def logits(shown: Windows) -> np.ndarray:
        for options in frozen:
            shown = STEPS.call(
                "embed", PipelineState(Recording({}), Recording({})).with_windows(shown), **options
            ).windows
        return fitted.logits(conform(shown, config.inputs, checkpoint))

    rows = _some(np.flatnonzero(~np.isnan(corpus.windows.inputs[TOPOMAP][:]).any(axis=(1, 2))), windows, seed)
    table = corpus.table.iloc[rows]
    labels = np.array([config.classes.index(label) for label in table.label])
    falls = scalp_saliency(logits, corpus.windows.take(rows), labels, _electrodes(recipe))
    by_person = falls.groupby([table.label.to_numpy(), table.person.to_numpy()]).mean().groupby(level=0)
    found = pd.DataFrame({"saliency": by_person.mean().stack(), "standard_error": by_person.sem().stack()})
    found = found.rename_axis(["label", "electrode"]).reset_index()
    outputs.write({"saliency.csv": found, "saliency.png": plots.saliency_plot(found)})
    return "\n".join(
        f"{label}: "
        + ", ".join(f"{row.electrode} {row.saliency:.2f}" for row in own.nlargest(3, "saliency").itertuples())
        for label, own in found.groupby("label")
    )


def layers(first: str, second: str, out: Path, *, dataset: str | None, windows: int, seed: int) -> str:
    outputs = Outputs.checked(out, "layers.csv layers.png", [Path(dataset or "")])
    loaded = [(name, *parts(load_pretrained(name))) for name in (first, second)]
    for name, config, fitted in loaded:
        if not is_network(fitted.model):
            raise ZooError(f"{name}: its model, {config.model['name']}, has no layers. Give two networks.")
    recipes = [_recipe(config, dataset) for _, config, _ in loaded]
    corpora = [_corpus(replace(r, dataset=recipes[0].dataset), c) for r, (_, c, _) in zip(recipes, loaded, strict=True)]
    one, other = (c.table.assign(row=range(len(c.table)), end_s=c.table.end_s.round(3)) for c in corpora)
    shared = one.merge(other, on=["dataset", "recording", "end_s"])[["row_x", "row_y"]].to_numpy()
    if len(shared) < _MIN_WINDOWS:
        raise ZooError(f"Only {len(shared)} windows of {first} and {second} end together. Train both with one hop_s.")
    shared = shared[_some(np.arange(len(shared)), windows, seed)]
    activations = [
        representation.layer_activations(fitted, conform(corpus.windows.take(rows), config.inputs, name))
        for (name, config, fitted), corpus, rows in zip(loaded, corpora, shared.T, strict=True)
    ]
    similarity = representation.layer_similarity(*activations)
    outputs.write({"layers.csv": similarity.reset_index(), "layers.png": plots.layers_plot(similarity, first, second)})
    best = similarity.stack().nlargest(3)
    rows = [[*pair, f"{value:.2f}"] for pair, value in best.items()]
    return f"The most alike layers, on {len(shared)} windows:\n{text.table([first, second, 'similarity'], rows)}"


def _recipe(config: Config, dataset: str | None) -> Recipe:
    recipe = load_recipe({**config.recipe, "quick": False}, dataset=dataset)
    return replace(recipe, quick=config.recipe["quick"])


def _corpus(recipe: Recipe, config: Config) -> Corpus:
    corpus = build_corpus(recipe)
    if seen := {source["name"] for source in corpus.sources} & {data.name for data in config.training_data}:
        log.info("The checkpoint was trained on %s: this shows what it learnt, not how it does on others.", min(seen))
    return corpus


def _some(rows: np.ndarray, most: int, seed: int) -> np.ndarray:
    if len(rows) < _MIN_WINDOWS:
        raise ZooError(f"The data gives {len(rows)} windows without gaps. Give at least {_MIN_WINDOWS}.")
    return np.sort(np.random.default_rng(seed).permutation(rows)[:most])


def _electrodes(recipe: Recipe) -> tuple[str, ...]:
    """Those that the first recording's topomaps are drawn from."""
    spec = dict(recipe.dataset[0] if isinstance(recipe.dataset, list) else recipe.dataset)
    spec.pop("classes", None)
    chosen = [step["electrodes"].get("names") for step in recipe.pipeline if "electrodes" in step]
    names = next(filter(None, reversed(chosen)), None)
    if names:
        return placed([electrode(name) or name for name in names])
    return placed(load_dataset(spec.pop("name"), **spec).items[0].load()["eeg"].channels)
