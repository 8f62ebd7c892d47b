"""Images of signals: spectrograms, and their embeddings in a frozen image network."""

import math
from functools import cache

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.gaps import bridge
from zoo.dsp.resampling import resample
from zoo.models.layers.backbones import as_pictures, frozen_backbone, stage_features

_RANGE_DB = 60.0
_RATE_PER_HZ = 4  # samples per period of the highest frequency shown
_FFT_PER_PIXEL = 4
_MOST_GAP = 0.1
_PIXELS_PER_BATCH = 8 * 224**2


@cache
def _viridis() -> np.ndarray:
    from matplotlib import colormaps

    return colormaps["viridis"](np.arange(256))[:, :3].astype(np.float32)


def spectrogram_image(x: np.ndarray, rate_hz: float, *, high_hz: float, frame_s: float, size: int) -> np.ndarray:
    """One channel as ``(3, size, size)`` in viridis: time runs right, and frequency up from 0 to `high_hz`.

    The colours span the 60 dB below the picture's maximum, so neither the rate nor the unit matters. A frame lasts
    `frame_s`, or half the signal if that is less. A signal that is flat, or over a tenth gap, gives NaN.
    """
    import torch
    from torchaudio.functional import amplitude_to_DB, spectrogram

    slow_hz = _RATE_PER_HZ * high_hz
    slow = resample(bridge(x), rate_hz, to_hz=slow_hz)
    if len(slow) < 4 or np.isnan(x).mean() > _MOST_GAP or not np.nanmax(x) > np.nanmin(x):
        return np.full((3, size, size), np.nan, np.float32)
    frame = max(2, min(round(frame_s * slow_hz), len(slow) // 2))
    n_fft = _RATE_PER_HZ * math.ceil(max(frame, _FFT_PER_PIXEL * size) / _RATE_PER_HZ)
    # Padded so that the first frame starts with the signal and the last ends with it.
    wave = np.pad((slow - slow.mean()) / (slow.std() or 1), ((n_fft - frame) // 2, (n_fft - frame + 1) // 2))
    hop = max(1, min(frame // 2, (len(slow) - frame) // size))
    power = spectrogram(
        torch.from_numpy(wave).float(), 0, torch.hann_window(frame), n_fft, hop, frame, 2.0, False, center=False
    )[: n_fft // _RATE_PER_HZ + 1]
    decibels = amplitude_to_DB(power, 10.0, 1e-12, 0.0, _RANGE_DB)
    levels = 1 + (decibels - decibels.max()).flip(0) / _RANGE_DB
    square = torch.nn.functional.interpolate(levels[None, None], (size, size), mode="bilinear", antialias=True)
    return np.moveaxis(_viridis()[(255 * square[0, 0].clamp(0, 1)).round().long().numpy()], -1, 0)


def embed_images(
    images: np.ndarray, backbone: str, weights: str, input_size: int | None, stage: int | None = None, grid: int = 1
) -> np.ndarray:
    """``(n, 3, pixels)`` between 0 and 1, to ``(n, width)``. A picture with a gap gives NaN.

    The embedding is the last hidden layer, or the feature maps of a `stage` in `grid` by `grid` cells.
    """
    import torch
    from torchvision.transforms.v2.functional import normalize

    network, size = frozen_backbone(backbone, weights, input_size)
    mean, sd = (list(network.pretrained_cfg[key]) for key in ("mean", "std"))
    device, count, parts = next(network.parameters()).device, max(1, _PIXELS_PER_BATCH // size**2), []
    for first in range(0, len(images), count):
        batch = as_pictures(torch.from_numpy(np.nan_to_num(images[first : first + count])).to(device), size)
        try:
            with torch.inference_mode():
                batch = normalize(batch, mean, sd).contiguous(memory_format=torch.channels_last)
                parts.append((network(batch) if stage is None else stage_features(network, batch, stage, grid)).cpu())
        except RuntimeError as error:
            raise ZooError(f"{backbone} cannot take images of {size} pixels ({error}). Change input_size.") from error
    return np.where(np.isnan(images).any(axis=(1, 2))[:, None], np.float32("nan"), torch.cat(parts).numpy())
