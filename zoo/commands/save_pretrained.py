"""``zoo.save_pretrained``: a network that was trained elsewhere, to a checkpoint."""

import json
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import Dataset

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.final_model import checkpoint_config
from zoo.benchmarking.recipe_windows import find_windows
from zoo.commands.train import save_with_card
from zoo.core.errors import ZooError, unknown_name
from zoo.core.registry import split_name
from zoo.inference.checkpoint import check_destination
from zoo.inference.config import Config
from zoo.inference.pretrained import Pretrained, unpack
from zoo.models import check_model
from zoo.models.construction import spec_of
from zoo.models.fitted import FittedModel
from zoo.models.network import split_output
from zoo.recipes.recipe import Card, Recipe
from zoo.training.devices import is_first_process

_TRIAL_WINDOWS = 16
_OWN_LOOP = "It was trained by a custom training loop, which the `training` block in `config.json` does not describe."


def save_pretrained(
    model: nn.Module, windows: Dataset, out: str | Path, *, class_weights: Literal["none", "balanced"] = "none"
) -> Pretrained:
    """Save a network with the pipeline and scaling of the `windows` that it was trained on, into the folder `out`.

    The network comes from `create_model`, or is of a class under `register_model`. Nothing is written unless the
    checkpoint gives the same outputs as the network. Under DDP only the first process writes. `class_weights` says
    whether the loss weighed the classes equally, for the prior that the model card states.
    """
    out, network = Path(out), _unwrapped(model)
    if class_weights not in ("none", "balanced"):
        raise unknown_name("class_weights", str(class_weights), ["none", "balanced"])
    source, rows = find_windows(windows, "save_pretrained")
    # A test side has the scaling of its training side, and that is the data which the card must name.
    corpus = source._corpus.take(np.unique(rows)) if source._training_side is source._corpus else source._training_side
    config = checkpoint_config(_recipe_for(network, source._recipe, class_weights), corpus)
    fitted = FittedModel(network, source._transform)
    check_destination(out)
    # Loading a checkpoint draws random numbers, which a loop that saves after each epoch must not notice.
    with torch.random.fork_rng(devices=[]):
        restored = _save_on_trial(config, fitted, corpus)
        if not is_first_process():
            return Pretrained(out.name, *unpack(restored))
        return save_with_card(out, config, fitted)


def _unwrapped(model: Any) -> nn.Module:
    """The network inside the wrappers of DDP and ``torch.compile``."""
    if not isinstance(model, nn.Module):
        raise ZooError(
            f"save_pretrained takes an nn.Module first, not a {type(model).__name__}. "
            "For a scikit-learn model, register it and use zoo.train."
        )
    if isinstance(model, nn.parallel.DistributedDataParallel | nn.DataParallel):
        return _unwrapped(model.module)
    return _unwrapped(model._modules["_orig_mod"]) if "_orig_mod" in model._modules else model


def _recipe_for(network: nn.Module, recipe: Recipe, class_weights: str) -> Recipe:
    """The windows' recipe, without what it says of a model and a training that were not used."""
    if (spec := spec_of(network)) is None:
        raise _not_registered(network)
    name, options = split_name(spec)
    for key, value in options.items():
        try:
            json.dumps(value)
        except (TypeError, ValueError) as error:
            raise ZooError(
                f"A checkpoint cannot store the option {key}={value!r} of {name}. "
                "Let the model take a number, a name or a list there."
            ) from error
    model = check_model(name, options)
    card = asdict(Card(limits=[_OWN_LOOP]))
    recipe = replace(recipe, model=model, adapter=None, select=None, card=card, published=None)
    return recipe.with_training(class_weights=class_weights, signal_dropout=0.0, calibration_groups=None)


def _not_registered(network: nn.Module) -> ZooError:
    kind = type(network).__name__
    part = next((path for path, module in network.named_modules() if spec_of(module)), None)
    inner = f"If its part .{part} is the whole network, save that part. Otherwise, put" if part else "Put"
    return ZooError(
        f"{kind} is not a registered model, and a checkpoint stores a model's name and no code. {inner} "
        f'@zoo.register_model("{kind.lower()}") above the class, with a constructor (inputs, n_classes, **options), '
        "in a file of its own. Then build it again, copy the weights over with load_state_dict, and save that. "
        "zoo predict takes the file as --plugin FILE.py."
    )


def _save_on_trial(config: Config, fitted: FittedModel, corpus: Corpus) -> Pretrained:
    """Save to a temporary folder, load that, and compare its outputs with the network's on some windows."""
    name, network = config.model["name"], fitted.model
    trial = corpus.windows.take(np.linspace(0, len(corpus.windows) - 1, _TRIAL_WINDOWS).astype(int))
    trial = replace(trial, origin=None)  # a temporal stage must get the same windows on both sides
    outputs = "1" if config.rating else "len(windows.classes)"
    rebuild = f"zoo.create_model(name, inputs=windows.inputs, n_classes={outputs}, ...)"
    try:
        logits = _logits_in_place(network, fitted.transform(trial.batch()))
    except Exception as error:
        raise ZooError(
            f"{name} fails on these windows ({error!r}). Give the windows that it was trained on."
        ) from error
    if logits.shape != (len(trial), config.outcome.outputs):
        raise ZooError(
            f"{name} gives logits shaped {tuple(logits.shape)} for {len(trial)} windows of "
            f"{config.outcome}. Build it with {rebuild}."
        )
    if not logits.isfinite().all():
        raise ZooError(f"{name} gives logits that are NaN or infinite. If training diverged, lower the learning rate.")
    changed = (
        f"A checkpoint rebuilds it as {config.model}, so whatever was changed after it was built is lost. "
        f"Make each change an option of a registered class, and build it with {rebuild}."
    )
    with tempfile.TemporaryDirectory() as scratch:
        try:
            restored = save_with_card(Path(scratch, "trial"), config, fitted)
        except ZooError as error:
            cause = str(error).rpartition(scratch)[2].partition(": ")[2].partition(". ")[0] or error
            raise ZooError(f"{name} would not load from its checkpoint: {cause}. {changed}") from error
    gap = np.abs(unpack(restored)[1].logits(trial) - logits.double().cpu().numpy()).max()
    # The checkpoint runs in float32 on the processor; half precision and a GPU's TF32 round differently.
    tolerance = 1e-4 if logits.dtype == torch.float32 and logits.is_cpu else 5e-2
    if not gap <= tolerance * max(1.0, float(logits.abs().max())):
        raise ZooError(f"{name} would give other logits from its checkpoint, by up to {gap:.2g}. {changed}")
    return restored


def _logits_in_place(network: nn.Module, batch: dict[str, np.ndarray]) -> Tensor:
    """The network's logits in evaluation mode. It stays on its device, and each layer gets its mode back."""
    modes = {module: module.training for module in network.modules()}
    like = next(network.parameters(), torch.zeros(()))
    try:
        with torch.no_grad():
            output = network.eval()({name: torch.from_numpy(values).to(like) for name, values in batch.items()})
        return split_output(output)[0].detach()
    finally:
        for module, training in modes.items():
            module.training = training
