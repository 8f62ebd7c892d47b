"""The step that lets one model serve both a lone file and a file with a resting baseline."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, Signal
from zoo.core.windows import CHANGE, FEATURES
from zoo.dsp.gaps import bridge
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState

_FRAME_S = 1.0
_FLOOR = 1e-3  # of the strongest frequency's power, so that what a filter took out stays out


@register_step(
    "baseline_change",
    on="either",
    uses="past",
    takes_baseline=True,
    history_s=0.0,
)
def baseline_change(state: PipelineState) -> PipelineState:
    """Add how the wearer differs from their companion baseline; without a baseline, that is a gap.

    After the cut it adds each feature less its mean in the baseline. Before it, it adds the signal ``change``: the
    EEG with each frequency of each channel divided by its size in the baseline.
    """
    if not state.has_windows:
        eeg = state.recording["eeg"]
        data = _equalised(eeg, state.baseline.recording["eeg"]) if state.baseline else np.full_like(eeg.data, np.nan)
        return state.with_signals({CHANGE: replace(eeg, data=data, unit=UNITLESS)})
    if FEATURES not in state.windows.inputs:
        raise ZooError("baseline_change stands after the window step but before any features. Move it.")
    frames = state.windows.inputs[FEATURES]
    mean = np.full(frames.spec.channels, np.nan)
    if state.baseline is not None:
        _check_alike(state, state.baseline)
        rest = state.baseline.windows.inputs[FEATURES].with_channels(frames.spec.names)[state.baseline.usable][..., 0]
        if np.isnan(rest).all():
            raise ZooError("Its baseline has no usable window. Record a minute of rest, with all electrodes on.")
        mean = np.ma.masked_invalid(rest).mean(axis=0).filled(np.nan)
    names = [f"{CHANGE}_{name}" for name in frames.spec.names]
    return state.with_features(dict(zip(names, (frames[:][..., 0] - mean).T, strict=True)))


def _check_alike(state: PipelineState, baseline: PipelineState) -> None:
    for name, signal in state.recording.signals.items():
        other = baseline.recording[name]
        if (odd := set(signal.channels) ^ set(other.channels)) or signal.unit != other.unit:
            fault = f"the channels {', '.join(sorted(odd))}" if odd else "the unit"
            raise ZooError(f"Its {name} and its baseline's differ in {fault}. Record both in the same way.")


def _equalised(eeg: Signal, rest: Signal) -> np.ndarray:
    from scipy.signal import fftconvolve

    if set(rest.channels) != set(eeg.channels) or (rest.rate_hz, rest.unit) != (eeg.rate_hz, eeg.unit):
        raise ZooError("Its baseline has other electrodes, or another rate or unit. Add electrodes and resample steps.")
    frame, rows = 2 * round(_FRAME_S * eeg.rate_hz / 2), [rest.channels.index(name) for name in eeg.channels]
    padded = np.pad(rest.data[rows], ((0, 0), (0, max(0, frame - rest.samples))), constant_values=np.nan)
    frames = sliding_window_view(padded, frame, axis=1)[:, :: frame // 2]
    spectra = np.fft.rfft((frames - frames.mean(axis=-1, keepdims=True)) * np.hanning(frame))
    power = np.ma.masked_invalid(np.abs(spectra) ** 2 / frame).mean(axis=1).filled(0)
    if not power.any(axis=1).all():
        raise ZooError(
            "Its baseline is too short, or has a flat channel. Record a minute of rest, with all electrodes on."
        )
    gain = (power + _FLOOR * power.max(axis=1, keepdims=True)) ** -0.5
    taps = np.fft.fftshift(np.fft.irfft(gain), axes=1)[:, 1:] * np.hanning(frame + 1)[1:-1]
    return np.where(np.isnan(eeg.data), np.nan, fftconvolve(bridge(eeg.data), taps, "same", axes=1))
