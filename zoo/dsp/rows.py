"""What the denoisers share: checking their input, and running a method on each channel around its gaps."""

import math
from collections.abc import Callable

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import check_rate
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge

MAD_TO_SD = 1.4826


def checked(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """A float64 copy in which infinities are gaps."""
    check_rate(rate_hz)
    x = np.asarray(x, dtype=np.float64)
    if not x.ndim:
        raise ZooError("A single number is not a signal. Pass an array shaped (..., samples).")
    return np.where(np.isfinite(x), x, np.nan)


def one_channel(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """For the methods that return events, whose number would differ between channels."""
    x = checked(x, rate_hz)
    if math.prod(x.shape[:-1]) != 1:
        raise ZooError(f"This takes one channel, but the signal is shaped {x.shape}. Pass one row at a time.")
    return x.ravel()


def as_rows(x: np.ndarray) -> np.ndarray:
    return x.reshape(math.prod(x.shape[:-1]), x.shape[-1])


def checked_reference(reference: np.ndarray, x: np.ndarray, rate_hz: float) -> np.ndarray:
    """The noise reference of `x` as ``(channels, samples)``."""
    reference = np.atleast_2d(checked(reference, rate_hz))
    if reference.ndim != 2 or not len(reference) or reference.shape[1] != x.shape[-1]:
        raise ZooError(
            f"The reference is shaped {reference.shape}, and the signal {x.shape}. "
            f"Pass it as (channels, {x.shape[-1]}), at the signal's rate."
        )
    return reference


def varies(row: np.ndarray) -> bool:
    """Whether a channel holds more than gaps, one value and rounding."""
    known = row[~np.isnan(row)]
    return bool(len(known)) and bool(np.ptp(known) > 1e-12 * np.abs(known).max())


def each_row(method: Callable[[np.ndarray, np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
    """``method(channel, known)`` with the gaps bridged, and then put back. A flat channel stays as it is."""
    out = as_rows(x).copy()
    for row in filter(varies, out):
        known = ~np.isnan(row)
        row[known] = method(bridge(row), known)[known]
    return out.reshape(x.shape)


def robust_sd(x: np.ndarray) -> float:
    """The SD of zero-mean noise, from the median size of its known values; 0 if there is none."""
    known = x[~np.isnan(x)]
    return MAD_TO_SD * float(np.median(np.abs(known))) if len(known) else 0.0


def moving_mean(x: np.ndarray, rate_hz: float, length_s: float) -> np.ndarray:
    """A centred mean over `length_s`, of a signal without gaps. An even count weighs its two ends by half."""
    from scipy.ndimage import uniform_filter1d

    size = max(1, round(length_s * rate_hz))
    origins = [0] if size % 2 else [0, -1]
    return np.mean([uniform_filter1d(x, size, mode="nearest", origin=origin) for origin in origins], axis=0)


def mirrored_band(x: np.ndarray, rate_hz: float, low_hz: float, high_hz: float | None, order: int) -> np.ndarray:
    """`butterworth` with the ends mirrored. Its own padding turns the last fast swing into a large slow wave."""
    margin = round(3 * rate_hz / low_hz)
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(margin, margin)], mode="reflect")
    return butterworth(padded, rate_hz, low_hz=low_hz, high_hz=high_hz, order=order)[..., margin:-margin]
