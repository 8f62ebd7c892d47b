"""The one Lightning module: any network, trained on its own loss or by a network adapter."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import torch
from lightning.fabric.loggers import Logger
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler

from zoo.adapters.network_adapter import NetworkAdapter, StepOutputs, trainable
from zoo.core.errors import ZooError
from zoo.core.registry import split_name
from zoo.core.windows import Input
from zoo.models.network import output_and_embedding, split_output
from zoo.models.temporal import is_present
from zoo.training.adapter_readings import reading
from zoo.training.augment import Augmentation, Blend, augment
from zoo.training.losses import LOSSES
from zoo.training.optimisation import clip_gradients, create_optimiser, create_scheduler
from zoo.training.settings import TrainingSettings


class TrainingModule(LightningModule):
    """Logs ``train_loss``, ``validation_loss`` and ``validation_balanced_accuracy`` after each epoch, and
    ``train_loss_step`` and ``lr`` every `log_every_steps`. `inputs` describe the batches as the network gets them.

    For a rating, the validation score is ``validation_scaled_mae``, on the scale of -1 to 1.
    An adapter's readings, such as ``gradient_ratio``, are taken in the steps that are logged.
    """

    class_weights: Tensor

    def __init__(
        self,
        network: nn.Module,
        inputs: Mapping[str, Input],
        settings: TrainingSettings,
        class_weights: Tensor,
        seed: int,
        adapter: NetworkAdapter | None = None,
    ) -> None:
        super().__init__()
        self.network, self.inputs, self.settings, self.seed, self.adapter = network, inputs, settings, seed, adapter
        self.register_buffer("class_weights", class_weights)
        self.automatic_optimization = adapter is None
        self.augmentations = [Augmentation(entry, inputs) for entry in settings.augment or ()]
        self.regresses = len(class_weights) == 1
        self.loss_name, options = split_name(settings.loss or {"name": "mse" if self.regresses else "cross_entropy"})
        self.loss = partial(LOSSES[self.loss_name].build, **options)
        self.frozen_norms: Sequence[nn.Module] = ()
        self.epoch_losses: list[Tensor] = []
        self.unlogged_losses: list[Tensor] = []
        self.validated: list[tuple[Tensor, Tensor]] = []
        self.readings: dict[str, float] = {}
        self.adapter_schedulers: list[LRScheduler] = []
        self.step_loggers: Sequence[Logger] = ()
        self.epoch, self.steps_done, self.total_steps, self.lr = 0, 0, 0, settings.lr

    def on_train_start(self) -> None:
        self.steps_done, self.total_steps = self.global_step, int(self.trainer.estimated_stepping_batches)
        self.step_loggers = self.loggers

    def on_train_epoch_start(self) -> None:
        self.begin_epoch(self.current_epoch, self.global_rank)

    def begin_epoch(self, epoch: int, rank: int) -> None:
        self.epoch = epoch
        # So that a resumed run draws the dropout masks and augmentations that an unbroken one would.
        torch.manual_seed(self.seed + 1000 * epoch + rank)
        for norm in self.frozen_norms:
            norm.eval()

    def window_losses(self, logits: Tensor, labels: Tensor, blend: Blend | None = None) -> Tensor:
        """The weighted loss of each window, shaped as `labels`: ``(batch, ...)``."""
        if blend:
            parts = ((self.window_losses(logits, labels[items]), shares) for items, shares in blend)
            return torch.stack([(losses.movedim(0, -1) * shares).movedim(-1, 0) for losses, shares in parts]).sum(dim=0)
        losses = self.loss(logits.float().flatten(0, -2), labels.flatten())
        if getattr(losses, "shape", None) != (labels.numel(),):
            raise ZooError(f'The loss {self.loss_name} must return one value for each window. Use reduction="none".')
        return losses.view_as(labels) * (1 if self.regresses else self.class_weights[labels])

    def _training_losses(self, output: Any, labels: Tensor, blend: Blend) -> Tensor:
        """`window_losses` of the labelled windows, which come first, plus the network's auxiliary loss."""
        logits, auxiliary = split_output(output)
        losses = self.window_losses(logits[: len(labels)], labels, blend)
        return losses if auxiliary is None else losses + self.settings.auxiliary_weight * auxiliary.float().mean()

    def batch_loss(self, batch: tuple[Any, ...]) -> Tensor:
        inputs, labels, *weights = batch
        changed, blend = augment(inputs, self.augmentations)
        if weights and self.augmentations:  # an absent window must stay absent
            present = is_present(inputs)[..., None, None]
            changed = {name: values * present for name, values in changed.items()}
        return _mean(self._training_losses(self.network(changed), labels, blend), *weights)

    def training_step(self, batch: tuple[Any, ...]) -> Tensor:
        loss = self.batch_loss(batch) if self.adapter is None else self._adapter_step(self.adapter, batch)
        self.epoch_losses.append(loss.detach())
        self.unlogged_losses.append(loss.detach())
        if self.adapter is not None:
            self._count_step(self.trainer.optimizers[0])
            for scheduler in self.adapter_schedulers:
                scheduler.step()
        return loss

    def _adapter_step(self, adapter: NetworkAdapter, batch: tuple[Any, ...]) -> Tensor:
        """The batch holds the sources' windows, domain after domain, and then the target's."""
        inputs, labels, domains, step, progress = batch
        if self.augmentations:  # the target's windows are test windows, and stay as they are
            sources, _ = augment({name: values[: len(labels)] for name, values in inputs.items()}, self.augmentations)
            inputs = {name: torch.cat([sources[name], values[len(labels) :]]) for name, values in inputs.items()}
        output, embeddings = output_and_embedding(self.network, inputs)
        with torch.autocast(embeddings.device.type, enabled=False):
            losses = self._training_losses(output, labels, []).view(len(domains), -1).mean(dim=1)
            source, target = embeddings.float().tensor_split([len(labels)])
            source = source.unflatten(0, (len(domains), -1))
            outputs = StepOutputs(losses, domains, source, target, step, progress)
            logged = (step + 1) % self.settings.log_every_steps == 0 or step + 1 == self.total_steps
            with reading(adapter, outputs, embeddings) if logged else nullcontext(self.readings) as self.readings:
                adapter.optimise(outputs, self.trainer.optimizers)
        return losses.mean()

    def on_before_optimizer_step(self, optimizer: Optimizer) -> None:
        if self.settings.clip_grad_norm:
            clip_gradients(optimizer, self.settings.clip_grad_norm)
        self._count_step(optimizer)

    def _count_step(self, optimiser: Optimizer) -> None:
        self.steps_done, self.lr = self.steps_done + 1, optimiser.param_groups[0]["lr"]
        if self.steps_done % self.settings.log_every_steps == 0:
            self._log_steps()

    def _log_steps(self) -> None:
        # Straight to the loggers: self.log at every step would cost a small network a tenth of its time.
        if self.unlogged_losses:
            row = {"train_loss_step": torch.stack(self.unlogged_losses).mean().item(), "lr": self.lr}
            for logger in self.step_loggers:
                logger.log_metrics({**row, **self.readings, "epoch": self.epoch}, self.steps_done - 1)
            self.unlogged_losses.clear()

    def on_train_epoch_end(self) -> None:
        if self.epoch_losses:
            self.log("train_loss", self.end_epoch(), sync_dist=True)

    def end_epoch(self) -> Tensor:
        """The epoch's mean loss."""
        losses, self.epoch_losses = self.epoch_losses, []
        return torch.stack(losses).mean()

    def on_train_end(self) -> None:
        self._log_steps()

    def validation_step(self, batch: tuple[Any, ...]) -> None:
        inputs, labels, *weights = batch
        logits, _ = split_output(self.network(inputs))
        if weights:  # a whole recording, of which only the labelled windows count
            logits, labels, weights = logits[weights[0] > 0], labels[weights[0] > 0], [weights[0][weights[0] > 0]]
        loss = _mean(self.window_losses(logits, labels), *weights)
        self.log("validation_loss", loss, batch_size=len(labels), sync_dist=True)
        self.validated.append((logits.flatten(0, -2), labels.flatten()))

    def on_validation_epoch_end(self) -> None:
        logits, labels = map(torch.cat, zip(*self.validated, strict=True))
        if self.regresses:
            self.log("validation_scaled_mae", (logits[:, 0].clamp(-1, 1) - labels).abs().mean(), sync_dist=True)
        else:
            recalls = [(logits[labels == label].argmax(dim=1) == label).float().mean() for label in labels.unique()]
            self.log("validation_balanced_accuracy", torch.stack(recalls).mean(), sync_dist=True)
        self.validated.clear()

    def configure_optimizers(self) -> Any:
        settings = self.settings
        if self.adapter is not None:
            optimisers = self.adapter.configure_optimisers(self.network, settings.lr, settings.weight_decay)
            if max_norm := settings.clip_grad_norm:  # an adapter steps its optimisers itself, unseen by Lightning
                for one in optimisers:
                    one.register_step_pre_hook(lambda optimiser, *_: clip_gradients(optimiser, max_norm))
            steps = int(self.trainer.estimated_stepping_batches)
            self.adapter_schedulers = [found for one in optimisers if (found := create_scheduler(one, settings, steps))]
            return optimisers
        optimiser = create_optimiser(trainable(self), settings)
        scheduler = create_scheduler(optimiser, settings, int(self.trainer.estimated_stepping_batches))
        if scheduler is None:
            return optimiser
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}


def _mean(losses: Tensor, weights: Tensor | None = None) -> Tensor:
    """Stretches of recordings come with a weight for each window."""
    return losses.mean() if weights is None else (losses * weights).sum() / weights.sum().clamp(min=1e-9)
