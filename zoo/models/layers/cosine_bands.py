"""A window split into frequency bands, and joined again."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.dsp.whitening import cosine_bands


class CosineBands(nn.Module):
    """``(batch, channels, samples)`` to each band's ``(batch, channels, coefficients)``. It has no weights."""

    basis: Tensor

    def __init__(self, spec: Input, edges_hz: Sequence[float] | None) -> None:
        super().__init__()
        if spec.rate_hz is None:
            raise ZooError("Frequency bands need a raw signal, such as eeg. Remove the feature and image steps.")
        self.bands = cosine_bands(spec.samples, spec.rate_hz, edges_hz)
        self.sizes = [band.stop - band.start for band in self.bands]
        angles = np.outer(np.arange(spec.samples) + 0.5, np.arange(self.bands[0].start, self.bands[-1].stop))
        basis = np.cos(angles * np.pi / spec.samples) * np.sqrt(2 / spec.samples)
        self.register_buffer("basis", torch.from_numpy(basis).float(), persistent=False)

    def forward(self, x: Tensor) -> tuple[Tensor, ...]:
        return (x @ self.basis).split(self.sizes, dim=-1)

    def inverse(self, parts: Sequence[Tensor]) -> Tensor:
        return torch.cat(list(parts), dim=-1) @ self.basis.T
