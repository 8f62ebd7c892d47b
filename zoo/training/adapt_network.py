"""Running a `NetworkAdapter`."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from zoo.adapters import create_adapter
from zoo.adapters.network_adapter import NetworkAdapter
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.data import WindowsData, scaled_tensors
from zoo.training.examples import Examples
from zoo.training.fit import build, with_accuracy
from zoo.training.module import TrainingModule
from zoo.training.networks import fit_to_inputs, run_trainer
from zoo.training.settings import LoggingOptions, TrainingSettings

_TARGET_BATCH = 256


class DomainsData(WindowsData):
    """One epoch of `adapt_steps` batches: some windows from each of some source domains, then from the target.

    A batch is ``(inputs, labels, sources, step, progress)``.
    """

    def __init__(
        self,
        train: Examples,
        target: Mapping[str, np.ndarray] | None,
        transform: InputTransform,
        settings: TrainingSettings,
        seed: int,
    ) -> None:
        super().__init__(train, None, transform, settings, seed)
        self.target, self.transform, self.steps_per_epoch = target, transform, settings.adapt_steps
        self.members = [np.flatnonzero(train.domains == domain) for domain in np.unique(train.domains)]

    def train_dataloader(self) -> "DomainsData":
        return self

    def __len__(self) -> int:
        return self.steps_per_epoch

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        # Two streams, so that every adapter, and the control without a target, gets the same source windows.
        rng, target_rng = (np.random.default_rng([self.seed, stream]) for stream in range(2))
        size, counts = self.settings.windows_per_domain, np.array([len(rows) for rows in self.members])
        in_order, firsts = np.concatenate(self.members), counts.cumsum() - counts
        for step in range(self.steps_per_epoch):
            sources = rng.permutation(len(self.members))[: self.settings.domains_per_step]
            rows = in_order[firsts[sources].repeat(size) + rng.integers(counts[sources].repeat(size))]
            inputs, labels = self.train[self._batch_key(rows, rng)]
            if self.target is not None:
                rows = target_rng.choice(len(next(iter(self.target.values()))), size)
                extra = scaled_tensors({name: values[rows] for name, values in self.target.items()}, self.transform)
                inputs = {name: torch.cat([values, extra[name]]) for name, values in inputs.items()}
            yield inputs, labels, torch.from_numpy(sources), step, step / self.steps_per_epoch

    def target_batches(self) -> Iterator[dict[str, torch.Tensor]]:
        """Every window of the target once."""
        if self.target is not None:
            count = len(next(iter(self.target.values())))
            for rows in np.array_split(np.arange(count), -(-count // _TARGET_BATCH)):
                yield scaled_tensors({name: values[rows] for name, values in self.target.items()}, self.transform)


def untrained_network(model: Mapping[str, Any], examples: Examples, seed: int) -> FittedModel:
    """What joint training starts from."""
    network = build(model, examples.windows.specs, examples.n_classes, seed)
    return FittedModel(network, fit_to_inputs(network, examples))


def _stage_settings(settings: TrainingSettings, examples: Examples) -> TrainingSettings:
    """The settings of the adapter's stage, which is one epoch of `adapt_steps` steps on one device."""
    if settings.adaptation == "joint":
        sources = len(np.unique(examples.domains)[: settings.domains_per_step])
        per_epoch = max(1, len(examples) // (sources * settings.windows_per_domain))
        settings = replace(settings, adapt_steps=settings.steps or settings.epochs * per_epoch)
    else:
        settings = replace(settings, lr=settings.adapt_lr or settings.lr, schedule="constant", warmup=None)
    return replace(settings, steps=None, epochs=1, devices=1, nodes=1, strategy="auto")


def adapt_network(
    spec: Mapping[str, Any],
    start: FittedModel,
    examples: Examples,
    target: Mapping[str, np.ndarray] | None,
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions,
) -> FittedModel:
    """A copy of the network `start`, adapted to `target` by the adapter that `spec` names."""
    adapted = replace(start, model=(network := deepcopy(start.model).eval()))
    settings = _stage_settings(settings, examples)
    data = DomainsData(examples, target, start.transform, settings, seed)
    torch.manual_seed(seed)
    adapter: NetworkAdapter = create_adapter(spec)
    if settings.adaptation == "joint":
        adapter._lr_factor = 1.0
    if adapter.trains:
        with torch.no_grad():
            embedding_size = network.encode(data.train[:2][0])[0].numel()
        adapter.setup(embedding_size, len(data.members))
        weights = torch.tensor(examples.class_weights(settings.class_weights), dtype=torch.float32)
        module = TrainingModule(network, data.train.inputs, settings, weights, seed, adapter)
        adapted = with_accuracy(replace(adapted, curves=run_trainer(module, data, logging_options)), examples)
    adapter.finish(network, data.target_batches())
    network.eval()
    return adapted
