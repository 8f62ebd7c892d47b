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
    """

    def __init__(
        self,
        hidden: Count = 6,
        every: Count = 3,
        tolerances: tuple[NonNegative, NonNegative, NonNegative] = (0.1, 0.01, 0.1),
        floors: tuple[Positive, Positive, Positive] = (0.4, 0.6, 1.0),
        decay: Positive = 3.0,
    ) -> None:
        super().__init__()
        self.every, self.tolerances, self.floors, self.decay = every, tolerances, floors, decay
        self.hidden, self.lr_multipliers = hidden, [1.0, 1.0, 1.0]
        self.first_losses: list[float] = []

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
        for optimiser, group, gradient, multiplier in zip(
            optimisers, groups, gradients, self.lr_multipliers, strict=True
        ):
            group["lr"] = optimiser.defaults["lr"] * multiplier
            for parameter, value in zip(group["params"], gradient, strict=True):
                parameter.grad = value
            optimiser.step()

    def _adjust_rates(self, losses: list[float], outputs: StepOutputs) -> None:
        self.first_losses = self.first_losses or losses
        if outputs.step == 0 or outputs.step % self.every:
            return
        left = math.exp(-self.decay * outputs.progress)
        for i, (first, floor) in enumerate(zip(self.first_losses, self.floors, strict=True)):
            guide = first if first < floor else floor + (first - floor) * left
            self.lr_multipliers[i] = next_multiplier(self.lr_multipliers[i], losses[i], guide, self.tolerances[i])
