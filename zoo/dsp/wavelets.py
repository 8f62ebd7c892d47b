"""Denoising by thresholds on the stationary wavelet transform."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError, unknown_name
from zoo.dsp.filters import butterworth
from zoo.dsp.rows import checked, each_row, moving_mean, robust_sd

# The eight-tap Fejér-Korovkin scaling filter (Nielsen 2001), which PyWavelets lacks.
FEJER_KOROVKIN = (
    *(0.3492381118638, 0.782683620384065, 0.475265135079471, -0.0996833284505732),
    *(-0.15997809743403, 0.0431066681065162, 0.0425816316775818, -0.0190001788537359),
)
_ARTEFACTS_ABOVE_HZ = 0.25
_MIXTURE_STEPS = 30


def universal(samples: int) -> float:
    """In SDs: white noise of this length is unlikely to pass it (Donoho and Johnstone 1994)."""
    return math.sqrt(2 * math.log(samples))


def minimax(samples: int) -> float:
    """In SDs: the usual straight-line fit to Donoho and Johnstone's table."""
    return 0.3936 + 0.1829 * math.log2(samples) if samples > 32 else 0.0


# For each signal: the wavelet, the frequency below which nothing is touched, and the threshold.
_SETTINGS = {"ppg": ("fk8", 4.0, universal), "eda": ("coif3", 0.5, minimax), "emg": ("db4", 8.0, universal)}


def shrink_details(
    x: np.ndarray,
    rate_hz: float,
    wavelet: str,
    above_hz: float,
    shrink: Callable[[np.ndarray, np.ndarray], np.ndarray],
    known: np.ndarray,
) -> np.ndarray:
    """One channel without gaps, after ``shrink(coefficients, sample)`` in each octave above `above_hz`, finest first.

    `sample` holds the octave's coefficients at the `known` samples, so that padding and bridges set no threshold.
    """
    import pywt

    levels = round(math.log2(rate_hz / 2 / above_hz))
    if levels < 1:
        return x
    bank = pywt.Wavelet(wavelet, pywt.orthogonal_filter_bank(FEJER_KOROVKIN) if wavelet == "fk8" else None)
    # The transform is circular, so the two ends are kept a filter's length apart.
    margin = bank.dec_len * 2**levels
    padded = np.pad(x, (margin, margin + -len(x) % 2**levels), mode="edge")
    coarse, *details = pywt.swt(padded, bank, levels, trim_approx=True)
    details = [shrink(detail, detail[margin : margin + len(x)][known]) for detail in reversed(details)]
    return pywt.iswt([coarse, *reversed(details)], bank)[margin : margin + len(x)]


def wavelet_denoise(x: np.ndarray, rate_hz: float, *, signal: Literal["ppg", "eda", "emg"]) -> np.ndarray:
    """Soft thresholding as Gasparini et al. 2023 set it for each `signal`, in the same bands at any rate.

    The threshold is in SDs of the noise, which is measured in the finest octave.
    """
    if signal not in _SETTINGS:
        raise unknown_name("signal for wavelet denoising:", signal, _SETTINGS)
    wavelet, above_hz, rule = _SETTINGS[signal]

    def denoise(row: np.ndarray, known: np.ndarray) -> np.ndarray:
        limits: list[float] = []

        def soft(detail: np.ndarray, sample: np.ndarray) -> np.ndarray:
            limits.append(rule(len(sample)) * robust_sd(sample))
            return detail - np.clip(detail, -limits[0], limits[0])

        return shrink_details(row, rate_hz, wavelet, above_hz, soft, known)

    return each_row(denoise, checked(x, rate_hz))


def clean_eda(
    eda: np.ndarray,
    rate_hz: float,
    *,
    low_hz: float | None = 0.05,
    smooth_s: float = 1.0,
    artefact_share: float = 0.01,
) -> np.ndarray:
    """Lee's filters for outside noise: a high-pass, a moving average, and an adaptive wavelet threshold.

    The last (Chen et al. 2015) fits two Gaussians to each octave's Haar coefficients, and zeroes those in the
    fit's outermost `artefact_share`. The high-pass takes away the level; ``low_hz=None`` keeps it.
    """
    eda = checked(eda, rate_hz)
    if not 0 <= artefact_share < 1:
        raise ZooError(f"artefact_share cannot be {artefact_share}. Give a share from 0 up to 1, such as 0.01.")

    def cut_outliers(detail: np.ndarray, sample: np.ndarray) -> np.ndarray:
        return np.where(np.abs(detail) > mixture_limit(sample, artefact_share), 0, detail)

    def clean(row: np.ndarray, known: np.ndarray) -> np.ndarray:
        smoothed = moving_mean(row, rate_hz, smooth_s)
        return shrink_details(smoothed, rate_hz, "haar", _ARTEFACTS_ABOVE_HZ, cut_outliers, known)

    return each_row(clean, butterworth(eda, rate_hz, low_hz=low_hz, order=2) if low_hz else eda)


def mixture_limit(sample: np.ndarray, share: float) -> float:
    """The size that `share` of the values would pass, under two zero-mean Gaussians fitted to them."""
    from scipy.optimize import brentq
    from scipy.special import erfc, expit

    squares = sample**2
    if not share or not (scale := squares.mean()):
        return math.inf
    squares /= scale
    weights, variances = np.array([0.8, 0.2]), np.array([0.1, 4.0])
    for _ in range(_MIXTURE_STEPS):
        heights = np.log(weights) - np.log(variances) / 2
        wide = expit(heights[1] - heights[0] + squares / 2 * (1 / variances[0] - 1 / variances[1]))
        weights = np.array([1 - wide.mean(), wide.mean()]) + 1e-12
        variances = np.array([(1 - wide) @ squares, wide @ squares]) / len(squares) / weights + 1e-12
    spreads = np.sqrt(2 * variances)
    return math.sqrt(scale) * brentq(lambda size: weights @ erfc(size / spreads) - share, 0, 30 * spreads.max())
