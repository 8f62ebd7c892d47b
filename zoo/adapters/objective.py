"""What the adapters that act on a network get, and what those that train it must give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn

from zoo.adapters import register_adapter

WindowLosses = Callable[[Tensor, Tensor], Tensor]


@dataclass(frozen=True, eq=False)
class Target:
    """A trained network, and the target's windows in shuffled batches."""

    network: nn.Module
    batches: Sequence[Mapping[str, Tensor]]


@dataclass(frozen=True)
class Setup:
    """The embedding's width, the number of source domains, and the budget that every objective shares."""

    width: int
    n_sources: int
    steps: int
    lr: float
    weight_decay: float


@dataclass(frozen=True, eq=False)
class Pass:
    """One forward pass over a batch of some source domains and the target."""

    task: Tensor  # (sources,) the mean class loss of each
    sources: Tensor  # (sources,) which domains they are
    source: Tensor  # (sources, windows, width) embeddings
    target: Tensor  # (windows, width)


class Objective(nn.Module):
    """Trains on the loss of `loss`, with Adam. Override `learn` and `optimisers` for any other update."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.setup = setup
        self.step = 0

    def loss(self, seen: Pass) -> Tensor:
        return seen.task.mean()

    def optimisers(self, network: nn.Module) -> list[torch.optim.Optimizer]:
        groups = [{"params": trainable(network), "weight_decay": self.setup.weight_decay}]
        # An adapter's own layers start from nothing beside a trained network, and have to catch up.
        groups += [{"params": own, "lr": 10 * self.setup.lr}] if (own := trainable(self)) else []
        return [torch.optim.Adam(groups, lr=self.setup.lr, fused=True)]

    def learn(self, seen: Pass, optimisers: Sequence[torch.optim.Optimizer]) -> None:
        optimisers[0].zero_grad()
        self.loss(seen).backward()
        optimisers[0].step()

    def update(
        self,
        network: nn.Module,
        batch: Mapping[str, Any],
        losses: WindowLosses,
        optimisers: Sequence[torch.optim.Optimizer],
    ) -> Tensor:
        """One step. The batch holds the sources' windows, domain after domain, and then the target's."""
        logits, embeddings = _forward(network, batch["inputs"])
        labels, sources = batch["labels"], batch["sources"]
        with torch.autocast(logits.device.type, enabled=False):
            task = losses(logits[: len(labels)], labels).view(len(sources), -1).mean(dim=1)
            source, target = embeddings.float().tensor_split([len(labels)])
            self.learn(Pass(task, sources, source.unflatten(0, (len(sources), -1)), target), optimisers)
        self.step += 1
        return task.mean()


@register_adapter("source_only", acts_on="training", sees_target=False)
def source_only(setup: Setup) -> Objective:
    """No adaptation: the plain network, trained on for as many steps as an adapter gets."""
    return Objective(setup)


def trainable(module: nn.Module) -> list[nn.Parameter]:
    return [parameter for parameter in module.parameters() if parameter.requires_grad]


def _forward(network: Any, inputs: Mapping[str, Tensor]) -> tuple[Tensor, Tensor]:
    """Logits and embeddings from one pass, by listening to the call that ``forward`` makes to ``encode``."""
    encode, heard = network.encode, []

    def listening(*arguments: Any, **keywords: Any) -> Tensor:
        heard.append(encode(*arguments, **keywords))
        return heard[-1]

    network.encode = listening
    try:
        logits = network(inputs)
    finally:
        del network.encode
    return logits, (heard[0] if heard else encode(inputs)).flatten(1)
