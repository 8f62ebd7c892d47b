"""Refusing the training options that a model or an adapter would ignore."""

from collections.abc import Mapping
from typing import Any

from zoo.adapters import ADAPTERS, is_feature_adapter, trains_network
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.windows import Input
from zoo.models import is_network, is_temporal
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.settings import TrainingSettings

# Estimators have always accepted epochs, lr and the like, so that --model can swap one into a network's recipe.
_NETWORKS_ONLY = (
    "augment", "loss", "auxiliary_weight", "freeze", "clip_grad_norm", "accumulate_batches", "warmup",
    "weight_averaging", "log_every_steps",
)  # fmt: skip
_UNUSED_WHEN_JOINT = ("adapt_steps", "adapt_lr", "batch_size", "optimiser", "validation_share")


def check_training(
    settings: TrainingSettings, name: str, model: Any, adapter: str | None, inputs: Mapping[str, Input]
) -> None:
    """Raise an error unless every option in `settings` has an effect on the untrained `model`."""
    changed = {key for key, value in vars(settings).items() if value != getattr(TrainingSettings, key)}
    if is_temporal(model):
        _check_stretches(settings)
    if not is_network(model):
        if ignored := [key for key in _NETWORKS_ONLY if key in changed] + ["schedule"] * _one_cycle(settings):
            raise ZooError(
                f"{name} is not a network, and would ignore training.{', training.'.join(ignored)}. "
                "Leave that out, or choose a network such as mlp."
            )
        return
    for key, kind in (("ema_decay", "ema"), ("swa_share", "swa")):
        if key in changed and settings.weight_averaging != kind:
            raise ZooError(f"training.{key} would be ignored. Add training.weight_averaging={kind}, or leave it out.")
    if settings.weight_averaging == "swa" and settings.validation_share:
        raise ZooError(
            "Early stopping could end training before stochastic weight averaging (swa) begins. "
            "Use training.weight_averaging=ema, or set training.validation_share=0."
        )
    if adapter and not is_feature_adapter(adapter):
        _check_adapter(settings, adapter, changed)
    _try_out(settings, name, model, inputs)


def _check_stretches(settings: TrainingSettings) -> None:
    if settings.calm_share + settings.late_start_share > 1:
        raise ZooError("training.calm_share and training.late_start_share add up to more than 1. Lower one.")
    if mixing := [name for entry in settings.augment or () for name in entry if AUGMENTATIONS[name].traits.mixes]:
        raise ZooError(
            f"The augmentation {mixing[0]} blends windows, but a model with a temporal "
            "stage needs each recording's windows in order. Take it out of training.augment."
        )


def _one_cycle(settings: TrainingSettings) -> bool:
    return settings.schedule == "one_cycle"


def _check_adapter(settings: TrainingSettings, adapter: str, changed: set[str]) -> None:
    if not trains_network(adapter):
        if settings.freeze:
            raise ZooError(
                f"The adapter {adapter} changes the trained network even if it is frozen. Leave out training.freeze."
            )
        return
    if settings.freeze is True and ADAPTERS[adapter].traits.sees_target:
        raise ZooError(
            f"The adapter {adapter} trains the encoder, but training.freeze=true freezes it. "
            "Leave out training.freeze, or list fewer parts."
        )
    ignored = [name for entry in settings.augment or () for name in entry if AUGMENTATIONS[name].traits.mixes]
    ignored += ["training.accumulate_batches"] * (settings.accumulate_batches > 1)
    if settings.adaptation == "continued":
        ignored += ["training.warmup"] * bool(settings.warmup) + ["training.schedule=one_cycle"] * _one_cycle(settings)
    elif unused := [key for key in _UNUSED_WHEN_JOINT if key in changed]:
        # No error, so that overrides that were written for a recipe's continued form still run.
        message = "Joint training does not use training.%s. Leave that out, or set training.adaptation=continued."
        log.warning(message, ", training.".join(unused))
    if ignored:
        raise ZooError(
            f"The adapter {adapter} uses its own batches and optimisers, so it would ignore {' and '.join(ignored)}. "
            "Leave that out, or add --adapter none."
        )


def _try_out(settings: TrainingSettings, name: str, network: Any, inputs: Mapping[str, Input]) -> None:
    import torch

    from zoo.models.network import split_output
    from zoo.training.augment import Augmentation, check_effect
    from zoo.training.freezing import frozen

    for entry in settings.augment or ():
        check_effect(Augmentation(entry, inputs))
    with frozen(network, settings.freeze, inputs):
        if settings.auxiliary_weight == TrainingSettings.auxiliary_weight:
            return
        batch = {key: torch.randn(2, spec.channels, spec.samples) for key, spec in inputs.items()}
        if split_output(network.train()(batch))[1] is None:
            raise ZooError(f"{name} returns no auxiliary loss. Leave out training.auxiliary_weight.")
