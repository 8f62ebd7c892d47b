"""The registry of losses, which ``training.loss`` names."""

from dataclasses import dataclass
from typing import Literal

from zoo.core.registry import Registry, Traits


@dataclass(frozen=True, kw_only=True)
class LossTraits(Traits):
    """Register a loss: a function that is called as ``(outputs, labels, **options)``.

    It gets the network's ``(windows, classes)`` logits and the ``(windows,)`` labels, and returns a ``(windows,)``
    tensor with the loss of each window. The trainer applies the class weights and takes the mean.

    Args:
        outcome: ``classes`` or ``rating``. For a rating, outputs are ``(windows, 1)``, and labels run from -1 to 1.
    """

    outcome: Literal["classes", "rating"] = "classes"


LOSSES = Registry[LossTraits]("loss", __name__, fixed=2)
register_loss = LOSSES.decorator(LossTraits)
