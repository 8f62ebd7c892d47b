"""The one Lightning datamodule. Whole batches are gathered from the shared arrays in one step."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningDataModule

from zoo.core.errors import ZooError
from zoo.models.fitted import InputTransform
from zoo.training.examples import Examples, drop_signals, signal_groups
from zoo.training.settings import TrainingSettings

Batch = dict[str, Any]
_VALIDATION_BATCH = 256


class Batches:
    """A loader that knows its length, and makes its batches anew for each pass."""

    def __init__(self, length: int, make: Callable[[], Iterator[Batch]]) -> None:
        self._length, self._make = length, make

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Batch]:
        return self._make()


class WindowsData(LightningDataModule):
    """Batches of ``{"inputs", "labels"}``. Each epoch's order depends on the seed and its number alone."""

    def __init__(
        self,
        train: Examples,
        validation: Examples | None,
        transform: InputTransform,
        settings: TrainingSettings,
        seed: int,
    ) -> None:
        super().__init__()
        self.train, self.validation, self.transform = train, validation, transform
        self.settings, self.seed = settings, seed
        self.groups = signal_groups(train.windows.specs)
        self.processes = settings.devices * settings.nodes
        if len(train) < 2 * self.processes:
            raise ZooError(f"{len(train)} training windows are too few for {self.processes} devices. Use fewer.")
        self.steps_per_epoch = max(1, len(train) // (settings.batch_size * self.processes))

    def train_dataloader(self) -> Batches:
        return Batches(self.steps_per_epoch, self.training_batches)

    def training_batches(self) -> Iterator[Batch]:
        assert self.trainer
        rng = np.random.default_rng([self.seed, self.trainer.current_epoch])
        share = rng.permutation(len(self.train))[self.trainer.global_rank :: self.processes]
        size = self.settings.batch_size
        for step in range(self.steps_per_epoch):
            yield self.batch(self.train, share[step * size : (step + 1) * size], rng)

    def val_dataloader(self) -> Batches | list[Batches]:
        if (examples := self.validation) is None:
            return []
        # Every process sees all of them, so that all agree on when to stop.
        parts = np.array_split(np.arange(len(examples)), -(-len(examples) // _VALIDATION_BATCH))
        return Batches(len(parts), lambda: (self.batch(examples, rows) for rows in parts))

    def batch(self, examples: Examples, rows: np.ndarray, rng: np.random.Generator | None = None) -> Batch:
        """With `rng`, signals are dropped at random."""
        inputs = examples.windows.batch(rows)
        if rng is not None:
            inputs = drop_signals(inputs, self.groups, self.settings.signal_dropout, rng)
        return {"inputs": self.tensors(inputs), "labels": torch.from_numpy(examples.labels[rows])}

    def tensors(self, inputs: dict[str, np.ndarray]) -> dict[str, torch.Tensor]:
        return {name: torch.from_numpy(values) for name, values in self.transform(inputs).items()}
