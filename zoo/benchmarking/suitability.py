"""Refusing, before any training, a model or an adapter that does not suit the data."""

import traceback
from collections.abc import Mapping
from typing import Any

import numpy as np

from zoo.adapters import ADAPTERS
from zoo.benchmarking.corpus import Corpus
from zoo.core.classes import resting_class
from zoo.core.errors import ZooError
from zoo.core.windows import FEATURES
from zoo.models import MODELS, is_network, is_temporal
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import candidates
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.fit import build
from zoo.training.suitability import check_training

_TRIAL_WINDOWS = 3


def check_suitability(recipe: Recipe, corpus: Corpus) -> bool:
    """Try every model that the recipe may train on the corpus. Returns whether any is a network."""
    networks = []
    for _, candidate in candidates(recipe):
        _check_class_order(candidate.model, corpus.classes)
        _check_outcome(candidate)
        model = _dry_run(candidate.model, corpus)
        networks.append(is_network(model))
        adapter = candidate.adapter and candidate.adapter["name"]
        if candidate.adapts_features and list(corpus.windows.inputs) != [FEATURES]:
            raise ZooError(f"{adapter} adapts features, but the pipeline gives raw windows. Add a feature step.")
        if adapter and not candidate.adapts_features and not (networks[-1] and hasattr(model, "encode")):
            raise ZooError(
                f"{adapter} adapts a network through its encode method, which {candidate.model['name']} lacks. "
                "Choose a network such as mlp, or a feature adapter such as centre."
            )
        if is_temporal(model):
            _check_temporal(candidate)
        if candidate.settings.pretrain:
            _check_pretraining(recipe, candidate, model)
        check_training(candidate.settings, candidate.model["name"], model, adapter, corpus.windows.specs)
    return any(networks)


def _check_outcome(recipe: Recipe) -> None:
    """Refuse what serves only classes in a recipe of ratings, and the reverse."""
    if loss := recipe.settings.loss:
        from zoo.training.losses import LOSSES

        if (serves := LOSSES[loss["name"]].traits.outcome) != ("rating" if recipe.rating else "classes"):
            fix = "classes. Choose mse, mae or huber" if serves == "classes" else "a rating. Set dataset.rating"
            raise ZooError(f"{loss['name']} is a loss for {fix}, or leave out training.loss.")
    if not recipe.rating:
        return
    if recipe.adapter and ADAPTERS[recipe.adapter["name"]].traits.needs_classes:
        raise ZooError(
            f"{recipe.adapter['name']} needs classes, and cannot adapt a rating. Choose the adapter centre or coral."
        )
    if recipe.settings.calibration_groups:
        raise ZooError("A rating has no probabilities to calibrate. Set training.calibration_groups=null.")


def _check_temporal(recipe: Recipe) -> None:
    if recipe.adapter:
        raise ZooError(
            "An adapter cannot be combined with a temporal stage: the adapter shuffles the windows, "
            "and the temporal stage needs them in order. Add --adapter none, or set model.temporal=null."
        )
    if "window" not in recipe.steps.names or "spans" in recipe.steps.names:
        raise ZooError(
            "The temporal stage needs evenly spaced windows. Cut them with the window step, or set model.temporal=null."
        )


def _check_pretraining(recipe: Recipe, candidate: Recipe, model: Any) -> None:
    settings = candidate.settings
    if not (is_network(model) and hasattr(model, "encode")):
        raise ZooError(
            f"Pretraining needs a network with an encode method, which {candidate.model['name']} lacks. "
            "Choose a network such as mlp."
        )
    if "window" not in candidate.steps.names or "spans" in candidate.steps.names:
        raise ZooError("Pretraining needs evenly spaced windows. Cut them with the window step.")
    needing = {"adapter": candidate.adapter, "select": recipe.select, "training.freeze=true": settings.freeze is True}
    needing |= {f"training.{key}": getattr(settings, key) for key in ("loss", "calibration_groups", "validation_share")}
    needing |= {name: AUGMENTATIONS[name].traits.mixes for entry in settings.augment or () for name in entry}
    if given := [key for key, value in needing.items() if value]:
        raise ZooError(f"Pretraining reads no labels, so it cannot use {' or '.join(given)}. Leave that out.")
    if settings.processes > 1:
        raise ZooError("Pretraining runs on one device. Set training.devices=1 and training.nodes=1.")


def _check_class_order(model: Mapping[str, Any], classes: list[str]) -> None:
    traits = MODELS[model["name"]].traits
    if traits.wraps_base:
        _check_class_order(model["base"], classes)
    if traits.rest_first and len(classes) == 2 and (calm := resting_class(classes)) != classes[0]:
        calm, aroused = (calm, classes[0]) if calm else ("CALM", "AROUSED")
        raise ZooError(
            f"{model['name']} must be told which of {' and '.join(classes)} is the class with higher arousal. "
            f"Rename the classes with dataset.classes='{{{calm}: rest, {aroused}: stress}}'."
        )


def _dry_run(model: Mapping[str, Any], corpus: Corpus) -> Any:
    """Build the untrained model, and check that a network gives logits for a few windows."""
    name, specs, wanted = model["name"], corpus.windows.specs, (_TRIAL_WINDOWS, corpus.outcome.outputs)
    try:
        built = build(model, specs, corpus.outcome.outputs, 0)
        if not is_network(built):
            return built
        import torch

        from zoo.models.network import split_output

        batch = corpus.windows.batch(np.zeros(_TRIAL_WINDOWS, int))
        with torch.no_grad():
            output = built.eval()({key: torch.from_numpy(np.nan_to_num(x)) for key, x in batch.items()})
        shape = tuple(split_output(output)[0].shape)
    except ZooError:
        raise
    except Exception as error:
        home = getattr(MODELS[name].build, "__module__", "")
        frames = traceback.walk_tb(error.__traceback__)
        own = [f"{f.f_code.co_filename}, line {line}: " for f, line in frames if f.f_globals.get("__name__") == home]
        inputs = "; ".join(
            f"{key} of {spec.channels} channels × {spec.samples} samples, "
            + (f"at {spec.rate_hz:g} Hz" if spec.rate_hz else "with no rate")
            for key, spec in specs.items()
        )
        raise ZooError(
            f"{''.join(own[-1:])}{name} failed with {error!r}. The pipeline gives {inputs}. Fix the model, "
            "or use a recipe that gives the inputs it takes, such as baselines/deeper-stress for raw signals."
        ) from error
    if shape != wanted:
        raise ZooError(
            f"{name} returns {shape} for {wanted[0]} windows. Its forward must return logits shaped {wanted}."
        )
    return built
