"""A slow signal's spectrogram as a colour picture."""

import math
from functools import cache

import numpy as np

from zoo.dsp.gaps import bridge
from zoo.dsp.resampling import resample

_RANGE_DB = 60.0
_RATE_PER_HZ = 4  # samples per period of the highest frequency shown
_FFT_PER_PIXEL = 4
_MOST_GAP = 0.1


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
