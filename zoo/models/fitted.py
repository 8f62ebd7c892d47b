"""A model with all else that was fitted beside it: what training gives, and a checkpoint stores."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.outcomes import softmax
from zoo.core.windows import FEATURES, Input, Windows, flatten
from zoo.models import is_network, is_temporal
from zoo.models.estimators.interface import count_weights, estimator_logits
from zoo.models.temporal_options import USABLE

LIMIT_SD = 6.0
Curves = dict[str, list[list[float]]]  # the [step, value] points of each quantity that training logged
_BATCH = 256
_SCALING_VALUES = 4_000_000


@dataclass(frozen=True, eq=False)
class InputTransform:
    """What is done to a batch before the model sees it.

    With `mean` and `sd`, each ``(channels, 1)`` by input, values are standardised and clipped, and gaps become 0.
    With `weight` and `bias`, which a feature-space adapter sets, the features then go through that affine map.
    """

    mean: Mapping[str, np.ndarray] = field(default_factory=dict)
    sd: Mapping[str, np.ndarray] = field(default_factory=dict)
    weight: np.ndarray | None = None
    bias: np.ndarray | None = None

    @classmethod
    def standardising(cls, windows: Windows) -> "InputTransform":
        mean, sd = {}, {}
        for name, frames in windows.inputs.items():
            every = 1 + len(windows) * frames.spec.channels * frames.spec.samples // _SCALING_VALUES
            values = np.ma.masked_invalid(frames[::every].astype(np.float64))
            mean[name] = values.mean(axis=(0, 2)).filled(0)[:, None].astype(np.float32)
            spread = values.std(axis=(0, 2)).filled(0)[:, None]
            sd[name] = np.where(spread > 1e-6 * np.abs(mean[name]), spread, 1).astype(np.float32)
        return cls(mean, sd)

    def __call__(self, batch: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        done = dict(batch)
        for name, mean in self.mean.items():
            values = np.clip((batch[name] - mean) / self.sd[name], -LIMIT_SD, LIMIT_SD)
            values[np.isnan(values)] = 0
            done[name] = values
        if self.weight is not None:
            done[FEATURES] = (done[FEATURES][..., 0] @ self.weight + self.bias)[..., None].astype(np.float32)
        return done

    def output(self, inputs: Mapping[str, Input]) -> dict[str, Input]:
        """The inputs as the model gets them."""
        if self.weight is None or self.weight.shape[1] == inputs[FEATURES].channels:
            return dict(inputs)
        return {FEATURES: Input(self.weight.shape[1], 1, None)}


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A trained network or estimator. Its scores are divided by `temperature`, which calibration sets."""

    model: Any
    transform: InputTransform
    temperature: float = 1.0
    training_accuracy: float = float("nan")  # of a rating, the mean absolute error of the outputs
    curves: Curves = field(default_factory=dict)

    @property
    def parameters(self) -> int | None:
        """How many weights the model has, frozen ones included. None for one that has none, such as a forest."""
        if is_network(self.model):
            return sum(weight.numel() for weight in self.model.parameters())
        return count_weights(self.model)

    def logits(self, windows: Windows) -> np.ndarray:
        if is_temporal(self.model):
            return self._read_recordings(windows, self.model.head).astype(np.float64) / self.temperature
        batches = self._batches(windows)
        score = _network_logits if is_network(self.model) else _estimator_logits
        return np.concatenate([score(self.model, batch) for batch in batches]).astype(np.float64) / self.temperature

    def probabilities(self, windows: Windows) -> np.ndarray:
        return softmax(self.logits(windows))

    def embeddings(self, windows: Windows) -> np.ndarray:
        """``(windows, width)``: what a network's head gets, or the features that an estimator gets."""
        if not is_network(self.model):
            return np.concatenate([flatten(batch) for batch in self._batches(windows)])
        if is_temporal(self.model):
            return self._read_recordings(windows, lambda embeddings: embeddings)
        if not hasattr(self.model, "encode"):
            raise ZooError(f"{type(self.model).__name__} has no encode method, so it gives no embeddings. Add one.")
        return np.concatenate([_network_embeddings(self.model, batch) for batch in self._batches(windows)])

    def prepare(self, windows: Windows) -> dict[str, np.ndarray]:
        """One recording's windows as the model takes them. A temporal stage is also told if any are unusable."""
        batch, usable = self.transform(windows.batch()), windows.usable
        return batch | {USABLE: usable} if is_temporal(self.model) and not usable.all() else batch

    def _read_recordings(self, windows: Windows, finish: Callable[[Any], Any]) -> np.ndarray:
        """Run a temporal network over the whole recordings that hold the windows, and keep these windows' rows."""
        import torch

        def tensors(rows: np.ndarray) -> dict[str, torch.Tensor]:
            return {name: torch.from_numpy(values) for name, values in self.prepare(whole.windows.take(rows)).items()}

        whole, wanted = windows.in_recordings()
        recordings = whole.rows_around(wanted)
        batches = (map(tensors, np.array_split(rows, -(-len(rows) // _BATCH))) for rows in recordings)
        with torch.no_grad():
            outputs = torch.cat([finish(self.model.eval().encode_recording(recording)) for recording in batches])
        return outputs.numpy()[np.searchsorted(np.concatenate(recordings), wanted)]

    def _batches(self, windows: Windows) -> Iterator[dict[str, np.ndarray]]:
        return (self.transform(windows.batch(slice(i, i + _BATCH))) for i in range(0, len(windows), _BATCH))


def _network_logits(network: Any, batch: Mapping[str, np.ndarray]) -> np.ndarray:
    import torch

    from zoo.models.network import split_output

    with torch.no_grad():
        output = network.eval()({name: torch.from_numpy(values) for name, values in batch.items()})
    return split_output(output)[0].numpy()


def _network_embeddings(network: Any, batch: Mapping[str, np.ndarray]) -> np.ndarray:
    import torch

    with torch.no_grad():
        tensors = {name: torch.from_numpy(values) for name, values in batch.items()}
        return network.eval().encode(tensors).flatten(1).numpy()


def _estimator_logits(estimator: Any, batch: Mapping[str, np.ndarray]) -> np.ndarray:
    return estimator_logits(estimator, flatten(batch))
