"""Fitting networks."""

import logging
import warnings
from contextlib import ExitStack

import torch
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.callbacks import Checkpoint, ProgressBar
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger, WandbLogger
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.utilities.exceptions import MisconfigurationException
from torch import nn

from zoo.core.errors import ZooError
from zoo.core.progress import log, progress
from zoo.models import is_temporal
from zoo.models.fitted import Curves, FittedModel, InputTransform
from zoo.models.layers.recurrent import safe_recurrence
from zoo.training.averaging import AverageWeights
from zoo.training.callbacks import AdvanceProgressBar, KeepBest, SaveProgress
from zoo.training.curves import CurveLogger
from zoo.training.data import WindowsData, WindowsDataset
from zoo.training.devices import as_only_process, choose_accelerator, without_gpu_searches
from zoo.training.examples import Examples, hold_out
from zoo.training.freezing import frozen
from zoo.training.module import TrainingModule
from zoo.training.pretraining import NeighboursData, PretrainingModule
from zoo.training.settings import LoggingOptions, TrainingSettings
from zoo.training.short_loop import run_short_loop, suits_short_loop
from zoo.training.stretches import StretchesData

for _name in ("lightning.pytorch", "lightning.fabric"):
    logging.getLogger(_name).setLevel(logging.ERROR)


def fit_network(
    network: nn.Module,
    examples: Examples,
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions,
    transform: InputTransform | None = None,
) -> FittedModel:
    """Train `network` in place. Without a `transform`, inputs are standardised by the training windows."""
    if settings.pretrain:
        examples = _usable(examples)
    train, validation = hold_out(examples, settings.validation_share, seed)
    transform = transform or fit_to_inputs(network, train)
    if settings.pretrain:
        stretches = NeighboursData(train, transform, settings, seed)
        module = PretrainingModule(network, stretches.train.inputs, settings, seed)
        return FittedModel(network, transform, curves=run_trainer(module, stretches, logging_options))
    # A stretch brings a weight for each of its windows.
    loader, balance = (StretchesData, "none") if is_temporal(network) else (WindowsData, settings.class_weights)
    data = loader(train, validation, transform, settings, seed)
    weights = torch.tensor(train.class_weights(balance), dtype=torch.float32)
    curves = run_trainer(TrainingModule(network, data.train.inputs, settings, weights, seed), data, logging_options)
    return FittedModel(network, transform, curves=curves)


def fit_to_inputs(network: nn.Module, train: Examples) -> InputTransform:
    """The inputs' scaling. A layer that is fitted in closed form, such as a projection, is set too."""
    transform = InputTransform.standardising(train.windows)
    if callable(fit_inputs := getattr(network, "fit_inputs", None)):
        fit_inputs(WindowsDataset(train, transform))
    return transform


def _usable(examples: Examples) -> Examples:
    """Unlabelled recordings may hold hours with the device off, which must not set the inputs' scale."""
    if not (usable := examples.windows.usable & ~examples.windows.blank()).any():
        raise ZooError("No window is usable, so there is nothing to pretrain on. Check the files with zoo inspect.")
    return examples.take(usable.nonzero()[0])


def run_trainer(module: TrainingModule, data: WindowsData, logging_options: LoggingOptions) -> Curves:
    """Train, and leave the network on the processor, ready to predict."""
    settings, recorder = data.settings, CurveLogger()
    callbacks: list[Callback] = [KeepBest(settings.patience)] if data.validation is not None else []
    if settings.weight_averaging != "none":
        callbacks.append(AverageWeights(settings))  # after KeepBest, which must see the averaged weights
    resume = logging_options.resume if logging_options.resume and logging_options.resume.is_file() else None
    with ExitStack() as stack:
        if data.processes == 1:
            stack.enter_context(as_only_process())
        stack.enter_context(without_gpu_searches())
        stack.enter_context(safe_recurrence(module.network))
        module.frozen_norms = stack.enter_context(frozen(module.network, settings.freeze, module.inputs))
        stack.enter_context(warnings.catch_warnings())
        # Lightning's hints are about loaders and hardware that the recipe has already chosen.
        warnings.filterwarnings("ignore", module="lightning")
        if logging_options.resume:
            callbacks.append(SaveProgress(logging_options.resume))
        if logging_options.bar and data.processes == 1:
            steps = settings.steps or settings.epochs * -(-data.steps_per_epoch // settings.accumulate_batches)
            callbacks.append(AdvanceProgressBar(stack.enter_context(progress("Training", steps))))
        loggers = [*_loggers(logging_options, stack), recorder]
        callbacks += logging_options.callbacks
        if not callbacks and suits_short_loop(module, data):
            run_short_loop(module.train(), data, loggers)
        else:
            trainer = _trainer(settings, callbacks, loggers, data)
            if resume and trainer.is_global_zero:
                log.info("Resuming from the last finished epoch.")
            trainer.fit(module.train(), datamodule=data, ckpt_path=resume, weights_only=True)
    module.network.cpu().eval()
    if not all(parameter.isfinite().all() for parameter in module.network.parameters()):
        raise ZooError("Training diverged: some weights are NaN or infinite. Lower the learning rate (training.lr).")
    return recorder.curves()


def _trainer(
    settings: TrainingSettings, callbacks: list[Callback], loggers: list[Logger], data: WindowsData
) -> Trainer:
    alone = data.processes == 1
    try:
        return Trainer(
            accelerator=choose_accelerator(settings.accelerator),
            devices=settings.devices,
            num_nodes=settings.nodes,
            strategy=settings.strategy,
            # A fold inside a Slurm job is one process, whatever the job's variables say.
            plugins=[LightningEnvironment()] if alone else None,
            precision="bf16-mixed" if settings.precision == "bfloat16" else "32-true",
            max_epochs=-1 if settings.steps else settings.epochs,
            max_steps=settings.steps or -1,
            accumulate_grad_batches=settings.accumulate_batches,
            limit_val_batches=0 if data.validation is None else None,
            num_sanity_val_steps=0,
            use_distributed_sampler=False,
            callbacks=callbacks,
            logger=loggers,
            log_every_n_steps=settings.log_every_steps,
            enable_checkpointing=any(isinstance(callback, Checkpoint) for callback in callbacks),
            enable_progress_bar=any(isinstance(callback, ProgressBar) for callback in callbacks),
            enable_model_summary=False,
        )
    except (MisconfigurationException, ValueError) as error:
        raise ZooError(f"Lightning cannot start: {error} Change training.accelerator, devices or strategy.") from error


def _loggers(logging_options: LoggingOptions, stack: ExitStack) -> list[Logger]:
    if logging_options.logs is None:
        return []
    loggers: list[Logger] = [CSVLogger(logging_options.logs, name="")]
    if logging_options.tensorboard:
        loggers.append(TensorBoardLogger(logging_options.logs, name="tensorboard", default_hp_metric=False))
    if logging_options.wandb is not None:
        logging_options.logs.mkdir(parents=True, exist_ok=True)
        tracker = WandbLogger(project="affect-zoo", save_dir=logging_options.logs, **logging_options.wandb)
        stack.callback(lambda: tracker.experiment.finish())
        loggers.append(tracker)
    return loggers
