"""Filter-bank common spatial patterns (Ang et al. 2008), with the filters learnt by gradient descent."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn

from zoo.core.bounds import Count, Positive, Share
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers.cosine_bands import CosineBands
from zoo.models.network import Network

_FLOOR = 1e-5  # of a standardised channel's variance, so that a gap has a logarithm


@register_model("band_variance")
class BandVariance(Network):
    """Learnt spatial filters for each band of raw EEG, then their log variance and a linear head.

    The first filters start as the channels themselves, so that training starts from band power.
    """

    def __init__(
        self,
        inputs: dict[str, Input],
        n_classes: int,
        edges_hz: Sequence[Positive] | None = None,
        filters: Count = 32,
        dropout: Share = 0.5,
    ) -> None:
        super().__init__()
        (self.signal, spec), *others = inputs.items()
        if others:
            raise ZooError(f"band_variance takes one raw signal, not {', '.join(inputs)}. List one, such as eeg.")
        self.bands, self.samples = CosineBands(spec, edges_hz), spec.samples
        start = torch.randn(len(self.bands.sizes), filters, spec.channels) / spec.channels**0.5
        start[:, : spec.channels] = torch.eye(spec.channels)[:filters]
        self.filters, width = nn.Parameter(start), len(start) * filters
        self.norm, linear = nn.BatchNorm1d(width, affine=False), nn.Linear(width, n_classes)
        nn.init.zeros_(linear.weight)
        self.head = nn.Sequential(nn.Dropout(dropout), linear)

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        parts = enumerate(self.bands(batch[self.signal]))
        energies = torch.cat([(self.filters[i] @ part).square().sum(dim=-1) for i, part in parts], dim=1)
        return self.norm((energies / self.samples + _FLOOR).log())
