"""Lee's adaptive MDAN (2022, Table 4.1)."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from zoo.adapters import register_adapter
from zoo.adapters.adversarial import Discriminators, domain_losses
from zoo.adapters.objective import Objective, Pass, Setup, trainable
from zoo.core.bounds import Count, NonNegative, Positive

_MAX_PACE = 10.0


def confusion_loss(log_probabilities: Tensor) -> Tensor:
    """Σ(e^L)² / Σe^L, where L sums a discriminator's squared distances from (0.5, 0.5). It is 1 at best."""
    distances = (log_probabilities.exp() - 0.5).square().sum(dim=(1, 2))
    return torch.exp(torch.logsumexp(2 * distances, dim=0) - torch.logsumexp(distances, dim=0))


def next_pace(pace: float, loss: float, guide: float, tolerance: float) -> float:
    """Speed up a loss that lags behind its guide curve, and slow down one that runs ahead."""
    if loss > guide * (1 + tolerance):
        pace = pace + 1 if pace >= 1 else 2
    elif loss < guide * (1 - tolerance):
        pace = 0.5 if pace >= 1 else 1 / (1 / pace + 1)
    return min(max(pace, 1 / _MAX_PACE), _MAX_PACE)


@register_adapter("adaptive_mdan", acts_on="training")
class AdaptiveMDAN(Objective):
    """Lee 2022: the encoder confuses per-source discriminators, each loss at a pace that follows a guide curve.

    `tolerances` and `floors` are for the task, discriminator and confusion losses. The study's guide curves
    are not published: these decay from each loss's first value to its floor, by `decay` e-folds over the run.
    """

    def __init__(
        self,
        setup: Setup,
        hidden: Count = 6,
        every: Count = 3,
        tolerances: tuple[NonNegative, NonNegative, NonNegative] = (0.1, 0.01, 0.1),
        floors: tuple[Positive, Positive, Positive] = (0.4, 0.6, 1.0),
        decay: Positive = 3.0,
    ) -> None:
        super().__init__(setup)
        self.every, self.tolerances, self.floors, self.decay = every, tolerances, floors, decay
        self.discriminators = Discriminators(setup.n_sources, setup.width, hidden)
        self.paces = [1.0, 1.0, 1.0]
        self.first: list[float] = []

    def optimisers(self, network: nn.Module) -> list[torch.optim.Optimizer]:
        lr, decay = self.setup.lr, self.setup.weight_decay
        parts = [(network, decay), (self.discriminators, 0.0), (network, 0.0)]
        # 0.9 is RMSprop's original smoothing. With torch's 0.99, first steps are ten times the rate.
        return [torch.optim.RMSprop(trainable(part), lr, alpha=0.9, weight_decay=l2) for part, l2 in parts]

    def learn(self, seen: Pass, optimisers: Sequence[torch.optim.Optimizer]) -> None:
        n_sources, n_windows = seen.source.shape[:2]
        verdicts = self.discriminators(seen.source, seen.target, seen.sources)
        task, domain, confusion = (
            seen.task.mean(),
            domain_losses(verdicts, n_windows),
            confusion_loss(verdicts),
        )
        self._set_paces([task.item(), domain.mean().item(), confusion.item()])
        losses = (task, 2 * domain.sum(), confusion / (n_sources * n_windows))
        # All three gradients are taken before any weight moves, each for its own optimiser's weights alone.
        groups = [optimiser.param_groups[0] for optimiser in optimisers]
        gradients = [
            torch.autograd.grad(loss, group["params"], retain_graph=True, allow_unused=True)
            for loss, group in zip(losses, groups, strict=True)
        ]
        for optimiser, group, gradient, pace in zip(optimisers, groups, gradients, self.paces, strict=True):
            group["lr"] = self.setup.lr * pace
            for parameter, value in zip(group["params"], gradient, strict=True):
                parameter.grad = value
            optimiser.step()

    def _set_paces(self, losses: list[float]) -> None:
        self.first = self.first or losses
        if self.step == 0 or self.step % self.every:
            return
        left = math.exp(-self.decay * self.step / self.setup.steps)
        for i, (first, floor) in enumerate(zip(self.first, self.floors, strict=True)):
            guide = first if first < floor else floor + (first - floor) * left
            self.paces[i] = next_pace(self.paces[i], losses[i], guide, self.tolerances[i])
