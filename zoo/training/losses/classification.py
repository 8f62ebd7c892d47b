"""Losses for classes."""

from torch import Tensor
from torch.nn import functional

from zoo.core.bounds import NonNegative, Share
from zoo.training.losses import register_loss


@register_loss("cross_entropy")
def cross_entropy(logits: Tensor, labels: Tensor, label_smoothing: Share = 0.0) -> Tensor:
    """Cross-entropy, the default. `label_smoothing` spreads that share of each label over all classes."""
    return functional.cross_entropy(logits, labels, reduction="none", label_smoothing=label_smoothing)


@register_loss("focal")
def focal(logits: Tensor, labels: Tensor, gamma: NonNegative = 2.0) -> Tensor:
    """Focal loss (Lin et al. 2017): cross-entropy times ``(1 - p) ** gamma``, so that easy windows count less."""
    losses = cross_entropy(logits, labels)
    # At p = 1, a gamma below 1 would give an infinite gradient.
    return (-(-losses).expm1()).clamp(min=1e-12) ** gamma * losses
