"""Training without Lightning's loop, whose hooks would add a third to each step of a small network.

It serves the fits that use none of those hooks, and gives the same weights, curves and logs.
"""

from collections.abc import Sequence

import torch
from lightning.pytorch.loggers import Logger

from zoo.adapters.network_adapter import trainable
from zoo.training.data import WindowsData
from zoo.training.devices import choose_accelerator
from zoo.training.module import TrainingModule
from zoo.training.optimisation import create_optimiser, create_scheduler


def suits_short_loop(module: TrainingModule, data: WindowsData) -> bool:
    """Whether a fit without callbacks is plain steps on shuffled windows, in float32 on the processor."""
    settings = module.settings
    return (
        type(data) is WindowsData
        and module.adapter is None
        and (settings.processes, settings.strategy, settings.accumulate_batches) == (1, "auto", 1)
        and settings.precision != "bfloat16"
        and choose_accelerator(settings.accelerator) == "cpu"
    )


@torch.enable_grad()
def run_short_loop(module: TrainingModule, data: WindowsData, loggers: Sequence[Logger]) -> None:
    settings, status = module.settings, "failed"
    steps = settings.steps or settings.epochs * data.steps_per_epoch
    optimiser = create_optimiser(weights := trainable(module), settings)
    scheduler = create_scheduler(optimiser, settings, steps)
    module.step_loggers = loggers
    try:
        for epoch in range(-(-steps // data.steps_per_epoch)):
            module.begin_epoch(epoch, rank=0)
            for batch in data.epoch_batches(epoch, steps - module.steps_done):
                for weight in weights:  # zero_grad, without its wrappers
                    weight.grad = None
                module.training_step(batch).backward()
                module.on_before_optimizer_step(optimiser)
                optimiser.step()
                if scheduler:
                    scheduler.step()
            row = {"train_loss": module.end_epoch().item(), "epoch": epoch}
            for logger in loggers:
                logger.log_metrics(row, module.steps_done - 1)
        module.on_train_end()
        status = "success"
    finally:
        optimiser.zero_grad()
        for logger in loggers:
            logger.finalize(status)
