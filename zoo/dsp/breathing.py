"""Breaths, from the way they move a PPG, and the skin responses that irregular ones set off (Lee 2022, 2.2)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge
from zoo.dsp.pursuit import SparseEda, rebuild, sparse_eda
from zoo.dsp.rows import mirrored_band, moving_mean, one_channel, robust_sd, varies
from zoo.dsp.statistics import span_count

BAND_HZ = 0.13, 0.48
_NEIGHBOURS = 7  # on each side
_IRREGULAR_RATIO = 1.5
_PULSE_SCALE_S = 30.0
_LATENCY_S = 1.0, 5.0
_JOINING_S_PER_US = 10.0


class Breaths(NamedTuple):
    """Each breath's peak, and the trough before it, as samples. `follows` is false for the first after a gap."""

    peaks: np.ndarray
    troughs: np.ndarray
    follows: np.ndarray


def breathing_wave(ppg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The 0.13-0.48 Hz band of one channel, as a share of the pulse's size, so that the scale drops out."""
    ppg = one_channel(ppg, rate_hz)
    if rate_hz < 2:
        raise ZooError(f"A PPG at {rate_hz:g} Hz is too slow to show breaths. Record it at 16 Hz or more.")
    if not varies(ppg):
        return ppg * 0
    pulse = bridge(butterworth(ppg, rate_hz, low_hz=BAND_HZ[1], order=2) ** 2)
    size = np.sqrt(np.maximum(moving_mean(pulse, rate_hz, _PULSE_SCALE_S), 0))
    return mirrored_band(ppg, rate_hz, *BAND_HZ, order=3) / np.where(size > 1e-4 * size.max(), size, np.inf)


def find_breaths(wave: np.ndarray, min_share: float = 0.2) -> Breaths:
    """The peaks of a band-passed wave whose height and prominence reach `min_share` of their neighbours'."""
    from scipy.signal import find_peaks

    filled = bridge(wave)
    peaks, about = find_peaks(filled, prominence=0)
    tall = [sizes >= min_share * _local_quantile(sizes, 0.75) for sizes in (about["prominences"], filled[peaks])]
    peaks = peaks[tall[0] & tall[1] & ~np.isnan(wave[peaks])]
    before = np.concatenate([[0], peaks])[:-1]
    troughs = np.array([a + filled[a:b].argmin() for a, b in zip(before, peaks, strict=True)], np.int64)
    return Breaths(peaks, troughs, (span_count(np.isnan(wave), before, peaks) == 0) & (before > 0))


def unusual_breaths(wave: np.ndarray, breaths: Breaths, ratio: float, min_sds: float = 0.0) -> np.ndarray:
    """Which breaths are over `ratio` times as deep as the median of the 15 around them, or as early or as late.

    The logarithm of that ratio must also be over `min_sds` robust SDs of all such logarithms.
    """
    rows = np.flatnonzero(breaths.follows)
    peaks, unusual = breaths.peaks, np.zeros(len(breaths.peaks), bool)
    for values, both_ways in ((wave[peaks] - wave[breaths.troughs], False), (np.diff(peaks, prepend=0), True)):
        logs = np.log(values[rows] / _local_quantile(values[rows], 0.5))
        limit = max(np.log(ratio), min_sds * robust_sd(logs))
        unusual[rows] |= (np.abs(logs) if both_ways else logs) > limit
    return unusual


def _local_quantile(values: np.ndarray, share: float) -> np.ndarray:
    if not len(values):
        return values
    around = sliding_window_view(np.pad(values, _NEIGHBOURS, mode="reflect"), 2 * _NEIGHBOURS + 1)
    return np.quantile(around, share, axis=1)


def ppg_breaths(ppg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times, in seconds, of the peaks of breathing in one channel of PPG. It follows 8 to 29 breaths a minute."""
    return find_breaths(breathing_wave(ppg, rate_hz)).peaks / rate_hz


def irregular_breaths(ppg: np.ndarray, rate_hz: float, *, min_sds: float = 3.0) -> np.ndarray:
    """Those of `ppg_breaths` that are outliers in depth or timing. It needs no labels, and motion can fool it."""
    wave = breathing_wave(ppg, rate_hz)
    breaths = find_breaths(wave)
    return breaths.peaks[unusual_breaths(wave, breaths, _IRREGULAR_RATIO, min_sds)] / rate_hz


def cluster_responses(onsets_s: np.ndarray, sizes: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """A number for each reaction (Schneider et al. 2003), from the responses' sizes and starting levels in µS.

    A response joins the one before if it is smaller, starts higher, and within 10 s for each µS of the earlier size.
    """
    joins = (np.diff(sizes) < 0) & (np.diff(levels) > 0) & (np.diff(onsets_s) <= _JOINING_S_PER_US * sizes[:-1])
    return np.concatenate([[0], np.cumsum(~joins)])[: len(sizes)]


def remove_breath_responses(
    eda: np.ndarray, rate_hz: float, *, breaths_s: np.ndarray, min_size: float = 0.01
) -> SparseEda:
    """`sparse_eda` of one channel in µS, minus each cluster that starts 1 to 5 s after one of `breaths_s`.

    The denoised signal is ``tonic + phasic``.
    """
    parts = sparse_eda(eda, rate_hz, min_size=min_size)
    if not len(parts.sizes):
        return parts
    levels = np.interp(parts.onsets_s * rate_hz, np.arange(len(parts.tonic)), bridge(parts.tonic + parts.phasic))
    clusters = cluster_responses(parts.onsets_s, parts.sizes, levels)
    starts_s = parts.onsets_s[np.unique(clusters, return_index=True)[1]]
    breaths_s = np.sort(np.ravel(breaths_s))
    first = np.searchsorted(breaths_s, starts_s - _LATENCY_S[1], "left")
    kept = (np.searchsorted(breaths_s, starts_s - _LATENCY_S[0], "right") == first)[clusters]
    responses = parts.onsets_s[kept], parts.sizes[kept], parts.shapes_s[kept]
    return SparseEda(parts.tonic, rebuild(len(parts.tonic), rate_hz, *responses) + parts.tonic * 0, *responses)
