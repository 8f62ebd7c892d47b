"""Muscle activity and the rhythm of walking (Gasparini et al. 2023)."""

import numpy as np

from zoo.dsp.rows import as_rows, checked, moving_mean, varies

_ENVELOPE_S = 0.39  # the study's 200 samples at 512 Hz
_STRIDES_HZ = 0.2, 1.4
_RESOLUTION_HZ = 0.005


def emg_envelope(emg: np.ndarray, rate_hz: float, *, length_s: float = _ENVELOPE_S) -> np.ndarray:
    """The root mean square about the signal's mean, over the `length_s` around each sample. It skips gaps."""
    emg = checked(emg, rate_hz)
    out = as_rows(emg).copy()
    for row in out:
        if (known := ~np.isnan(row)).any():
            squares = np.where(known, row - row[known].mean(), 0) ** 2
            total, weight = (moving_mean(values, rate_hz, length_s)[known] for values in (squares, known * 1.0))
            row[known] = np.sqrt(np.maximum(total, 0) / weight)
    return out.reshape(emg.shape)


def stride_frequency(emg: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each channel's strides per second: the highest peak of its envelope's periodogram from 0.2 to 1.4 Hz.

    NaN for a flat channel, or with under 5 s of signal, which is one stride at the slowest.
    """
    from scipy.signal import zoom_fft

    envelope = emg_envelope(emg, rate_hz)
    found = np.full(len(as_rows(envelope)), np.nan)
    for channel, row in enumerate(as_rows(envelope)):
        if varies(row) and np.sum(~np.isnan(row)) >= rate_hz / _STRIDES_HZ[0] and rate_hz > 2 * _STRIDES_HZ[1]:
            # A peak is about as wide as one over the duration, and the search must not step over it.
            points = round(np.ptp(_STRIDES_HZ) / min(_RESOLUTION_HZ, rate_hz / len(row) / 4)) + 1
            spectrum = zoom_fft(np.nan_to_num(row - np.nanmean(row)), _STRIDES_HZ, points, fs=rate_hz, endpoint=True)
            found[channel] = np.linspace(*_STRIDES_HZ, points)[np.abs(spectrum).argmax()]
    return found.reshape(envelope.shape[:-1])
