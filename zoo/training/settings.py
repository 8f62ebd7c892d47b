"""What a training run is told: a recipe's ``training`` block, and where it logs."""

from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from annotated_types import Interval

from zoo.core.bounds import Count, NonNegative, Positive, Several, Share
from zoo.core.errors import ZooError


@dataclass(frozen=True)
class TrainingSettings:
    """The ``training`` block of a recipe. The first three fields apply to every model, and the others to networks.

    Attributes:
        class_weights: Whether the loss weights all classes equally, or by their shares of the training data.
        signal_dropout: The probability of hiding a whole signal. Above 0, the checkpoint takes any subset of its
            signals, and a benchmark scores each subset.
        calibration_groups: Calibrate the probabilities by temperature scaling, on this many held-out groups of
            training subjects.
        epochs: How many passes to make over the training windows.
        steps: How many optimiser steps to take. If it is set, `epochs` is ignored.
        batch_size: The windows in a batch.
        lr: The learning rate.
        schedule: How the learning rate changes.
        warmup: The share of the steps in which the learning rate rises. By default it depends on `schedule`.
        optimiser: The optimiser.
        weight_decay: The optimiser's weight decay.
        augment: A list of data augmentations.
        loss: The loss and its options. By default it is `cross_entropy`, or `mse` for a rating.
        pretrain: `contrastive` pretrains the encoder, and reads no labels.
        auxiliary_weight: The weight of an auxiliary loss that the network returns.
        freeze: `true` trains only the head. A list names the modules or parameters to freeze.
        clip_grad_norm: Gradient clipping: the largest norm of all the gradients together.
        accumulate_batches: Gradient accumulation: how many batches make one optimiser step.
        weight_averaging: Whether to test and save an average of the weights over training.
        ema_decay: The decay of the `ema` average at each step.
        swa_share: The share of the steps, at the end of training, over which `swa` averages.
        log_every_steps: The number of steps between logs of the loss and the learning rate.
        validation_share: The share of the training subjects that is held out for early stopping.
        patience: How many epochs without improvement stop the training.
        stretches: With a temporal stage, how many runs of consecutive windows are in a batch. It replaces `batch_size`.
        stretch_windows: The most windows in a stretch.
        calm_share: The share of the stretches that hold only rest.
        late_start_share: The share of the stretches that start at any labelled window, in rest or in stress.
        adaptation: Whether a network adapter continues from a trained network, or trains with it from the start.
        adapt_steps: The steps of `continued` adaptation for each target.
        adapt_lr: The learning rate of `continued` adaptation. By default it is `lr`.
        windows_per_domain: How many windows an adapter's batch takes from each domain.
        domains_per_step: How many source domains are in an adapter's batch. By default all are.
        precision: The number format. `auto` takes bfloat16 where the hardware computes in it.
        accelerator: The device to train on. `auto` takes CUDA if there is one, and otherwise the CPU.
        devices: The devices on each node, as in Lightning.
        nodes: The number of nodes, as in Lightning.
        strategy: Lightning's strategy, such as `ddp`.
    """

    class_weights: Literal["balanced", "none"] = "balanced"
    signal_dropout: Share = 0.0
    calibration_groups: Several | None = None
    epochs: Count = 20
    steps: Count | None = None
    batch_size: Several = 64
    lr: Positive = 1e-3
    schedule: Literal["constant", "cosine", "one_cycle"] = "constant"
    warmup: Share | None = None
    optimiser: Literal["adam", "adamw", "rmsprop", "sgd"] = "adam"
    weight_decay: NonNegative = 0.0
    augment: Any = None  # checked by the recipe into [{name: options}, ...]
    loss: Any = None  # likewise, into {"name": name, **options}
    pretrain: Literal["contrastive"] | None = None
    auxiliary_weight: NonNegative = 1.0
    freeze: bool | list[str] = False
    clip_grad_norm: Positive | None = None
    accumulate_batches: Count = 1
    weight_averaging: Literal["none", "ema", "swa"] = "none"
    ema_decay: Share = 0.99
    swa_share: Annotated[float, Interval(gt=0, le=1)] = 0.25
    log_every_steps: Count = 10
    validation_share: Share = 0.0
    patience: Count = 10
    stretches: Count = 8
    stretch_windows: Several = 200
    calm_share: Share = 0.2
    late_start_share: Share = 0.3
    adaptation: Literal["continued", "joint"] = "continued"
    adapt_steps: Count = 200
    adapt_lr: Positive | None = None
    windows_per_domain: Several = 8
    domains_per_step: Count | None = None
    precision: Literal["float32", "bfloat16", "auto"] = "float32"
    accelerator: Literal["auto", "cpu", "gpu", "mps"] = "auto"
    devices: Count = 1
    nodes: Count = 1
    strategy: str = "auto"

    @property
    def processes(self) -> int:
        """How many train the network together."""
        return self.devices * self.nodes


@dataclass(frozen=True)
class LoggingOptions:
    """Where a network's training writes its logs and its progress, and the user's Lightning callbacks.

    Only the callbacks can change the result.
    """

    logs: Path | None = None  # a folder for CSV logs
    wandb: dict[str, Any] | None = None  # arguments of the wandb run
    resume: Path | None = None  # a file that is saved after each epoch, and resumed from
    bar: bool = False
    tensorboard: bool = False
    callbacks: tuple[Any, ...] = ()

    def fresh(self) -> "LoggingOptions":
        """With copies of the callbacks, so that what they learn in one fit never reaches another."""
        try:
            return replace(self, callbacks=deepcopy(self.callbacks))
        except (TypeError, RuntimeError) as error:
            raise ZooError(
                f"Each training run gets its own copy of the callbacks, but one callback cannot be copied ({error}). "
                "Make it open files and connections in its setup method, not in its constructor."
            ) from error

    def silent(self) -> "LoggingOptions":
        """For a fit that only serves another: the same callbacks, and no logs."""
        return LoggingOptions(callbacks=self.callbacks).fresh()
