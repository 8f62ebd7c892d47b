"""Weight averaging."""

from itertools import islice
from typing import Any

import torch
from lightning.pytorch import Callback, Trainer

from zoo.training.settings import TrainingSettings

_STATISTICS_BATCHES = 100


class AverageWeights(Callback):
    """Validate, and end training, with an average of the weights after each step.

    ``ema`` is an exponential moving average that owes nothing to the initial weights. ``swa`` is the plain mean over
    the last steps (Izmailov et al. 2018). Batch norms are measured anew, since no step had the averaged weights.
    """

    def __init__(self, settings: TrainingSettings) -> None:
        self.settings = settings
        self.state: dict[str, Any] = {"count": 0, "step": 0, "average": []}
        self.current: dict[str, torch.Tensor] = {}

    @torch.no_grad()
    def on_train_batch_end(self, trainer: Trainer, pl_module: Any, *arguments: Any, **keywords: Any) -> None:
        settings, state, step = self.settings, self.state, pl_module.steps_done
        too_early = settings.weight_averaging == "swa" and step <= (1 - settings.swa_share) * pl_module.total_steps
        if too_early or step == state["step"]:  # or gradients are still being accumulated
            return
        weights, count = list(pl_module.network.parameters()), state["count"] + 1
        decay = settings.ema_decay
        share = 1 / count if settings.weight_averaging == "swa" else (1 - decay) / (1 - decay**count)
        average = [old.to(new).lerp_(new, share) for old, new in zip(state["average"], weights, strict=False)]
        self.state = {"count": count, "step": step, "average": average or [weight.clone() for weight in weights]}

    def on_validation_start(self, trainer: Trainer, pl_module: Any) -> None:
        self.current = {key: value.clone() for key, value in pl_module.network.state_dict().items()}
        self._use_average(trainer, pl_module)

    def on_validation_end(self, trainer: Trainer, pl_module: Any) -> None:
        pl_module.network.load_state_dict(self.current)

    def on_train_end(self, trainer: Trainer, pl_module: Any) -> None:
        self._use_average(trainer, pl_module)

    @torch.no_grad()
    def _use_average(self, trainer: Any, module: Any) -> None:
        for weight, average in zip(module.network.parameters(), self.state["average"], strict=False):
            weight.copy_(average)
        layers = module.network.eval().modules()  # without dropout or augmentation, as when it predicts
        norms = [one for one in layers if getattr(one, "track_running_stats", False) and one not in module.frozen_norms]
        momenta = [norm.momentum for norm in norms]
        for norm in norms:
            norm.train().reset_running_stats()
        for count, batch in enumerate(islice(trainer.datamodule.train_dataloader(), _STATISTICS_BATCHES * bool(norms))):
            for norm in norms:
                norm.momentum = 1 / (count + 1)
            module.network({name: values.to(module.device) for name, values in batch[0].items()})
        for norm, momentum in zip(norms, momenta, strict=True):
            norm.eval().momentum = momentum

    def state_dict(self) -> dict[str, Any]:
        return self.state

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.state = state_dict
