"""Pictures through a frozen image network."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.models.layers.backbones import as_pictures, frozen_backbone

_PIXELS_PER_BATCH = 8 * 224**2


def embed(images: np.ndarray, backbone: str, weights: str, input_size: int | None) -> np.ndarray:
    """``(n, 3, pixels)`` between 0 and 1, to ``(n, width)``. A picture with a gap gives NaN."""
    import torch
    from torchvision.transforms.v2.functional import normalize

    network, size = frozen_backbone(backbone, weights, input_size)
    mean, sd = (list(network.pretrained_cfg[key]) for key in ("mean", "std"))
    device, count, parts = next(network.parameters()).device, max(1, _PIXELS_PER_BATCH // size**2), []
    for first in range(0, len(images), count):
        batch = as_pictures(torch.from_numpy(np.nan_to_num(images[first : first + count])).to(device), size)
        try:
            with torch.inference_mode():
                parts.append(network(normalize(batch, mean, sd).contiguous(memory_format=torch.channels_last)).cpu())
        except RuntimeError as error:
            raise ZooError(f"{backbone} cannot take pictures of {size} pixels ({error}). Change input_size.") from error
    return np.where(np.isnan(images).any(axis=(1, 2))[:, None], np.float32("nan"), torch.cat(parts).numpy())
