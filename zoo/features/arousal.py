"""Slow traces of the skin and the heart, in which arousal shows within seconds. All are causal, and at 4 Hz."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.recording import UNITLESS, Signal
from zoo.dsp.filters import smooth
from zoo.dsp.statistics import trailing_mean
from zoo.features import traces

RATE_HZ = traces.EDA_RATE_HZ
SPECTRUM_S, POOLING_S, ACTIVITY_S = 8.0, 8.0, 3.0
HISTORY_S = traces.HISTORY_S + SPECTRUM_S + POOLING_S
BPM = np.geomspace(45, 170, 48)
TILT, SHARPNESS = 1.0, 4
ACTIVITY_FLOOR = 0.02


def skin_trace(eda: Signal) -> Signal:
    """The logarithm of the conductance, its change per second, and the logarithm of its rises' size."""
    trace = traces.eda_trace(eda)
    level, relative, absolute = trace.data.astype(np.float64)
    activity = np.log(smooth(np.maximum(absolute, 0), RATE_HZ, length_s=ACTIVITY_S) + ACTIVITY_FLOOR)
    return replace(trace, data=np.array([level, relative, activity]), channels=("log_level", "change", "log_rise"))


def heart_trace(ppg: Signal) -> Signal:
    """The logarithms of the pulse rate and of its peak's share, in the mean of the last seconds' spectra."""
    wave = traces.pulse_trace(ppg)
    size, step = round(SPECTRUM_S * wave.rate_hz), round(wave.rate_hz / RATE_HZ)
    # Frames end on the recording's own grid, wherever this stretch of it starts.
    early = round(wave.start_s * wave.rate_hz) % step
    frames = sliding_window_view(np.concatenate([np.full(size + early, np.nan), wave.data[0]]), size)[step::step]
    waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / wave.rate_hz, BPM / 60))
    # Movement puts its power at low rates, and in bursts. So high rates count for more, and each spectrum sums to one.
    power = ((frames @ waves.real) ** 2 + (frames @ waves.imag) ** 2).T * BPM[:, None] ** TILT
    shares = _recent_mean(power / power.sum(axis=0), POOLING_S)
    log_bpm = np.log(BPM) @ shares**SHARPNESS / np.sum(shares**SHARPNESS, axis=0)
    data = np.array([log_bpm, np.log(shares.max(axis=0))])
    return Signal(data, RATE_HZ, UNITLESS, ("log_bpm", "log_clarity"), wave.start_s - early / wave.rate_hz)


def less_running_mean(trace: Signal, memory_s: float) -> Signal:
    return replace(trace, data=trace.data - _recent_mean(trace.data.astype(np.float64), memory_s))


def _recent_mean(x: np.ndarray, length_s: float) -> np.ndarray:
    return trailing_mean(x, np.maximum(np.arange(x.shape[-1]) + 1 - max(1, round(length_s * RATE_HZ)), 0))
