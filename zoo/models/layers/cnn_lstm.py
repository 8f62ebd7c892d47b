"""The body that DeepER and the eustress classifier share: towers over short localities, then an LSTM."""

import math
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from urllib.parse import quote

import torch
from torch import Tensor, nn

from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models.layers.blocks import SLOPE, Tower
from zoo.models.layers.recurrent import recur
from zoo.models.network import Network


class CnnLstm(Network):
    """A tower with its own `kernels` for each input. `title` is the model's name, for messages."""

    def __init__(
        self,
        title: str,
        inputs: Mapping[str, Input],
        n_classes: int,
        kernels: Mapping[str, Sequence[int]],
        *,
        channels: int,
        lstm_hidden: int,
        hidden: int,
        dropout: float,
        locality_s: float,
        locality_hop_s: float,
        head_dropout: float = 0.0,
    ) -> None:
        super().__init__()
        self.title = title
        # Sorted, so that the weights mean the same in whatever order the inputs are listed.
        spans = {
            name: _localities(title, name, inputs[name], len(kernels[name]), locality_s, locality_hop_s)
            for name in sorted(inputs)
        }
        # Windows of unequal length, or rounded at unequal rates, share only their last localities.
        self.n_localities = min(map(len, spans.values()))
        self.localities = {name: found[-self.n_localities :] for name, found in spans.items()}
        self.towers = nn.ModuleDict()
        width = 0
        for name, (first, *_) in self.localities.items():
            self.towers[_key(name)] = Tower(inputs[name].channels, channels, kernels[name], dropout)
            width += channels * ((first.stop - first.start) // 2 ** len(kernels[name]))
        self.lstm = nn.LSTM(width, lstm_hidden, batch_first=True)
        layers = (nn.Linear(lstm_hidden, hidden), nn.LeakyReLU(SLOPE), nn.Linear(hidden, n_classes))
        # Named, so that the weights have the same keys with and without the dropout.
        before: dict[str, nn.Module] = {"dropout": nn.Dropout(head_dropout)} if head_dropout else {}
        self.head = nn.Sequential(OrderedDict(before | {str(i): layer for i, layer in enumerate(layers)}))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        """The ``(batch, lstm_hidden)`` embedding."""
        joined = []
        for (name, spans), tower in zip(self.localities.items(), self.towers.values(), strict=True):
            x = batch[name]
            if x.shape[-1] != spans[-1].stop:
                raise ZooError(
                    f"{self.title} was built for {spans[-1].stop} samples of {name!r}, but got {x.shape[-1]}. "
                    "Use the window length and the rate that it was built for."
                )
            localities = torch.stack([x[..., span] for span in spans], dim=1)
            # Not einops, which fixes the batch size in a traced export.
            maps = tower(localities.flatten(0, 1)).flatten(1)
            joined.append(maps.reshape(-1, self.n_localities, maps.shape[1]))
        states, _ = recur(self.lstm, torch.cat(joined, dim=-1))
        return states[:, -1]


def _key(name: str) -> str:
    """A module's name may hold no dot, nor be an attribute of its parent, such as ``type`` or ``values``."""
    return "signal_" + quote(name, safe="").replace(".", "%2E")


def _localities(title: str, name: str, spec: Input, depth: int, locality_s: float, hop_s: float) -> list[slice]:
    """The samples of each locality, earliest first."""
    if spec.rate_hz is None:
        raise ZooError(
            f"{title} takes raw signals, but the input {name!r} has no sampling rate. "
            "Remove the feature step from the pipeline, or choose a model that takes features."
        )
    length, needed = round(locality_s * spec.rate_hz), 2**depth
    if length > spec.samples:
        raise ZooError(
            f"The window of {name!r} lasts {spec.samples / spec.rate_hz:g} s, less than {title}'s "
            f"locality_s of {locality_s:g}. Lengthen the window or lower locality_s."
        )
    if length < needed:
        raise ZooError(
            f"A locality (sub-window) of {locality_s:g} s holds {length} samples of {name!r} at {spec.rate_hz:g} Hz, "
            f"but {title}'s poolings need {needed}. Add a resample step that brings "
            f"{name!r} to at least {math.ceil(needed / locality_s)} Hz, or raise locality_s."
        )
    hop = hop_s * spec.rate_hz
    if hop < 1:
        raise ZooError(
            f"{title}'s locality_hop_s of {hop_s:g} is less than one sample of {name!r} at "
            f"{spec.rate_hz:g} Hz. Raise it to at least {1 / spec.rate_hz:g}, or add a resample step."
        )
    # The window and the locality were each rounded to whole samples, which may cost up to one.
    count = math.ceil((spec.samples - length + 1) / hop)
    starts = [max(spec.samples - length - round(back * hop), 0) for back in reversed(range(count))]
    return [slice(start, start + length) for start in starts]
