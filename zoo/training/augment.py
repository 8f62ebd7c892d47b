"""Applying a recipe's augmentations to a batch of training windows."""

from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

from zoo.core.errors import ZooError, unknown_name
from zoo.core.windows import Input
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.augmentations.draws import per_item

# What each item is made of: pairs of (batch,) item indices and (batch,) shares. Empty if nothing was mixed.
Blend = list[tuple[Tensor, Tensor]]
_TRIALS, _TRIAL_WINDOWS = 100, 8


class Augmentation:
    """One entry of ``training.augment``, bound to the inputs that it suits."""

    def __init__(self, entry: Mapping[str, Mapping[str, Any]], inputs: Mapping[str, Input]) -> None:
        [(self.name, options)] = entry.items()
        self.options, registered = dict(options), AUGMENTATIONS[self.name]
        self.p, signals = self.options.pop("p", 1.0), self.options.pop("signals", None)
        self.function, self.mixes, kinds = registered.build, registered.traits.mixes, registered.traits.kinds
        for name in set(signals or ()) - set(inputs):
            raise unknown_name(f"input for augmentation {self.name}:", name, inputs)
        named = {name: spec for name, spec in inputs.items() if not signals or name in signals}
        self.inputs = {name: spec for name, spec in named.items() if spec.kind in kinds}
        if not self.inputs or (signals and self.inputs != named):
            found = ", ".join(f"{name} ({spec.kind})" for name, spec in named.items() if name not in self.inputs)
            raise ZooError(
                f"The augmentation {self.name} works on inputs of kind {' or '.join(kinds)}, and would do nothing to "
                f"{found}. Take it out of training.augment, or use a recipe with that kind of input."
            )
        if self.mixes and len(self.inputs) < len(inputs):
            raise ZooError(f"{self.name} blends labels, so it must blend every input. Remove its signals option.")

    def __call__(self, batch: Mapping[str, Tensor], blend: Blend) -> tuple[dict[str, Tensor], Blend]:
        # Copies, since a user's function may work in place.
        result = self.function({name: batch[name].clone() for name in self.inputs}, self.inputs, **self.options)
        changed, *mixing = result if self.mixes else (result,)
        if not isinstance(changed, Mapping) or any(
            name not in self.inputs or getattr(values, "shape", None) != batch[name].shape
            for name, values in changed.items()
        ):
            raise ZooError(
                f"The augmentation {self.name} must return a dict of tensors, "
                "with the same names and shapes as its input."
            )
        first = next(iter(batch.values()))
        chosen = torch.rand(len(first), device=first.device) < self.p
        if self.p < 1:
            changed = {name: values.where(per_item(chosen, values), batch[name]) for name, values in changed.items()}
        if self.mixes:
            partners, shares = mixing[0], mixing[1].where(chosen, 1)
            blend = blend or [(torch.arange(len(first), device=first.device), torch.ones_like(shares))]
            own = [(items, part * shares) for items, part in blend]
            blend = own + [(items[partners], part[partners] * (1 - shares)) for items, part in blend]
        return {**batch, **changed}, blend


def augment(batch: Mapping[str, Tensor], augmentations: Sequence[Augmentation]) -> tuple[dict[str, Tensor], Blend]:
    """The batch after each augmentation in turn, and what its items are now made of."""
    done: tuple[dict[str, Tensor], Blend] = dict(batch), []
    for augmentation in augmentations:
        done = augmentation(*done)
    return done


def check_effect(augmentation: Augmentation) -> None:
    """Refuse an augmentation that changes nothing, such as a shift of less than a sample."""
    shapes = {name: (_TRIAL_WINDOWS, spec.channels, spec.samples) for name, spec in augmentation.inputs.items()}
    augmentation.p = 1.0
    for _ in range(_TRIALS):
        batch = {name: 2 * torch.randn(shape) for name, shape in shapes.items()}
        if not all(torch.equal(values, batch[name]) for name, values in augmentation(batch, [])[0].items()):
            return
    found = "; ".join(f"{name} of {shape[1]} channels × {shape[2]} samples" for name, shape in shapes.items())
    raise ZooError(
        f"The augmentation {augmentation.name} changes nothing in {found}. "
        "Make it stronger, or take it out of training.augment."
    )
