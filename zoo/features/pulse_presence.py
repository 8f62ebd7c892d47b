"""Telling a PPG that holds drift or mains hum alone from one with a pulse in it, by the shape of its spectrum."""

import numpy as np
from numpy.typing import ArrayLike

from zoo.core.recording import Signal
from zoo.dsp.gaps import bridge
from zoo.dsp.statistics import span_count

STRETCH_S = 30.0
BELOW_HZ, PULSE_HZ, ABOVE_HZ = (0.2, 0.5), (0.6, 3.5), (5.0, 8.0)
LOWEST_RATE_HZ = 12.0
LOST_SHARE = 0.3
_WINDOWS_AT_ONCE = 128
# The share of the power in the pulse's band that is enough by itself, with a shoulder, and with a peak.
SHARE_ALONE, SHARE_WITH_SHOULDER, SHARE_WITH_PEAK = 0.25, 2e-3, 1e-5
OVER_BELOW, OVER_ABOVE = 0.1, 3.0
PEAK_HZ = 0.3  # the width over which a pulse's peak is averaged
BELOW_PEAK = (0.45, 0.75)  # of its frequency
PEAK_RATIO = 4.0
MAINS_HZ = (50.0, 60.0)
MAINS_ERROR_HZ = 0.15
LINE_BINS, NEAR_LINE_BINS = 2, 10  # to each side; a Hann window spreads a steady tone over the first
LINE_PURITY, LINE_SHARE = 0.995, 0.75  # of the power near the tone, and of that in the band


def lacks_pulse(ppg: Signal, end_s: np.ndarray) -> np.ndarray:
    """For each time, whether the 30 s before it hold no pulse, or neither of the two such stretches before them did.

    Drift passes for a pulse now and then by chance, but seldom for long. Stretches with many gaps are not judged.
    """
    ends = ppg.index(end_s - STRETCH_S * np.arange(3)[:, None])
    distinct, places = np.unique(ends, return_inverse=True)
    latest, *earlier = _judge_stretches(ppg, distinct)[places.reshape(ends.shape)]
    return latest | np.all(earlier, axis=0)


def _judge_stretches(ppg: Signal, last: np.ndarray) -> np.ndarray:
    found, length = np.zeros(len(last), bool), round(STRETCH_S * ppg.rate_hz)
    known = span_count(~np.isnan(ppg.data[0]), last - length, last)
    judged = np.flatnonzero(known > (1 - LOST_SHARE) * length)
    if ppg.rate_hz < LOWEST_RATE_HZ or not len(judged):
        return found
    x, hz = bridge(ppg.data[0], causal=True), np.fft.rfftfreq(length, 1 / ppg.rate_hz)
    for rows in np.array_split(judged, 1 + len(judged) // _WINDOWS_AT_ONCE):
        stretches = x.take(last[rows, None] + np.arange(-length, 0), mode="clip")
        power = np.abs(np.fft.rfft((stretches - stretches.mean(axis=1, keepdims=True)) * np.hanning(length))) ** 2
        needed = np.select(
            [_has_peak(power, hz), _has_shoulder(power, hz)], [SHARE_WITH_PEAK, SHARE_WITH_SHOULDER], SHARE_ALONE
        )
        too_weak = power[:, pulse_band(hz)].sum(axis=1) < needed * power.sum(axis=1)
        found[rows] = too_weak | _is_aliased_hum(power, hz, ppg.rate_hz)
    return found


def pulse_band(hz: np.ndarray) -> np.ndarray:
    return np.flatnonzero((hz >= PULSE_HZ[0]) & (hz <= PULSE_HZ[1]))


def mean_between(power: np.ndarray, hz: np.ndarray, low_hz: ArrayLike, high_hz: ArrayLike) -> np.ndarray:
    """The mean power in each of some bands, shaped ``(stretches, bands)``."""
    inside = (hz[:, None] >= np.asarray(low_hz)) & (hz[:, None] <= np.asarray(high_hz))
    used = inside.any(axis=1)
    return power[:, used] @ inside[used] / inside.sum(axis=0)


def _has_peak(power: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """Drift falls with frequency and noise is level. A pulse tops both the band's median and what lies below it."""
    band_hz = hz[pulse_band(hz)]
    peaks = mean_between(power, hz, band_hz - PEAK_HZ / 2, band_hz + PEAK_HZ / 2)
    below = mean_between(power, hz, *np.outer(BELOW_PEAK, band_hz))
    return (peaks > PEAK_RATIO * np.maximum(below, np.median(peaks, axis=1, keepdims=True))).any(axis=1)


def _has_shoulder(power: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """A weak pulse on a moving wrist has no clear peak, but the spectrum of its slope holds up and then drops.

    That of a random walk stays level, that of noise rises, and that of a smooth drift has dropped long before.
    """
    below, band, above = mean_between(power * hz**2, hz, *np.transpose([BELOW_HZ, PULSE_HZ, ABOVE_HZ])).T
    return (band > OVER_BELOW * below) & (band > OVER_ABOVE * above)


def _is_aliased_hum(power: np.ndarray, hz: np.ndarray, rate_hz: float) -> np.ndarray:
    """The band's strongest tone is where the rate folds the mains to, and is steadier than a heart is.

    At 25.6 Hz, for one, 50 Hz comes out as 72 beats a minute. Lamps flicker at twice the mains frequency.
    """
    tones_hz = np.outer([1, 2], MAINS_HZ).ravel()
    aliases_hz = np.abs(tones_hz - rate_hz * np.round(tones_hz / rate_hz))
    band = pulse_band(hz)
    wide = np.arange(band[0] - NEAR_LINE_BINS // 2, band[-1] + NEAR_LINE_BINS // 2)  # a tone's skirt reaches in
    peak = wide[power[:, wide].argmax(axis=1)]
    noise = np.median(power[:, band], axis=1) / np.log(2)  # the mean of a periodogram's noise, from its median
    line, near = (
        np.take_along_axis(power, peak[:, None] + np.arange(-bins, bins + 1), axis=1).sum(axis=1)
        for bins in (LINE_BINS, NEAR_LINE_BINS)
    )
    # Twice the expected noise, which varies by chance.
    steady = line > LINE_PURITY * (near - 2 * noise * 2 * (NEAR_LINE_BINS - LINE_BINS))
    strong = line > LINE_SHARE * power[:, wide].sum(axis=1)
    return steady & strong & (np.abs(hz[peak, None] - aliases_hz) < MAINS_ERROR_HZ).any(axis=1)
