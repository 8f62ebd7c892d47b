"""What happens around the training steps: keeping the best weights, saving progress, and showing it."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import Checkpoint

from zoo.core.files import atomic


class KeepBest(Callback):
    """Stop after `patience` epochs without a lower validation loss, and go back to the best weights."""

    def __init__(self, patience: int) -> None:
        self.patience = patience
        self.best: dict[str, Any] = {"loss": math.inf, "epoch": 0, "weights": None}

    def on_train_batch_end(self, trainer: Trainer, *arguments: Any, **keywords: Any) -> None:
        # Lightning validates in the middle of an epoch only if it is told to stop, and not when the steps run out.
        if trainer.global_step == trainer.max_steps:
            trainer.should_stop = True

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if (loss := float(trainer.callback_metrics["validation_loss"])) < self.best["loss"]:
            weights = {key: value.detach().cpu().clone() for key, value in pl_module.state_dict().items()}
            self.best = {"loss": loss, "epoch": trainer.current_epoch, "weights": weights}
        elif trainer.current_epoch - self.best["epoch"] >= self.patience:
            trainer.should_stop = True

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self.best["weights"]:
            pl_module.load_state_dict(self.best["weights"])

    def state_dict(self) -> dict[str, Any]:
        return self.best

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best = state_dict


class SaveProgress(Checkpoint):
    """After each epoch, all that is needed to go on from there."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.should_stop:
            return  # a resumed run would not know that it had stopped
        if not trainer.is_global_zero:
            trainer.save_checkpoint(self.path)  # every process takes part, and the first one writes
            return
        with atomic(self.path) as scratch:
            trainer.save_checkpoint(scratch)


class AdvanceProgressBar(Callback):
    def __init__(self, advance: Callable[[], None]) -> None:
        self.advance, self.shown = advance, 0

    def on_train_batch_end(self, trainer: Trainer, pl_module: Any, *arguments: Any, **keywords: Any) -> None:
        for _ in range(self.shown, pl_module.steps_done):
            self.advance()
        self.shown = pl_module.steps_done
