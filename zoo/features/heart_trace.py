"""One causal trace of the heart rate, a value a second, from an ECG, beat intervals, a PPG or a device's own rate."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.recording import UNITS, Signal
from zoo.dsp import ecg, ectopic
from zoo.dsp.statistics import trailing_mean
from zoo.features import traces
from zoo.features.channels import PLAUSIBLE
from zoo.features.heart import corrected, intervals_of

SOURCES = ("ecg", "rr", "ppg", "hr")
_BEAT_HOLD_S, RATE_HOLD_S = 3.0, 16.0  # some watches skip up to 15 s
_R_PEAK_DELAY_S = 4.0  # the detector looks at what follows a peak, and seldom further than this
_BPM = np.geomspace(40, 190, 64)
_FRAME_S, _POOLING_S, _USUAL_S = 8, 15, 300
_LOST_SHARE = 0.3
_USUAL_WIDTH, _USUAL_RISE = 0.2, 0.03  # of the logarithm of the rate
HISTORY_S = max(traces.HISTORY_S + _FRAME_S + _USUAL_S + 1, ecg.MEMORY_S + 2 * ectopic.MEMORY_S)


def heart_trace(signals: Mapping[str, Signal]) -> Signal:
    """The channel ``bpm``, each second from the first of `signals` that has a value, and that ``source``.

    `source` is the place in `SOURCES`. A value uses no sample from after its own time.
    """
    first = math.ceil(min(signal.start_s for signal in signals.values()) - 1e-6)
    times_s = np.arange(first, math.floor(max(signal.end_s for signal in signals.values()) + 1e-6), dtype=np.float64)
    bpm, source = np.full((2, len(times_s)), np.nan)
    for name, signal in signals.items():
        found = _bpm_at(name, signal, times_s)
        taken = np.isnan(bpm) & (found >= PLAUSIBLE["hr"][0]) & (found <= PLAUSIBLE["hr"][1])
        bpm[taken], source[taken] = found[taken], SOURCES.index(name)
    return Signal(np.array([bpm, source]), 1.0, UNITS["hr"], ("bpm", "source"), float(first))


def _bpm_at(name: str, signal: Signal, times_s: np.ndarray) -> np.ndarray:
    if name == "hr":
        return _latest(signal.times_s, signal.data[0], times_s, RATE_HOLD_S)
    if name == "ppg":
        return _latest(*_pulse_rate(signal), times_s, 0.0)
    beats = corrected(intervals_of(name, signal))
    return _latest(beats.times_s + _R_PEAK_DELAY_S * (name == "ecg"), 60 / beats.data[0], times_s, _BEAT_HOLD_S)


def _latest(known_at_s: np.ndarray, values: np.ndarray, times_s: np.ndarray, hold_s: float) -> np.ndarray:
    """The newest of `values` at each time; NaN if it is older than `hold_s`."""
    known = ~np.isnan(values)
    known_at_s, values = np.r_[-np.inf, known_at_s[known]], np.r_[np.nan, values[known]]
    newest = np.searchsorted(known_at_s, times_s + 1e-6) - 1
    return np.where(times_s - known_at_s[newest] <= hold_s + 1e-6, values[newest], np.nan)


def _pulse_rate(ppg: Signal) -> tuple[np.ndarray, np.ndarray]:
    """Whole seconds, and the rate at each from the spectra before it. No spectrum depends on the pulse's direction.

    Movement puts its power at low rates, and spreads it. So high rates count for more, each spectrum sums to one, and
    squaring gives the clear moments more say. Where they show nothing, the rate stays near that of the last minutes.
    """
    wave = traces.pulse_trace(replace(ppg, data=ppg.data[:1], channels=ppg.channels[:1]))
    step, size = round(wave.rate_hz), round(_FRAME_S * wave.rate_hz)
    # Frames end on the recording's own grid, wherever this stretch of it starts.
    first, early = divmod(round(wave.start_s * wave.rate_hz), step)
    frames = sliding_window_view(np.concatenate([np.full(size + early, np.nan), wave.data[0]]), size)[::step]
    lost = np.isnan(frames)
    waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / wave.rate_hz, _BPM / 60))
    frames = np.where(lost, 0, frames)
    power = ((frames @ waves.real) ** 2 + (frames @ waves.imag) ** 2).T * _BPM[:, None]
    total = np.where(lost.mean(axis=1) <= _LOST_SHARE, power.sum(axis=0), np.nan)
    clear, log_bpm = (power / total) ** 2, np.log(_BPM)

    def pooled(length_s: int) -> np.ndarray:
        return trailing_mean(clear, np.maximum(np.arange(len(total)) + 1 - length_s, 0)) ** 2

    def centre(weights: np.ndarray) -> np.ndarray:
        return log_bpm @ weights / weights.sum(axis=0)

    usual = centre(pooled(_USUAL_S) ** 2) + _USUAL_RISE
    found = centre(pooled(_POOLING_S) * np.exp(-(((log_bpm[:, None] - usual) / _USUAL_WIDTH) ** 2) / 2))
    return first + np.arange(len(total), dtype=np.float64), np.where(np.isnan(total), np.nan, np.exp(found))
