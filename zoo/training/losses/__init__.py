"""The registry of losses, which ``training.loss`` names."""

from dataclasses import dataclass

from zoo.core.registry import Registry, Traits


@dataclass(frozen=True, kw_only=True)
class LossTraits(Traits):
    """Register a loss: a function that is called as ``(outputs, labels, **options)``.

    It gets the network's ``(windows, classes)`` logits and the ``(windows,)`` labels, and returns a ``(windows,)``
    tensor with the loss of each window. The trainer applies the class weights and takes the mean.
    """


LOSSES = Registry[LossTraits]("loss", __name__, fixed=2)
register_loss = LOSSES.decorator(LossTraits)
