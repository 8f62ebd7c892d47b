"""``zoo adapt``: a recipe and an unlabelled recording to a checkpoint for that person."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.final_model import checkpoint_config, quiet_unless_first, saves, train_on_all, training_corpus
from zoo.benchmarking.job import create_job
from zoo.commands.train import save_with_card
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.evaluation.adaptation import adapter_effect, adapter_warnings
from zoo.inference.checkpoint import check_destination
from zoo.inference.pretrained import Pretrained, check_signals
from zoo.io import read_with
from zoo.io.hints import NO_HINTS, Hints
from zoo.pipeline.joining import conform
from zoo.recipes.variants import RecipeSource, candidates, load_recipe
from zoo.training.settings import LoggingOptions


def adapt(
    recipe: RecipeSource,
    path: str | Path,
    *overrides: str,
    out: str | Path,
    baseline: str | Path | None = None,
    hints: Hints = NO_HINTS,
    **flags: Any,
) -> Pretrained:
    """Train on the recipe's data, and adapt the model to the recording at `path` with the recipe's adapter."""
    out, checked = Path(out), load_recipe(recipe, overrides, **flags)
    if not any(candidate.sees_target for _, candidate in candidates(checked)):
        raise ZooError("The recipe has no adapter. Add one with --adapter; zoo list adapters shows them.")
    # The target is a whole person, so each source domain must be one too.
    checked = replace(checked, protocol={"name": "losocv"})
    if baseline and not checked.steps.takes_baseline:
        raise ZooError("The recipe does not use a baseline recording, and would ignore it. Leave out --baseline.")
    check_destination(out)
    quiet_unless_first(checked)
    recording = read_with(path, hints)
    target = checked.steps(recording, read_with(baseline, hints) if baseline else None)
    corpus = training_corpus(checked)
    trained = train_on_all(job := create_job(corpus, checked, LoggingOptions(bar=True)))
    check_signals(checkpoint_config(trained.recipe, corpus), recording)
    fitted = trained.for_target(conform(target, corpus.windows.specs, recording.name))
    for warning in adapter_warnings((trained.recipe.adapter or {}).get("name"), adapter_effect([fitted.curves])):
        log.warning(warning)
    config = checkpoint_config(trained.recipe, corpus, fitted.temperature)
    if not saves(job):
        return Pretrained(out.name, config, fitted)
    if not trained.recipe.sees_target:
        log.warning(
            "The recipe's select scored best without an adapter, so the checkpoint is not adapted to %s.",
            recording.name,
        )
        return save_with_card(out, config, fitted)
    return save_with_card(out, config.model_copy(update={"adapted_to": recording.name}), fitted)
