"""The step that lets one model serve both a lone file and a file with a resting baseline."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, Signal
from zoo.core.windows import CHANGE, FEATURES
from zoo.dsp.gaps import bridge
from zoo.pipeline import register_step
from zoo.pipeline.flow import Flow

_FRAME_S = 1.0
_FLOOR = 1e-3  # of the strongest frequency's power, so that what a filter took out stays out


@register_step(
    "baseline_change",
    on="either",
    uses="past",
    takes_baseline=True,
    history_s=0.0,
)
def baseline_change(flow: Flow) -> Flow:
    """Add how the wearer differs from their companion baseline; without a baseline, that is a gap.

    After the cut it adds each feature less its mean in the baseline. Before it, it adds the signal ``change``: the
    EEG with each frequency of each channel divided by its size in the baseline.
    """
    if flow.windows is None:
        eeg = flow.recording["eeg"]
        data = _equalised(eeg, flow.baseline.recording["eeg"]) if flow.baseline else np.full_like(eeg.data, np.nan)
        return flow.with_signals({CHANGE: replace(eeg, data=data, unit=UNITLESS)})
    if FEATURES not in flow.cut.inputs:
        raise ZooError("baseline_change stands after the window step but before any features. Move it.")
    frames = flow.cut.inputs[FEATURES]
    mean = np.full(frames.spec.channels, np.nan)
    if flow.baseline is not None:
        _check_alike(flow, flow.baseline)
        rest = flow.baseline.cut.inputs[FEATURES].with_channels(frames.spec.names)[flow.baseline.sound][..., 0]
        if np.isnan(rest).all():
            raise ZooError("Its baseline has no usable window. Record a minute of rest, with all electrodes on.")
        mean = np.ma.masked_invalid(rest).mean(axis=0).filled(np.nan)
    names = [f"{CHANGE}_{name}" for name in frames.spec.names]
    return flow.with_features(dict(zip(names, (frames[:][..., 0] - mean).T, strict=True)))


def _check_alike(flow: Flow, baseline: Flow) -> None:
    for name, signal in flow.recording.signals.items():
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
