"""Losses for a rating. Outputs and labels run from -1 to 1 over the scale."""

from torch import Tensor
from torch.nn import functional

from zoo.core.bounds import Positive
from zoo.training.losses import register_loss


@register_loss("mse", outcome="rating")
def mse(outputs: Tensor, labels: Tensor) -> Tensor:
    """The squared error, the default for a rating."""
    return (outputs[:, 0] - labels) ** 2


@register_loss("mae", outcome="rating")
def mae(outputs: Tensor, labels: Tensor) -> Tensor:
    """The absolute error, which is less sensitive to outliers than the squared error."""
    return (outputs[:, 0] - labels).abs()


@register_loss("huber", outcome="rating")
def huber(outputs: Tensor, labels: Tensor, delta: Positive = 0.25) -> Tensor:
    """Huber loss: squared for errors up to `delta`, and linear beyond. Ratings are scaled to run from -1 to 1."""
    return functional.huber_loss(outputs[:, 0], labels, reduction="none", delta=delta)
