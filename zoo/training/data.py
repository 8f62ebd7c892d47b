"""The torch dataset and the Lightning datamodule that our trainer and a user's own loop share."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch import Tensor, distributed
from torch.utils.data import DataLoader, Dataset, DistributedSampler, Subset

from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models.fitted import InputTransform
from zoo.training.examples import Examples, blank_signals, choose_dropped, signal_groups
from zoo.training.settings import TrainingSettings

Batch = tuple[dict[str, Tensor], Tensor]  # inputs and labels
_VALIDATION_BATCH = 256
_VALUES_AT_ONCE = 150_000  # few enough to stay in the processor's cache


class BatchKey(NamedTuple):
    """The rows of a training batch, and a ``(rows, signals)`` mask of the signals that become gaps, if any do."""

    rows: np.ndarray
    dropped: np.ndarray | None


class WindowsDataset(Dataset):
    """Items of ``(inputs, label)``, where `inputs` holds a ``(channels, samples)`` tensor for each input.

    A window is cut from the recordings and scaled when it is asked for. A slice or an array of rows gives a batch.
    """

    def __init__(self, examples: Examples, transform: InputTransform) -> None:
        self._examples, self._transform = examples, transform
        self._groups = signal_groups(examples.windows.specs)

    @property
    def inputs(self) -> dict[str, Input]:
        """The shape and meaning of each input, as `create_model` takes them."""
        return self._transform.output(self._examples.windows.specs)

    def __len__(self) -> int:
        return len(self._examples)

    def __getitem__(self, key: Any) -> Batch:
        rows, dropped = key if isinstance(key, BatchKey) else (key, None)
        rows = np.arange(len(self))[rows] if isinstance(rows, slice) else np.asarray(rows)
        if not rows.ndim:
            return self.__getitems__([int(rows)])[0]
        inputs = blank_signals(self._examples.windows.batch(rows), self._groups, dropped)
        return scaled_tensors(inputs, self._transform), torch.from_numpy(self._examples.labels[rows])

    def __getitems__(self, rows: Sequence[int]) -> list[Batch]:
        """The items of a DataLoader's batch, cut and scaled in one step."""
        inputs, labels = self[rows]
        items = zip(*inputs.values(), labels, strict=True)
        return [(dict(zip(inputs, values, strict=True)), label) for *values, label in items]


def scaled_tensors(inputs: dict[str, np.ndarray], transform: InputTransform) -> dict[str, Tensor]:
    return {name: torch.from_numpy(values) for name, values in transform(inputs).items()}


def unwrap_subset(dataset: Any) -> tuple[Any, np.ndarray]:
    """The dataset inside any `Subset`s, and its rows that they select."""
    if not isinstance(dataset, Subset):
        return dataset, np.arange(len(dataset) if isinstance(dataset, WindowsDataset) else 0)
    inner, rows = unwrap_subset(dataset.dataset)
    return inner, rows[np.asarray(dataset.indices, int)] if isinstance(inner, WindowsDataset) else rows


class ShuffledBatches(DistributedSampler):
    """One process's full batches of an epoch. Their order depends on the seed and the epoch's number alone.

    As a `DistributedSampler`, it is told each epoch's number by Lightning, and is not divided a second time.
    """

    def __init__(self, data: "DataModule", processes: int, rank: int) -> None:
        super().__init__(data.train, processes, rank, seed=data.seed)
        self.data = data

    def __len__(self) -> int:
        return _steps_per_epoch(len(self.data.train), self.data.batch_size, self.num_replicas)

    def __iter__(self) -> Iterator[BatchKey]:
        rng, size = np.random.default_rng([self.seed, self.epoch]), self.data.batch_size
        self.epoch += 1  # for a loop that never calls set_epoch
        share = rng.permutation(len(self.data.train))[self.rank :: self.num_replicas]
        for step in range(len(self)):
            yield self.data._batch_key(share[step * size : (step + 1) * size], rng)


class DataModule(LightningDataModule):
    """Loaders of ``(inputs, labels)`` batches for a ``lightning.Trainer``, from windows or `Subset`s of them.

    All three parts are scaled as `train` is.

    Args:
        train: Shuffled anew for each epoch, and divided among the processes under DDP. Only full batches are used.
        test: For ``trainer.test`` and ``trainer.predict``, in order. ``trainer.fit`` never sees it.
        validation: For early stopping and model choice. Take it from ``train.folds(...)``.
        num_workers: The processes that cut batches. The batches are the same with any number.
        seed: Sets the order of the training windows.
    """

    def __init__(
        self,
        train: Dataset,
        test: Dataset | None = None,
        *,
        validation: Dataset | None = None,
        batch_size: int = 64,
        num_workers: int = 0,
        seed: int = 0,
    ) -> None:
        super().__init__()
        if batch_size < 1 or num_workers < 0 or seed < 0:
            raise ZooError("DataModule needs a batch_size of 1 or more, and num_workers and seed of 0 or more.")
        self.train = _own_dataset(train)
        # A test side that was made before validation windows were split off has another scaling.
        self.test, self.validation = (
            None if part is None else _own_dataset(part, self.train._transform) for part in (test, validation)
        )
        self.batch_size, self.num_workers, self.seed = batch_size, num_workers, seed
        self._validation_batch_size, self._signal_dropout = batch_size, 0.0

    def train_dataloader(self) -> Iterable[Any]:
        if self.trainer:
            sampler = ShuffledBatches(self, self.trainer.world_size, self.trainer.global_rank)
            sampler.set_epoch(self.trainer.current_epoch)
        elif distributed.is_available() and distributed.is_initialized():
            sampler = ShuffledBatches(self, distributed.get_world_size(), distributed.get_rank())
        else:
            sampler = ShuffledBatches(self, 1, 0)
        return self._loader(self.train, sampler=sampler, batch_size=None, collate_fn=tuple)

    def val_dataloader(self) -> Iterable[Batch]:
        if self.validation is None:
            return []
        count = len(self.validation)
        parts = np.array_split(np.arange(count), -(-count // self._validation_batch_size))
        return self._loader(self.validation, sampler=parts, batch_size=None, collate_fn=tuple)

    def test_dataloader(self) -> Iterable[Batch]:
        if self.test is None:
            raise ZooError("This DataModule has no test windows. Make it as zoo.DataModule(train, test).")
        return self._loader(self.test, batch_size=self.batch_size)

    def predict_dataloader(self) -> Iterable[Batch]:
        return self.test_dataloader()

    def _loader(self, dataset: Dataset, **options: Any) -> DataLoader:
        # Without a generator of its own, a loader draws from the one that sets the network's dropout masks.
        generator, workers = torch.Generator().manual_seed(self.seed), self.num_workers
        return DataLoader(dataset, num_workers=workers, persistent_workers=workers > 0, generator=generator, **options)

    def _batch_key(self, rows: np.ndarray, rng: np.random.Generator) -> BatchKey:
        # Drawn here and not in a worker, so that the number of workers changes nothing.
        return BatchKey(rows, choose_dropped(len(rows), len(self.train._groups), self._signal_dropout, rng))


class WindowsData(DataModule):
    """The `DataModule` that a recipe's ``training`` block describes."""

    def __init__(
        self,
        train: Examples,
        validation: Examples | None,
        transform: InputTransform,
        settings: TrainingSettings,
        seed: int,
    ) -> None:
        self.settings, self.processes = settings, settings.processes
        if len(train) < 2 * self.processes:
            raise ZooError(
                f"{len(train)} training windows are too few for {self.processes} devices. Use fewer devices."
            )
        held = None if validation is None else WindowsDataset(validation, transform)
        super().__init__(WindowsDataset(train, transform), validation=held, batch_size=settings.batch_size, seed=seed)
        self._validation_batch_size, self._signal_dropout = _VALIDATION_BATCH, settings.signal_dropout
        self.steps_per_epoch = _steps_per_epoch(len(train), settings.batch_size, self.processes)

    def epoch_batches(self, epoch: int, at_most: int) -> Iterator[Batch]:
        """What `train_dataloader` gives one process. Small batches are cut and scaled several at a time."""
        sampler = ShuffledBatches(self, 1, 0)
        sampler.set_epoch(epoch)
        values = self.batch_size * sum(spec.channels * spec.samples for spec in self.train.inputs.values())
        keys = islice(sampler, at_most)
        while some := list(islice(keys, max(1, _VALUES_AT_ONCE // values))):
            rows, dropped = zip(*some, strict=True)
            key = BatchKey(np.concatenate(rows), None if dropped[0] is None else np.concatenate(dropped))
            inputs, labels = self.train[key]
            for start in range(0, len(labels), self.batch_size):
                part = slice(start, start + self.batch_size)
                # Copies, since views share the counter by which autograd notices a change in place.
                yield {name: batches[part].clone() for name, batches in inputs.items()}, labels[part]


def _steps_per_epoch(windows: int, batch_size: int, processes: int) -> int:
    return max(1, windows // (batch_size * processes))


def _own_dataset(dataset: Any, transform: InputTransform | None = None) -> WindowsDataset:
    """The same windows without any `Subset` around them, so that whole batches can be cut, scaled by `transform`."""
    inner, rows = unwrap_subset(dataset)
    if not isinstance(inner, WindowsDataset) or not len(rows):
        given = "no windows" if isinstance(inner, WindowsDataset) else f"a {type(inner).__name__}"
        raise ZooError(f"DataModule got {given}. Give it windows from zoo.load_windows, their folds, or a Subset.")
    return WindowsDataset(inner._examples.take(rows), transform or inner._transform)
