"""The EEG in frequency bands: power, covariance, summed magnitude, and its spectrum relative to a baseline."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.core.recording import Signal
from zoo.dsp.gaps import bridge

Band = tuple[float, float]
BANDS: dict[str, Band] = {"delta": (1, 4), "theta": (4, 7), "alpha": (7, 13), "beta": (13, 30), "gamma": (30, 45)}
TAPERED_SHARE = 0.25
POWER_FLOOR = 1e-6  # µV², far below any amplifier's noise
_INTENSITY_BANDS = ("delta", "theta", "alpha1", "alpha2", "beta", "gamma")
_EDGES_HZ = (0.5, 4, 7, 10, 13, 30, 60)
INTENSITIES = (*(f"{kind}-{band}" for kind in ("intensity", "share") for band in _INTENSITY_BANDS), "spectral-entropy")
_FRAME_S = 1.0
_FLOOR = 1e-3  # of the strongest frequency's power, so that what a filter took out stays out


def band_power(x: np.ndarray, rate_hz: float, *, bands: Sequence[Band]) -> np.ndarray:
    """``(channels, samples)`` to ``(bands, channels)``, in the unit squared. A channel with a gap gives NaN."""
    spectrum, weights = _spectrum(x, rate_hz, bands)
    return weights @ (spectrum.real**2 + spectrum.imag**2).T


def band_covariance(x: np.ndarray, rate_hz: float, *, bands: Sequence[Band]) -> np.ndarray:
    """``(channels, samples)`` to ``(bands, channels, channels)``, with `band_power` on the diagonals."""
    spectrum, weights = _spectrum(x, rate_hz, bands)
    parts = (spectrum[:, row > 0] * np.sqrt(row[row > 0]) for row in weights)
    return np.array([(part @ part.conj().T).real for part in parts])


def log_covariance(covariances: np.ndarray, shrinkage: float) -> np.ndarray:
    """The matrix logarithm of each covariance, after shrinking its eigenvalues towards their mean."""
    if np.isnan(covariances).any():
        return np.full_like(covariances, np.nan)
    powers, axes = np.linalg.eigh(covariances)
    powers = (1 - shrinkage) * powers + shrinkage * powers.mean(axis=-1, keepdims=True)
    return (axes * np.log(np.maximum(powers, POWER_FLOOR))[..., None, :]) @ axes.swapaxes(-1, -2)


def band_intensity(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """``(channels, samples)`` to ``(INTENSITIES, channels)``: each band's summed FFT magnitude, its share, and entropy.

    From Kalimeri and Saitis (2016, 3.1.1). Edges are rounded down to a bin, so under 2 s delta includes the mean.
    """
    from scipy.special import entr

    if rate_hz < 2 * _EDGES_HZ[-1]:
        raise ZooError(
            f"An EEG at {rate_hz:g} Hz is sampled too slowly for bands up to 60 Hz. "
            "Use the band_power step, or a recording with a higher sampling rate."
        )
    # A device's rate is seldom quite whole, and must not move an edge by a bin.
    edges = np.floor(np.array(_EDGES_HZ) * x.shape[-1] / rate_hz * 1.001).astype(np.int64)
    magnitudes = np.abs(np.fft.rfft(x.astype(np.float64)))
    sums = np.array([magnitudes[:, first:last].sum(axis=1) for first, last in pairwise(edges)])
    shares = sums / np.where((total := sums.sum(axis=0)) > 0, total, np.nan)
    return np.vstack([sums, shares, entr(shares).sum(axis=0) / np.log(len(_INTENSITY_BANDS))])


def whiten_by_baseline(eeg: Signal, rest: Signal) -> np.ndarray:
    """The EEG's samples, with each frequency of each channel divided by its amplitude at `rest`."""
    from scipy.signal import fftconvolve

    if set(rest.channels) != set(eeg.channels) or (rest.rate_hz, rest.unit) != (eeg.rate_hz, eeg.unit):
        raise ZooError(
            "The baseline's electrodes, sampling rate or unit differ from the recording's. "
            "Record both with the same setup, or add electrodes and resample steps."
        )
    frame, rows = 2 * round(_FRAME_S * eeg.rate_hz / 2), [rest.channels.index(name) for name in eeg.channels]
    padded = np.pad(rest.data[rows], ((0, 0), (0, max(0, frame - rest.samples))), constant_values=np.nan)
    frames = sliding_window_view(padded, frame, axis=1)[:, :: frame // 2]
    spectra = np.fft.rfft((frames - frames.mean(axis=-1, keepdims=True)) * np.hanning(frame))
    power = np.ma.masked_invalid(np.abs(spectra) ** 2 / frame).mean(axis=1).filled(0)
    if not power.any(axis=1).all():
        raise ZooError(
            "The baseline recording is too short, or has a flat channel. "
            "Record a minute of rest, with all electrodes on."
        )
    gain = (power + _FLOOR * power.max(axis=1, keepdims=True)) ** -0.5
    taps = np.fft.fftshift(np.fft.irfft(gain), axes=1)[:, 1:] * np.hanning(frame + 1)[1:-1]
    return np.where(np.isnan(eeg.data), np.nan, fftconvolve(bridge(eeg.data), taps, "same", axes=1))


def _spectrum(x: np.ndarray, rate_hz: float, bands: Sequence[Band]) -> tuple[np.ndarray, np.ndarray]:
    if x.shape[-1] < 2:
        x = np.full((len(x), 2), np.nan)
    taper, ramp, weights = _plan(x.shape[-1], rate_hz, tuple((low, high) for low, high in bands))
    x = x - x.mean(axis=-1, keepdims=True, dtype=np.float64)
    return np.fft.rfft((x - np.outer(x @ ramp, ramp)) * taper), weights


@lru_cache(maxsize=32)
def _plan(samples: int, rate_hz: float, bands: tuple[Band, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The taper, a unit ramp for detrending, and each bin's weight in each band."""
    from scipy.signal.windows import tukey

    for low, high in bands:
        if not 0 < low < high <= rate_hz / 2:
            raise ZooError(
                f"Cannot take the band {low:g}-{high:g} Hz from a signal at {rate_hz:g} Hz. "
                f"Give rising edges up to {rate_hz / 2:g} Hz, or use a recording with a higher sampling rate."
            )
    taper, ramp = tukey(samples, TAPERED_SHARE, sym=False), np.arange(samples) - (samples - 1) / 2
    # A bin on a band's edge counts in part, so that the result depends on neither the rate nor the length.
    edges = np.array(bands)[..., None] * samples / rate_hz
    shares = np.diff(np.clip(edges - np.arange(samples // 2 + 1), -0.5, 0.5), axis=1)[:, 0]
    return taper, ramp / np.linalg.norm(ramp), 2 * shares / (samples * np.sum(taper**2))
