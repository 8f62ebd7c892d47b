"""Frequency filters."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.gaps import bridge


def butterworth(
    x: np.ndarray,
    rate_hz: float,
    *,
    low_hz: float | None = None,
    high_hz: float | None = None,
    order: int = 4,
    causal: bool = False,
) -> np.ndarray:
    """Keep what lies above `low_hz` and below `high_hz`. Zero-phase unless `causal`. Gaps stay as they are."""
    from scipy import signal

    edges = [edge for edge in (low_hz, high_hz) if edge is not None]
    if not edges or not np.all(np.diff([0, *edges, rate_hz / 2]) > 0):
        raise ZooError(
            f"Cannot filter with low_hz={low_hz} and high_hz={high_hz} at {rate_hz:g} Hz. "
            f"Give one or both, in rising order, between 0 and {rate_hz / 2:g} Hz."
        )
    kind = "bandpass" if len(edges) == 2 else "lowpass" if low_hz is None else "highpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=rate_hz, output="sos")
    filled = bridge(x, causal=causal)
    if not filled.size:
        return filled
    if causal:
        # Start as if the first value had always been there, or the signal's offset would ring.
        state = np.moveaxis(filled[..., :1, None] * signal.sosfilt_zi(sections), -2, 0)
        filtered = signal.sosfilt(sections, filled, zi=state)[0]
    else:
        padding = min(filled.shape[-1] - 1, round(3 * rate_hz / edges[0]))
        filtered = signal.sosfiltfilt(sections, filled, padlen=padding)
    return np.where(np.isnan(x), np.nan, filtered)


def fir_bandpass(x: np.ndarray, rate_hz: float, *, low_hz: float, high_hz: float, delay_s: float) -> np.ndarray:
    """A causal, linear-phase band-pass of one channel: `delay_s` late, and NaN until it has twice that.

    Its memory is finite, so a live buffer gives exactly what the whole recording gives.
    """
    half = round(delay_s * rate_hz)
    lags_s, taper = np.arange(-half, half + 1) / rate_hz, np.hamming(2 * half + 1)
    wide, narrow = (np.sinc(2 * edge * lags_s) * taper for edge in (high_hz, low_hz))
    taps = wide / wide.sum() - narrow / narrow.sum()
    return np.convolve(np.concatenate([np.full(len(taps), np.nan), x]), taps, "valid")[1:]


def smooth(x: np.ndarray, rate_hz: float, *, length_s: float) -> np.ndarray:
    """A Hann-weighted mean of one channel's last `length_s`, which skips gaps and leaves them as they are."""
    if not len(x):
        return x
    taps = np.hanning(max(1, round(length_s * rate_hz)) + 2)[1:-1]
    known = ~np.isnan(x)
    total, weight = (np.convolve(values, taps)[: len(x)] for values in (np.where(known, x, 0), known))
    return total / np.where(known, weight, np.nan)
