"""The interface of adapters that change a network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from torch import Tensor, nn
from torch.optim import Adam, Optimizer

from zoo.adapters import register_adapter


@dataclass(frozen=True, eq=False)
class StepOutputs:
    """What the network gave in one training step, for windows of some source domains and of the target.

    Attributes:
        class_losses: ``(domains,)``, the mean training loss in each source domain.
        domains: ``(domains,)``, their indices, each below ``n_domains``.
        source: ``(domains, windows, embedding_size)`` embeddings.
        target: ``(windows, embedding_size)`` embeddings.
        step: Counted from 0.
        progress: The share of the steps that are done.
    """

    class_losses: Tensor
    domains: Tensor
    source: Tensor
    target: Tensor
    step: int
    progress: float


class NetworkAdapter(nn.Module):
    """Adapts a network to a target (a new person's unlabelled data). Most adapters override only `setup` and `loss`.

    The trainer calls `setup` and `configure_optimisers` once, `optimise` for each batch, and `finish` at the end.
    It owns the network, the batches and the number of steps, so the network may be a new or a trained one.
    """

    trains: ClassVar[bool] = True  # if False, only `finish` is called

    def __init__(self) -> None:
        super().__init__()  # nn.Module's own signature would let any option through
        self._lr_factor = 10.0  # new layers must catch up with a trained network. Joint training sets it to 1

    def setup(self, embedding_size: int, n_domains: int) -> None:
        """Build the adapter's own layers, which are trained with the network but not saved with it."""

    def loss(self, outputs: StepOutputs) -> Tensor:
        """The whole loss of a step, classification included."""
        return outputs.class_losses.mean()

    def configure_optimisers(self, network: nn.Module, lr: float, weight_decay: float) -> list[Optimizer]:
        """The optimisers that `optimise` gets. By default it is one Adam."""
        groups = [{"params": trainable(network), "weight_decay": weight_decay}]
        groups += [{"params": own, "lr": self._lr_factor * lr}] if (own := trainable(self)) else []
        return [Adam(groups, lr=lr, fused=True)]

    def optimise(self, outputs: StepOutputs, optimisers: Sequence[Optimizer]) -> None:
        """Update the weights once. Override it where there is more than one loss."""
        optimisers[0].zero_grad()
        self.loss(outputs).backward()
        optimisers[0].step()

    def finish(self, network: nn.Module, target: Iterable[Mapping[str, Tensor]]) -> None:
        """Change the trained network in place, given all the target's windows in batches."""


@register_adapter("source_only", sees_target=False)
class SourceOnly(NetworkAdapter):
    """A control without adaptation: it trains with an adapter's batches and steps, but never sees the target."""


def trainable(module: nn.Module) -> list[nn.Parameter]:
    return [parameter for parameter in module.parameters() if parameter.requires_grad]
