"""Steps that remove artefacts, or make gaps where a sensor shows one. They look ahead, so they cannot stream."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import MinLen

from zoo import dsp
from zoo.core.bounds import Count, NonNegative, Positive, Share
from zoo.core.errors import ZooError, unknown_name
from zoo.core.recording import UNITS, Signal
from zoo.dsp.statistics import span_count
from zoo.pipeline import register_step
from zoo.pipeline.sensors import apply_to_signal, find_signal, require_unit, resample_like
from zoo.pipeline.state import PipelineState

Names = Annotated[Sequence[str], MinLen(1)]


def _present(state: PipelineState, names: Sequence[str]) -> list[str]:
    if not (found := [name for name in names if name in state.recording]):
        raise ZooError(
            f"The recording has no {' or '.join(names)}, only {', '.join(state.recording.signals)}. "
            "List one of those in the step's signals option, or remove the step."
        )
    return found


@register_step("notch", on="signals")
def notch(
    state: PipelineState,
    line_hz: Positive,
    width_hz: Positive = 2.0,
    signals: Sequence[str] = ("eeg", "ecg", "emg", "eog"),
) -> PipelineState:
    """Remove mains hum at 50 or 60 Hz, and its harmonics."""
    for name in _present(state, signals):
        state = apply_to_signal(state, name, dsp.notch, line_hz=line_hz, width_hz=width_hz)
    return state


@register_step("wavelet_denoise", on="signals", uses="all-unlabelled")
def wavelet_denoise(
    state: PipelineState, signals: Sequence[Literal["ppg", "eda", "emg"]] = ("ppg", "eda", "emg")
) -> PipelineState:
    """Denoise by soft wavelet thresholding, with Gasparini's settings for PPG, EDA and EMG."""
    for name in _present(state, signals):
        state = apply_to_signal(state, name, dsp.wavelet_denoise, signal=name)
    return state


@register_step("anc", on="signals")
def anc(state: PipelineState, order: Count = 10, memory_s: Positive = 8.0, causal: bool = False) -> PipelineState:
    """Remove motion artefacts from the PPG by adaptive noise cancellation, with the accelerometer as reference."""
    acc = resample_like(find_signal(state, "acc"), state.recording["ppg"])
    return apply_to_signal(state, "ppg", dsp.anc, acc=acc, order=order, memory_s=memory_s, causal=causal)


def _split_reference(state: PipelineState, reference: str | list[str]) -> tuple[PipelineState, np.ndarray]:
    """The noise reference, from other signals or from channels of the EEG, which then leave it."""
    eeg, rows = state.recording["eeg"], []
    names = [reference] if isinstance(reference, str) else reference
    for name in names:
        if name in eeg.channels:
            rows.append(eeg.data[eeg.channels.index(name)])
        elif name in state.source and name != "eeg":
            rows += list(resample_like(find_signal(state, name), eeg))
        else:
            raise unknown_name("reference", name, {*eeg.channels, *state.source.signals} - {"eeg"})
    scalp = [channel not in names for channel in eeg.channels]
    if not rows or not any(scalp):
        raise ZooError(
            "The step's reference option leaves no noise reference or no EEG to clean. "
            "Set it to another signal, or to some but not all of the EEG channels."
        )
    channels = tuple(channel for channel in eeg.channels if channel not in names)
    return state.with_signals({"eeg": replace(eeg, data=eeg.data[scalp], channels=channels)}), np.array(rows)


@register_step("cica", on="signals", uses="all-unlabelled")
def cica(state: PipelineState, reference: str | list[str], min_correlation: Share = 0.2) -> PipelineState:
    """Remove the EEG's independent components that resemble a noise reference (EEG channels or another signal)."""
    state, noise = _split_reference(state, reference)
    return apply_to_signal(state, "eeg", dsp.cica, reference=noise, min_correlation=min_correlation)


@register_step("spectral_cancel", on="signals")
def spectral_cancel(
    state: PipelineState, reference: str | list[str], frame_s: Positive = 4.0, ratio: Positive = 6.0
) -> PipelineState:
    """Remove from the EEG the frequencies that dominate a noise reference (Nordin)."""
    state, noise = _split_reference(state, reference)
    return apply_to_signal(state, "eeg", dsp.spectral_cancel, reference=noise, frame_s=frame_s, ratio=ratio)


@register_step("wavelet_ica", on="signals", uses="all-unlabelled")
def wavelet_ica(state: PipelineState, threshold: Positive = 1.0) -> PipelineState:
    """Remove blinks and muscle artefacts from the EEG by wavelet-enhanced ICA."""
    return apply_to_signal(state, "eeg", dsp.wavelet_ica, threshold=threshold)


@register_step("asr", on="signals", uses="all-unlabelled", skipped_when_quick=True)
def asr(state: PipelineState, cutoff: Positive = 20.0) -> PipelineState:
    """Remove bursts of noise from the EEG by artifact subspace reconstruction. Needs the eeg extra."""
    return apply_to_signal(state, "eeg", dsp.asr, cutoff=cutoff)


def _stack_sensors(sensors: Sequence[Signal]) -> np.ndarray:
    return np.vstack([resample_like(signal, sensors[0]) for signal in sensors])


def _blank_flagged(
    state: PipelineState, flags: np.ndarray, sensors: Sequence[str], signals: Sequence[str] | None
) -> PipelineState:
    """Make a gap of each sample whose period holds a flag. `flags` are on the first sensor's clock."""
    clock, gated = find_signal(state, sensors[0]), {}
    for name in signals or [name for name in state.recording.signals if name not in sensors]:
        signal = state.recording[name]
        first = np.floor((signal.times_s - clock.start_s) * clock.rate_hz + 1e-6).astype(np.int64)
        fired = span_count(flags, first, clock.index(signal.times_s + 1 / signal.rate_hz)) > 0
        gated[name] = replace(signal, data=np.where(fired, np.nan, signal.data))
    return state.with_signals(gated)


@register_step("gate_motion", on="signals")
def gate_motion(
    state: PipelineState,
    max_g: Positive = 0.1,
    margin_s: NonNegative = 0.5,
    sensors: Names = ("acc",),
    signals: Names | None = None,
) -> PipelineState:
    """Set the other signals to NaN while the accelerometers show movement (Arnrich et al. 2011)."""
    found = [find_signal(state, name) for name in sensors]
    if "acc" in sensors:
        require_unit(find_signal(state, "acc"), "acc", UNITS["acc"])
    flags = dsp.motion_artefacts(_stack_sensors(found), found[0].rate_hz, max_g=max_g, margin_s=margin_s)
    return _blank_flagged(state, flags, sensors, signals)


@register_step("gate_pressure", on="signals")
def gate_pressure(
    state: PipelineState,
    min_contact: NonNegative,
    max_change_per_s: Positive,
    margin_s: NonNegative = 0.5,
    sensors: Names = ("pressure",),
    signals: Names | None = None,
) -> PipelineState:
    """Set the other signals to NaN while the summed contact pressure is low or changes fast."""
    found = [find_signal(state, name) for name in sensors]
    limits = {"min_contact": min_contact, "max_change_per_s": max_change_per_s, "margin_s": margin_s}
    return _blank_flagged(
        state, dsp.pressure_artefacts(_stack_sensors(found), found[0].rate_hz, **limits), sensors, signals
    )
