"""Running an adapter that starts from a trained network."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from zoo.adapters import ADAPTERS
from zoo.adapters.objective import Setup, Target
from zoo.core.registry import split_name
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.data import Batch, WindowsData
from zoo.training.examples import Examples
from zoo.training.fit import with_accuracy
from zoo.training.module import TrainingModule
from zoo.training.networks import run_trainer
from zoo.training.settings import LoggingOptions, TrainingSettings

_STATISTICS_BATCH = 256


class DomainsData(WindowsData):
    """One epoch of `adapt_steps` batches: some windows from each of some source domains, then from the target."""

    def __init__(
        self,
        train: Examples,
        target: Mapping[str, np.ndarray] | None,
        transform: InputTransform,
        settings: TrainingSettings,
        seed: int,
    ) -> None:
        super().__init__(train, None, transform, settings, seed)
        self.target, self.steps_per_epoch = target, settings.adapt_steps
        self.members = [np.flatnonzero(train.domains == domain) for domain in np.unique(train.domains)]

    def training_batches(self) -> Iterator[Batch]:
        # Two streams, so that every adapter, and the control without a target, gets the same source windows.
        rng, target_rng = (np.random.default_rng([self.seed, stream]) for stream in range(2))
        size = self.settings.windows_per_domain
        for _ in range(self.steps_per_epoch):
            sources = rng.permutation(len(self.members))[: self.settings.domains_per_step]
            batch = self.batch(self.train, np.concatenate([rng.choice(self.members[i], size) for i in sources]), rng)
            if self.target is not None:
                rows = target_rng.choice(len(next(iter(self.target.values()))), size)
                extra = self.tensors({name: values[rows] for name, values in self.target.items()})
                batch["inputs"] = {name: torch.cat([values, extra[name]]) for name, values in batch["inputs"].items()}
            yield {**batch, "sources": torch.from_numpy(sources)}


def adapt_network(
    adapter: Mapping[str, Any],
    start: FittedModel,
    examples: Examples,
    target: Mapping[str, np.ndarray] | None,
    settings: TrainingSettings,
    seed: int,
    logging_options: LoggingOptions,
) -> FittedModel:
    """A copy of the source-only network `start`, adapted to `target`."""
    name, options = split_name(adapter)
    network = deepcopy(start.model)
    settings = replace(settings, steps=None, epochs=1, devices=1, nodes=1, strategy="auto")
    data = DomainsData(examples, target, start.transform, settings, seed)
    torch.manual_seed(seed)
    if ADAPTERS[name].traits.acts_on == "network":
        assert target is not None
        count = len(next(iter(target.values())))
        parts = np.array_split(np.arange(count), -(-count // _STATISTICS_BATCH))
        batches = [data.tensors({key: values[rows] for key, values in target.items()}) for rows in parts]
        ADAPTERS.call(name, Target(network, batches), **options)
        return replace(start, model=network)
    with torch.no_grad():
        width = network.eval().encode(data.batch(examples, np.arange(2))["inputs"])[0].numel()
    setup = Setup(
        width,
        len(data.members),
        settings.adapt_steps,
        settings.adapt_lr or settings.lr,
        settings.weight_decay,
    )
    weights = torch.tensor(examples.class_weights(settings.class_weights), dtype=torch.float32)
    run_trainer(
        TrainingModule(network, settings, weights, seed, ADAPTERS.call(name, setup, **options)), data, logging_options
    )
    return with_accuracy(replace(start, model=network), examples)
