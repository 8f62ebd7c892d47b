"""Lee's adaptive MDAN (2022, Table 4.1)."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from zoo.adapters import register_adapter
from zoo.adapters.adversarial import Discriminators, domain_losses
from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs, trainable
from zoo.core.bounds import Count, NonNegative, Positive

_MAX_MULTIPLIER = 10.0
_GUIDE_SMOOTHING = 0.9


def confusion_loss(log_probabilities: Tensor) -> Tensor:
    """Σ(e^L)² / Σe^L, where L sums a discriminator's squared distances from (0.5, 0.5). It is 1 at best."""
    distances = (log_probabilities.exp() - 0.5).square().sum(dim=(1, 2))
    return torch.exp(torch.logsumexp(2 * distances, dim=0) - torch.logsumexp(distances, dim=0))


def next_multiplier(multiplier: float, loss: float, guide: float, tolerance: float) -> float:
    """The learning-rate multiplier: higher for a loss above its guide curve, and lower for one below it."""
    if loss > guide * (1 + tolerance):
        multiplier = multiplier + 1 if multiplier >= 1 else 2
    elif loss < guide * (1 - tolerance):
        multiplier = 0.5 if multiplier >= 1 else 1 / (1 / multiplier + 1)
    return min(max(multiplier, 1 / _MAX_MULTIPLIER), _MAX_MULTIPLIER)


@register_adapter("adaptive_mdan")
class AdaptiveMDAN(NetworkAdapter):
    """Lee 2022: MDAN in which each of three losses has its own, self-adjusting learning rate.

    Every `every` steps each loss is compared with a guide curve, and its learning rate is raised or lowered.
    `tolerances` and `floors` are for the task, discriminator and confusion losses. The study's guide curves
    are not published: these decay from each loss's first value to its floor, by `decay` e-folds over the run.
    A floor that is out of reach drives its rate to the limit. With `floors` of None, each guide is the loss's
    own moving average instead. `weight` scales the confusion loss's learning rate, and 0 is the control.
    """

    def __init__(
        self,
        hidden: Count = 6,
        every: Count = 3,
        tolerances: tuple[NonNegative, NonNegative, NonNegative] = (0.1, 0.01, 0.1),
        floors: tuple[Positive, Positive, Positive] | None = (0.4, 0.6, 1.0),
        decay: Positive = 3.0,
        weight: NonNegative = 1.0,
    ) -> None:
        super().__init__()
        self.every, self.tolerances, self.floors, self.decay = every, tolerances, floors, decay
        self.hidden, self.weight, self.lr_multipliers = hidden, weight, [1.0, 1.0, 1.0]
        self.first_losses: list[float] = []
        self.mean_losses: list[float] = []

    def setup(self, embedding_size: int, n_domains: int) -> None:
        self.discriminators = Discriminators(n_domains, embedding_size, self.hidden)

    def configure_optimisers(self, network: nn.Module, lr: float, weight_decay: float) -> list[torch.optim.Optimizer]:
        parts = [(network, weight_decay), (self.discriminators, 0.0), (network, 0.0)]
        # 0.9 is RMSprop's original smoothing. With torch's 0.99, first steps are ten times the rate.
        return [torch.optim.RMSprop(trainable(part), lr, alpha=0.9, weight_decay=l2) for part, l2 in parts]

    def optimise(self, outputs: StepOutputs, optimisers: Sequence[torch.optim.Optimizer]) -> None:
        n_sources, n_windows = outputs.source.shape[:2]
        log_probabilities = self.discriminators(outputs.source, outputs.target, outputs.domains)
        task, domain = outputs.class_losses.mean(), domain_losses(log_probabilities, n_windows)
        confusion = confusion_loss(log_probabilities)
        self._adjust_rates([task.item(), domain.mean().item(), confusion.item()], outputs)
        losses = (task, 2 * domain.sum(), confusion / (n_sources * n_windows))
        # All three gradients are taken before any weight moves, each for its own optimiser's weights alone.
        groups = [optimiser.param_groups[0] for optimiser in optimisers]
        gradients = [
            torch.autograd.grad(loss, group["params"], retain_graph=True, allow_unused=True)
            for loss, group in zip(losses, groups, strict=True)
        ]
        factors = [*self.lr_multipliers[:2], self.weight * self.lr_multipliers[2]]
        for optimiser, group, gradient, factor in zip(optimisers, groups, gradients, factors, strict=True):
            scheduled = group["lr"]
            group["lr"] = scheduled * factor
            for parameter, value in zip(group["params"], gradient, strict=True):
                parameter.grad = value
            optimiser.step()
            group["lr"] = scheduled

    def readings(self) -> dict[str, float]:
        """RMSprop rescales each loss's gradient, so the ratio that counts is that of their learning rates."""
        task, _, confusion = self.lr_multipliers
        at_limit = max(self.lr_multipliers) == _MAX_MULTIPLIER
        return {"gradient_ratio": self.weight * confusion / task, "rates_at_limit": float(at_limit)}

    def _adjust_rates(self, losses: list[float], outputs: StepOutputs) -> None:
        self.first_losses = self.first_losses or losses
        if outputs.step and outputs.step % self.every == 0:
            guides = self._guides(outputs.progress)
            self.lr_multipliers = list(map(next_multiplier, self.lr_multipliers, losses, guides, self.tolerances))
        pairs = zip(self.mean_losses or losses, losses, strict=True)
        self.mean_losses = [loss + _GUIDE_SMOOTHING * (mean - loss) for mean, loss in pairs]

    def _guides(self, progress: float) -> list[float]:
        if self.floors is None:
            return self.mean_losses
        left, pairs = math.exp(-self.decay * progress), zip(self.first_losses, self.floors, strict=True)
        return [first if first < floor else floor + (first - floor) * left for first, floor in pairs]
