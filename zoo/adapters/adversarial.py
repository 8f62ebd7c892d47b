"""Adversarial adaptation by gradient reversal, and the discriminators that all such methods use."""

import math
from typing import Literal

import torch
from einops import repeat
from torch import Tensor, nn
from torch.nn.functional import leaky_relu

from zoo.adapters import register_adapter
from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs
from zoo.core.bounds import Count, NonNegative, Positive


class Discriminators(nn.Module):
    """One two-layer classifier of source against target for each domain, all run as one batched product."""

    def __init__(self, count: int, width: int, hidden: int) -> None:
        super().__init__()

        def initial(fan_in: int, *shape: int) -> nn.Parameter:
            return nn.Parameter(torch.empty(count, *shape).uniform_(-(fan_in**-0.5), fan_in**-0.5))

        self.inner, self.inner_bias = initial(width, width, hidden), initial(width, 1, hidden)
        self.outer, self.outer_bias = initial(hidden, hidden, 2), initial(hidden, 1, 2)

    def forward(self, source: Tensor, target: Tensor, which: Tensor) -> Tensor:
        """Log-probabilities ``(domains, source and then target windows, 2)`` from the discriminators `which`."""
        pairs = torch.cat([source, repeat(target, "n w -> d n w", d=len(which))], dim=1)
        hidden = leaky_relu(torch.baddbmm(self.inner_bias[which], pairs, self.inner[which]))
        return torch.baddbmm(self.outer_bias[which], hidden, self.outer[which]).log_softmax(dim=-1)


def domain_losses(log_probabilities: Tensor, n_source: int) -> Tensor:
    """Each discriminator's cross-entropy, with its source and the target weighing the same."""
    return -(log_probabilities[:, :n_source, 0].mean(dim=1) + log_probabilities[:, n_source:, 1].mean(dim=1)) / 2


def reverse_gradient(values: Tensor, scale: float = 1.0) -> Tensor:
    """The same values, whose gradient is multiplied by ``-scale``."""
    return values.detach() + scale * (values.detach() - values)


@register_adapter("dann")
class DANN(NetworkAdapter):
    """Domain-adversarial training (Ganin et al. 2016): one discriminator, all sources against the target."""

    def __init__(self, weight: NonNegative = 1.0, hidden: Count = 32) -> None:
        super().__init__()
        self.weight, self.hidden = weight, hidden

    def setup(self, embedding_size: int, n_domains: int) -> None:
        self.discriminators = Discriminators(1, embedding_size, self.hidden)

    def loss(self, outputs: StepOutputs) -> Tensor:
        # Ganin's ramp, 2 / (1 + exp(-10 p)) - 1, keeps an untrained discriminator from steering the encoder.
        scale = self.weight * math.tanh(5 * outputs.progress)
        source, target = (reverse_gradient(side, scale) for side in (outputs.source.flatten(0, 1), outputs.target))
        log_probabilities = self.discriminators(source[None], target, outputs.domains.new_zeros(1))
        return outputs.class_losses.mean() + domain_losses(log_probabilities, len(source))[0]


@register_adapter("mdan")
class MDAN(NetworkAdapter):
    """Multisource domain adversarial networks (Zhao et al. 2018): a discriminator for each source."""

    def __init__(
        self, form: Literal["soft", "hard"] = "soft", mu: NonNegative = 0.01, gamma: Positive = 10.0, hidden: Count = 32
    ) -> None:
        super().__init__()
        self.form, self.mu, self.gamma, self.hidden = form, mu, gamma, hidden

    def setup(self, embedding_size: int, n_domains: int) -> None:
        self.discriminators = Discriminators(n_domains, embedding_size, self.hidden)

    def loss(self, outputs: StepOutputs) -> Tensor:
        source, target = reverse_gradient(outputs.source), reverse_gradient(outputs.target)
        domain = domain_losses(self.discriminators(source, target, outputs.domains), source.shape[1])
        if self.form == "hard":
            return outputs.class_losses.max() + self.mu * domain.min()
        return torch.logsumexp(self.gamma * (outputs.class_losses + self.mu * domain), dim=0) / self.gamma
