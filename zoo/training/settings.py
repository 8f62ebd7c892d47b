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
    """The ``training`` block of a recipe. The first three fields apply to every model, and the others to networks."""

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
                f"Each fit gets its own copy of the callbacks, and one cannot be copied ({error}). "
                "Have it open files and connections in its setup method."
            ) from error

    def silent(self) -> "LoggingOptions":
        """For a fit that only serves another: the same callbacks, and no logs."""
        return LoggingOptions(callbacks=self.callbacks).fresh()
