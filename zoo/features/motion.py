"""How much the wearer moves, whichever way the device is turned, and whether that is exercise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.features import Features, features_of
from zoo.core.recording import UNITS, Signal
from zoo.dsp.filters import fir_bandpass, smooth
from zoo.dsp.statistics import span_mean, span_sd
from zoo.features.channels import hold_short_gaps, on_grid

RATE_HZ = 8
_FLOOR_G = 0.002
SPAN_S = 30
HISTORY_S = SPAN_S + 6
BAND_HZ, DELAY_S, ENVELOPE_S = (0.8, 3.5), 1.5, 2
FEWEST_S = 5
NOISE_G = 0.004
RHYTHMIC_G, BRISK_G, ANY_G = 0.012, 0.05, 0.1  # the movement that goes on for nine tenths of the time
RHYTHM, BRISK_RHYTHM = 0.16, 0.25  # the share of the power that lies at one cadence
_BLOCK = 4096


def motion_features(acc: Signal, start_s: np.ndarray, end_s: np.ndarray) -> Features:
    acc = on_grid(acc, RATE_HZ)
    axes, spans = acc.data.astype(np.float64), (acc.index(start_s), acc.index(end_s - (1 - 1e-5) / RATE_HZ))
    jerk = np.linalg.norm(np.diff(axes, prepend=np.nan), axis=0)
    values = {
        "log_sd": np.log(np.sqrt(sum(span_sd(axis, *spans) ** 2 for axis in axes)) + _FLOOR_G),
        "log_magnitude_sd": np.log(span_sd(np.linalg.norm(axes, axis=0), *spans) + _FLOOR_G),
        "log_jerk": np.log(span_mean(jerk, *spans) + _FLOOR_G),
        # A mean of logarithms follows movement that goes on, and hardly a single gesture.
        "log_sustained": span_mean(np.log(smooth(jerk, RATE_HZ, length_s=1) + _FLOOR_G), *spans),
    }
    return features_of("motion", values)


def exercising(acc: Signal, end_s: np.ndarray) -> np.ndarray:
    """Two rows: whether the half minute before each time looks like walking, running or cycling, and whether briskly.

    Cycling moves a wrist less than a gesture does, but in rhythm and without pause. Seated people look like the first
    for some seconds now and then, and hardly ever like the second.
    """
    acc, size = on_grid(hold_short_gaps("acc", acc), RATE_HZ), SPAN_S * RATE_HZ
    if not acc.samples:
        return np.zeros((2, len(end_s)), bool)
    axes = np.array(
        [fir_bandpass(axis, RATE_HZ, low_hz=BAND_HZ[0], high_hz=BAND_HZ[1], delay_s=DELAY_S) for axis in acc.data]
    )
    envelope = np.sqrt(smooth(np.sum(axes**2, axis=0), RATE_HZ, length_s=ENVELOPE_S))
    # Divided by its envelope, a burst weighs no more in the spectrum than a calm second does.
    traces = np.nan_to_num(np.vstack([envelope, axes / (envelope + NOISE_G)])).astype(np.float32)
    traces[0, np.isnan(envelope) & (np.arange(acc.samples) >= 2 * DELAY_S * RATE_HZ)] = np.nan  # a gap is no pause
    spans = sliding_window_view(np.pad(traces, ((0, 0), (size, size))), size, axis=1)
    last = np.clip(acc.index(end_s - (1 - 1e-5) / RATE_HZ), 0, acc.samples + size)
    return np.hstack([_is_exercise(spans[:, last[i : i + _BLOCK]]) for i in range(0, len(last), _BLOCK)])


def accelerometer_problem(acc: Signal, duration_s: float) -> str | None:
    """Why this accelerometer cannot show exercise in much of the recording, or None if it can."""
    if acc.unit != UNITS["acc"]:
        return "has no known unit"
    # An hour at a time, since a week of it is too large to copy.
    known, extremes = 0, list[np.ndarray]()
    for start_s in np.arange(acc.start_s, acc.end_s, 3600):
        hour = hold_short_gaps("acc", acc.crop(start_s, start_s + 3600)).data
        if (hour := hour[:, ~np.isnan(hour).any(axis=0)]).size:
            known, extremes = known + hour.shape[1], [*extremes, hour.min(axis=1), hour.max(axis=1)]
    if (missing_s := duration_s - known / acc.rate_hz) > max(SPAN_S, 0.1 * duration_s):
        return f"is missing for {missing_s:.0f} s of {duration_s:.0f} s"
    return "never changes" if known and not np.ptp(extremes, axis=0).any() else None


def _is_exercise(spans: np.ndarray) -> np.ndarray:
    enough = np.count_nonzero(~np.isnan(spans[0]), axis=-1) >= FEWEST_S * RATE_HZ
    percentile = np.nanpercentile if np.isnan(spans[0]).any() else np.percentile  # which is much quicker
    sustained = percentile(np.where(enough[:, None], spans[0], 0), 10, axis=-1)
    power = np.sum(np.abs(np.fft.rfft(spans[1:] * np.hanning(spans.shape[-1]))) ** 2, axis=0)
    peak = sliding_window_view(power, 3, axis=-1).sum(axis=-1).max(axis=-1)
    total = power.sum(axis=-1)
    moving = (sustained > ANY_G) | ((sustained > RHYTHMIC_G) & (peak > RHYTHM * total))
    return np.array([moving, (sustained > BRISK_G) & (peak > BRISK_RHYTHM * total)])
