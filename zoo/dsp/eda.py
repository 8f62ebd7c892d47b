"""Skin conductance responses."""

from typing import NamedTuple

import numpy as np

from zoo.dsp.filters import smooth

SMOOTHING_S = 1.25


class Responses(NamedTuple):
    """Times are seconds from the first sample; sizes are in the signal's unit."""

    onsets_s: np.ndarray
    peaks_s: np.ndarray
    sizes: np.ndarray


def eda_responses(eda: np.ndarray, rate_hz: float, *, min_size: float = 0.01, max_rise_s: float = 10.0) -> Responses:
    """Trough-to-peak responses of one channel: unbroken rises of at least `min_size` within `max_rise_s`.

    A response is found `SMOOTHING_S` / 2 after its peak, from earlier samples alone.
    """
    level = smooth(np.asarray(eda, dtype=np.float64), rate_hz, length_s=SMOOTHING_S)
    steps = np.diff(level)
    # Rounding makes a level stretch rise and fall by a hair.
    turns = np.diff((steps > 1e-6 / rate_hz).astype(np.int8), prepend=0)
    peaks = np.flatnonzero(turns < 0)
    onsets = np.flatnonzero(turns > 0)[: len(peaks)]
    sizes = level[peaks] - level[onsets]
    kept = (sizes >= min_size) & (peaks - onsets <= max_rise_s * rate_hz) & ~np.isnan(steps[peaks])
    delay_s = SMOOTHING_S / 2 - 0.5 / rate_hz
    return Responses(np.maximum(onsets[kept] / rate_hz - delay_s, 0), peaks[kept] / rate_hz - delay_s, sizes[kept])
