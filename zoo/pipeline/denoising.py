"""Steps that clean EEG, PPG and EMG. Each runs the function of its name in `zoo.dsp`, and looks ahead."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from zoo import dsp
from zoo.core.bounds import Count, Positive, Share
from zoo.core.errors import ZooError, unknown_name
from zoo.pipeline import register_step
from zoo.pipeline.flow import Flow
from zoo.pipeline.sensors import aligned, changed, sensor


def _present(flow: Flow, names: Sequence[str]) -> list[str]:
    if not (found := [name for name in names if name in flow.recording]):
        raise ZooError(
            f"It has no {' or '.join(names)}, only {', '.join(flow.recording.signals)}. "
            "Name one of those in the step's signals, or remove the step."
        )
    return found


@register_step("notch", on="signals")
def notch(
    flow: Flow, line_hz: Positive, width_hz: Positive = 2.0, signals: Sequence[str] = ("eeg", "ecg", "emg", "eog")
) -> Flow:
    """Take out mains hum at 50 or 60 Hz, and its harmonics."""
    for name in _present(flow, signals):
        flow = changed(flow, name, dsp.notch, line_hz=line_hz, width_hz=width_hz)
    return flow


@register_step("wavelet_denoise", on="signals", uses="all-unlabelled")
def wavelet_denoise(flow: Flow, signals: Sequence[Literal["ppg", "eda", "emg"]] = ("ppg", "eda", "emg")) -> Flow:
    """Soft wavelet thresholds, with Gasparini's settings for PPG, EDA and EMG."""
    for name in _present(flow, signals):
        flow = changed(flow, name, dsp.wavelet_denoise, signal=name)
    return flow


@register_step("anc", on="signals")
def anc(flow: Flow, order: Count = 10, memory_s: Positive = 8.0, causal: bool = False) -> Flow:
    """Cancel from the PPG the motion that the accelerometer records."""
    acc = aligned(sensor(flow, "acc"), flow.recording["ppg"])
    return changed(flow, "ppg", dsp.anc, acc=acc, order=order, memory_s=memory_s, causal=causal)


def _split_reference(flow: Flow, reference: str | list[str]) -> tuple[Flow, np.ndarray]:
    """The noise reference, from other signals or from channels of the EEG, which then leave it."""
    eeg, rows = flow.recording["eeg"], []
    names = [reference] if isinstance(reference, str) else reference
    for name in names:
        if name in eeg.channels:
            rows.append(eeg.data[eeg.channels.index(name)])
        elif name in flow.source and name != "eeg":
            rows += list(aligned(sensor(flow, name), eeg))
        else:
            raise unknown_name("reference", name, {*eeg.channels, *flow.source.signals} - {"eeg"})
    scalp = [channel not in names for channel in eeg.channels]
    if not rows or not any(scalp):
        raise ZooError("reference must name a signal, or some of the EEG's channels but not all. Change it.")
    channels = tuple(channel for channel in eeg.channels if channel not in names)
    return flow.with_signals({"eeg": replace(eeg, data=eeg.data[scalp], channels=channels)}), np.array(rows)


@register_step("cica", on="signals", uses="all-unlabelled")
def cica(flow: Flow, reference: str | list[str], min_correlation: Share = 0.2) -> Flow:
    """Take from the EEG the independent components that resemble a noise reference: EEG channels, or a signal."""
    flow, noise = _split_reference(flow, reference)
    return changed(flow, "eeg", dsp.cica, reference=noise, min_correlation=min_correlation)


@register_step("spectral_cancel", on="signals")
def spectral_cancel(flow: Flow, reference: str | list[str], frame_s: Positive = 4.0, ratio: Positive = 6.0) -> Flow:
    """Take from the EEG the frequencies that dominate a noise reference (Nordin)."""
    flow, noise = _split_reference(flow, reference)
    return changed(flow, "eeg", dsp.spectral_cancel, reference=noise, frame_s=frame_s, ratio=ratio)


@register_step("wavelet_ica", on="signals", uses="all-unlabelled")
def wavelet_ica(flow: Flow, threshold: Positive = 1.0) -> Flow:
    """Take blinks and muscle bursts from the EEG by wavelet-enhanced ICA."""
    return changed(flow, "eeg", dsp.wavelet_ica, threshold=threshold)


@register_step("asr", on="signals", uses="all-unlabelled", skipped_when_quick=True)
def asr(flow: Flow, cutoff: Positive = 20.0) -> Flow:
    """Rebuild bursts in the EEG by artifact subspace reconstruction. Needs the eeg extra."""
    return changed(flow, "eeg", dsp.asr, cutoff=cutoff)


@register_step("emg_envelope", on="signals")
def emg_envelope(flow: Flow, length_s: Positive = 0.39) -> Flow:
    """Replace the EMG by its moving root mean square."""
    return changed(flow, "emg", dsp.emg_envelope, length_s=length_s)


@register_step("stride_frequency", on="windows", makes_features=True, signal="emg")
def stride_frequency(flow: Flow) -> Flow:
    """Strides per second in each window, from each channel of the raw EMG."""
    emg, spans = flow.recording["emg"], zip(flow.cut.start_s, flow.cut.end_s, strict=True)
    found = np.array([dsp.stride_frequency(emg.crop(*span).data, emg.rate_hz) for span in spans])
    names = ["stride_hz"] if len(emg.channels) == 1 else [f"stride_hz_{channel}" for channel in emg.channels]
    return flow.with_features(dict(zip(names, found.T, strict=True)))
