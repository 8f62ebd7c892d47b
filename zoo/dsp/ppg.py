"""The pulse in a photoplethysmogram. Nothing here depends on its scale."""

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.filters import fir_bandpass
from zoo.dsp.statistics import span_max

PULSE_BAND_HZ, FILTER_DELAY_S = (0.6, 3.5), 1.0
FLAT_SHARE = 1e-12  # of the signal, below which its band is rounding
_REFRACTORY_S = 0.28
_NEIGHBOURHOOD_S = 0.6
_MIN_RELATIVE_HEIGHT = 0.4
# A beat is found from the samples up to this long after it.
BEAT_DELAY_S = FILTER_DELAY_S + _NEIGHBOURHOOD_S + 0.1


def pulse_wave(ppg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The 0.6-3.5 Hz band of one channel, `FILTER_DELAY_S` late. NaN where the signal is flat."""
    if rate_hz < 8:
        raise ZooError(f"A PPG at {rate_hz:g} Hz is too slow to show beats. Record it at 16 Hz or more.")
    wave = fir_bandpass(ppg, rate_hz, low_hz=PULSE_BAND_HZ[0], high_hz=PULSE_BAND_HZ[1], delay_s=FILTER_DELAY_S)
    return np.where(np.abs(wave) > FLAT_SHARE * np.abs(ppg), wave, np.nan)


def wave_peaks(wave: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times of the beats in a `pulse_wave`, to a fraction of a sample, with its delay taken off."""
    peaks = 1 + np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:]) & (wave[1:-1] > 0))
    near, far = round(_REFRACTORY_S * rate_hz), round(_NEIGHBOURHOOD_S * rate_hz)
    # A dicrotic wave is a peak too, but stands close to a much higher one.
    peaks = peaks[
        (wave[peaks] >= span_max(wave, peaks - near, peaks + near + 1))
        & (wave[peaks] >= _MIN_RELATIVE_HEIGHT * span_max(wave, peaks - far, peaks + far + 1))
    ]
    before, top, after = wave[peaks - 1], wave[peaks], wave[peaks + 1]
    vertex = 0.5 * (before - after) / (before - 2 * top + after)
    return (peaks + vertex - round(FILTER_DELAY_S * rate_hz)) / rate_hz


def ppg_beats(ppg: np.ndarray, rate_hz: float) -> np.ndarray:
    """The times of one channel's pulse peaks, in seconds. None is found within a second of an end or a gap."""
    return wave_peaks(pulse_wave(np.asarray(ppg, dtype=np.float64), rate_hz), rate_hz)
