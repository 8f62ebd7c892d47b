"""The temporal stage, with which any network reads a recording and not only a window."""

from collections.abc import Iterable, Mapping
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models.layers.normalisation import MaskedBatchNorm
from zoo.models.network import plain_embedding
from zoo.models.temporal_options import USABLE, TemporalOptions

_ABSOLUTE_SHARE = 0.3  # at the start of training
_FILTER_DECAY = 3.0  # windows, at the start of training


class TemporalStage(nn.Module):
    """Compares ``(stretches, time, width)`` embeddings with the wearer's reference, then filters them over time.

    Both steps are weighted means over the windows that are `present`. So a steady signal gives a steady answer from
    the first window on, and the stage cannot count the time that has passed.
    """

    def __init__(self, width: int, options: TemporalOptions) -> None:
        super().__init__()
        self.options = options
        self.norm = MaskedBatchNorm(width)
        if options.reference != "none":
            # A wearer's changes are smaller than the differences between wearers, and get a scale of their own.
            self.change_norm = MaskedBatchNorm(width)
            if options.absolute:
                self.absolute = nn.Parameter(torch.full((width,), _ABSOLUTE_SHARE))
        # A window describes the seconds before its end, so a filter that may look ahead centres on the next one.
        lags = torch.arange(-options.past, options.ahead + 1.0) - min(options.ahead, 1)
        self.log_filter = nn.Parameter((-lags.abs() / _FILTER_DECAY).repeat(width, 1))

    def forward(self, embeddings: Tensor, present: Tensor, usable: Tensor | None = None) -> Tensor:
        """A window that is present but not `usable` gets an answer, and changes that of no usable window."""
        values, trusted = self.norm(embeddings, present), present if usable is None else present & usable
        if self.options.reference != "none":
            changes = self.change_norm(values - self._reference(values, trusted), present)
            values = changes + self.absolute * values if self.options.absolute else changes
        filtered = self._filter(values, trusted)
        return filtered if usable is None else filtered.where(trusted[..., None], self._filter(values, present))

    def _reference(self, values: Tensor, counted: Tensor) -> Tensor:
        # In float32, the sums over a week would differ from those over a live buffer. Apple's GPUs have no float64.
        both = F.pad(values, (0, 1), value=1).to(torch.float32 if values.is_mps else torch.float64) * counted[..., None]
        if self.options.reference == "whole":
            sums = both.sum(dim=1, keepdim=True)
        else:
            sums = both.cumsum(dim=1)
            sums = sums - F.pad(sums, (0, 0, self.options.memory, 0))[:, : -self.options.memory]
        return (sums[..., :-1] / sums[..., -1:].clamp(min=1)).to(values.dtype)

    def _filter(self, values: Tensor, counted: Tensor) -> Tensor:
        kernels, steps, reach = self.log_filter.softmax(dim=1), values.shape[1], (self.options.past, self.options.ahead)
        values, weights = F.pad(values * counted[..., None], (0, 0, *reach)), F.pad(counted.to(values.dtype), reach)
        lags = range(kernels.shape[1])
        total = torch.stack([weights[:, lag : lag + steps] for lag in lags], dim=2) @ kernels.T
        # For so short a kernel this is several times quicker than a grouped convolution.
        return sum(values[:, lag : lag + steps] * kernels[:, lag] for lag in lags) / total.clamp(min=1e-9)


class TemporalNetwork(nn.Module):
    """`network` with a `TemporalStage` between its ``encode`` and its ``head``.

    A batch of ``(time, channels, samples)`` tensors is one recording's windows, in order. With one more leading axis
    it is several stretches. A window whose inputs are all 0, as gaps are, stays out of the reference and the filter.
    So does one that is false in a recording's optional ``(time,)`` entry ``usable``. For the embeddings of single
    windows, call `network` itself.
    """

    def __init__(self, network: Any, inputs: Mapping[str, Input], options: TemporalOptions) -> None:
        super().__init__()
        self.network, self.options = network, options
        self.stage = TemporalStage(_embedding_width(network, inputs), options)
        if hasattr(network, "fit_inputs"):
            self.fit_inputs = network.fit_inputs

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        if max(values.ndim for values in batch.values()) == 3:
            return self.encode_recording([batch])
        present = is_present(batch)
        # Stretches are padded to one length, and the padding need not be encoded.
        encoded = self.network.encode({name: values[present] for name, values in batch.items()}).flatten(1)
        return self.stage(encoded.new_zeros(*present.shape, encoded.shape[1]).index_put((present,), encoded), present)

    @property
    def head(self) -> Any:
        return self.network.head

    def forward(self, batch: Mapping[str, Tensor]) -> Tensor:
        embeddings = self.encode(batch)
        return self.head(embeddings.flatten(0, -2)).unflatten(0, embeddings.shape[:-1])

    def encode_recording(self, batches: Iterable[Mapping[str, Tensor]]) -> Tensor:
        """`encode` for a recording that comes in consecutive batches, so that its windows are never all in memory."""
        parts = []
        for batch in batches:
            inputs = {name: values for name, values in batch.items() if name != USABLE}
            present = is_present(inputs)
            parts.append((self.network.encode(inputs).flatten(1), present, batch.get(USABLE, present)))
        return self.stage(*(torch.cat(part)[None] for part in zip(*parts, strict=True)))[0]


def is_present(batch: Mapping[str, Tensor]) -> Tensor:
    """Which windows of ``(..., channels, samples)`` tensors hold anything but gaps."""
    return torch.stack([values.flatten(-2).abs().amax(dim=-1) for values in batch.values()]).amax(dim=0) > 0


def _embedding_width(network: Any, inputs: Mapping[str, Input]) -> int:
    """Also checks that nothing but the head follows ``encode``, since the stage would bypass it."""
    embedding, auxiliary = plain_embedding(network, inputs)
    if embedding is not None and embedding.ndim == 2 and auxiliary is None:
        return embedding.shape[1]
    raise ZooError(
        f"The temporal stage runs between encode and head, so the forward of {type(network).__name__} must return "
        "head(encode(batch)) and nothing else, with (batch, width) embeddings. Change it, or set model.temporal=null."
    )
