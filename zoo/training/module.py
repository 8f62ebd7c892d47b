"""The one Lightning module: any network, trained on its class loss or by a network adapter."""

import math
from functools import partial
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.nn.functional import cross_entropy

from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs
from zoo.models.network import logits_and_embedding
from zoo.training.data import Batch
from zoo.training.settings import TrainingSettings

_OPTIMISERS: dict[str, Any] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "adamw": partial(torch.optim.AdamW, fused=True),
    "rmsprop": torch.optim.RMSprop,
    "sgd": partial(torch.optim.SGD, momentum=0.9),
}
_WARM_UP = 0.05


class TrainingModule(LightningModule):
    class_weights: Tensor

    def __init__(
        self,
        network: nn.Module,
        settings: TrainingSettings,
        class_weights: Tensor,
        seed: int,
        adapter: NetworkAdapter | None = None,
    ) -> None:
        super().__init__()
        self.network, self.settings, self.seed, self.adapter = network, settings, seed, adapter
        self.register_buffer("class_weights", class_weights)
        self.automatic_optimization = adapter is None
        self.losses: list[Tensor] = []

    def on_train_epoch_start(self) -> None:
        # So that a resumed run draws the dropout masks that an unbroken one would.
        torch.manual_seed(self.seed + 1000 * self.current_epoch + self.global_rank)

    def window_losses(self, logits: Tensor, labels: Tensor) -> Tensor:
        return cross_entropy(logits.float(), labels, self.class_weights, reduction="none")

    def training_step(self, batch: Batch) -> Tensor:
        if self.adapter is None:
            inputs, labels = batch
            loss = self.window_losses(self.network(inputs), labels).mean()
        else:
            loss = self._adapter_step(self.adapter, batch)
        # Logged once an epoch: logging every step would cost a small network a tenth of its time.
        self.losses.append(loss.detach())
        return loss

    def _adapter_step(self, adapter: NetworkAdapter, batch: tuple[Any, ...]) -> Tensor:
        """The batch holds the sources' windows, domain after domain, and then the target's."""
        inputs, labels, domains, step, progress = batch
        logits, embeddings = logits_and_embedding(self.network, inputs)
        with torch.autocast(logits.device.type, enabled=False):
            losses = self.window_losses(logits[: len(labels)], labels).view(len(domains), -1).mean(dim=1)
            source, target = embeddings.float().tensor_split([len(labels)])
            source = source.unflatten(0, (len(domains), -1))
            outputs = StepOutputs(losses, domains, source, target, step, progress)
            adapter.optimise(outputs, self.trainer.optimizers)
        return losses.mean()

    def on_train_epoch_end(self) -> None:
        if self.losses:
            self.log("train_loss", torch.stack(self.losses).mean(), sync_dist=True)
            self.losses.clear()

    def validation_step(self, batch: Batch) -> None:
        inputs, labels = batch
        loss = self.window_losses(self.network(inputs), labels).mean()
        self.log("validation_loss", loss, batch_size=len(labels), sync_dist=True)

    def configure_optimizers(self) -> Any:
        if self.adapter is not None:
            return self.adapter.configure_optimisers(self.network, self.settings.lr, self.settings.weight_decay)
        settings = self.settings
        trained = [parameter for parameter in self.network.parameters() if parameter.requires_grad]
        optimiser = _OPTIMISERS[settings.optimiser](trained, lr=settings.lr, weight_decay=settings.weight_decay)
        if settings.schedule == "constant":
            return optimiser
        steps = self.trainer.estimated_stepping_batches
        scheduler = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda step: min((step + 1) / (_WARM_UP * steps), (1 + math.cos(math.pi * step / steps)) / 2)
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}
