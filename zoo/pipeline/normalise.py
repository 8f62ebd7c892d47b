"""Steps that compare wearers with themselves: with their past, a baseline or their whole recording."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.features import CHANGE
from zoo.core.recording import UNITLESS
from zoo.core.windows import FEATURES
from zoo.dsp.statistics import trailing_mean
from zoo.features.eeg.bands import whiten_by_baseline
from zoo.pipeline import Uses, register_step
from zoo.pipeline.baseline import NO_USABLE_WINDOW, check_alike
from zoo.pipeline.state import PipelineState

_USES: dict[str, Uses] = {"none": "none", "running": "past", "baseline": "past", "recording": "all-unlabelled"}
FLAT = 1e-5  # a spread below this share of the level is rounding


@register_step(
    "normalise",
    on="either",
    uses=lambda options: _USES[options["mode"]],
    history_s=lambda options: {"none": 0.0, "running": options["memory_s"]}.get(options["mode"]),
    takes_baseline=lambda options: options["mode"] == "baseline",
)
def normalise(
    state: PipelineState,
    mode: Literal["none", "running", "baseline", "recording"],
    scale: bool = True,
    memory_s: Positive = 3600.0,
    baseline_s: Positive | None = None,
) -> PipelineState:
    """Subtract the mean of the wearer's past, a baseline or the whole recording. With `scale`, divide by its SD.

    `running` looks back `memory_s` at most. `baseline` takes the resting recording, or else the first
    `baseline_s`, which are then never scored. Windows that an earlier step found unusable add nothing to the mean.
    """
    if mode == "none":
        return state
    if mode == "baseline" and state.baseline is None:
        if baseline_s is None:
            raise ZooError(
                "The recording has no baseline. Give a resting recording with --baseline or in a manifest's "
                "baseline column, or set baseline_s in the normalise step to use the recording's first seconds."
            )
        state = replace(state, skip_s=max(state.skip_s, baseline_s))

    def normalised(name: str) -> np.ndarray:
        values, times_s = _series(state, name)
        reference = _baseline(state, name) if mode == "baseline" else _reference(state, name)
        if mode == "running":
            first = np.searchsorted(times_s, times_s - memory_s + 1e-6)
            return _standardise(values, lambda moment: trailing_mean(moment, first), reference, scale)
        return _standardise(values, _mean, reference, scale)

    if not state.has_windows:
        signals = state.recording.signals
        return state.with_signals(
            {
                name: replace(signal, data=normalised(name), unit=UNITLESS if scale else signal.unit)
                for name, signal in signals.items()
            }
        )
    if FEATURES not in state.windows.inputs:
        raise ZooError(
            "normalise comes after the window step but before any features. "
            "Move it before the window step to normalise signals, or after a feature step to normalise features."
        )
    return state.with_features(dict(zip(state.features, normalised(FEATURES), strict=True)))


def _series(state: PipelineState, name: str) -> tuple[np.ndarray, np.ndarray]:
    """A signal or the features as ``(channels, time)``, with the time at which each value is known."""
    if not state.has_windows:
        signal = state.recording[name]
        return signal.data.astype(np.float64), signal.times_s + 1 / signal.rate_hz
    return state.windows.inputs[name].data.T.astype(np.float64), state.windows.end_s


def _reference(state: PipelineState, name: str) -> np.ndarray:
    values = _series(state, name)[0]
    return np.where(state.usable, values, np.nan) if state.has_windows else values


def _baseline(state: PipelineState, name: str) -> np.ndarray:
    if state.baseline is not None:
        reference = _reference(state.baseline, name)
    else:
        reference = _reference(state, name)[:, _series(state, name)[1] <= state.skip_s + 1e-6]
    if np.isnan(reference).all():
        raise ZooError(f"The baseline recording gives no {name}. Use a baseline that is at least one window long.")
    return reference


def _mean(values: np.ndarray) -> np.ndarray:
    count = np.sum(~np.isnan(values), axis=-1, keepdims=True)
    return np.nansum(values, axis=-1, keepdims=True) / np.where(count > 0, count, np.nan)


def _standardise(
    values: np.ndarray, mean_of: Callable[[np.ndarray], np.ndarray], reference: np.ndarray, scale: bool
) -> np.ndarray:
    mean = mean_of(reference)
    if not scale:
        return values - mean
    square = mean_of(reference**2)
    variance = square - mean**2
    return (values - mean) / np.sqrt(np.where(variance > FLAT**2 * square, variance, np.inf))


@register_step("baseline_change", on="either", uses="past", takes_baseline=True, history_s=0.0)
def baseline_change(state: PipelineState) -> PipelineState:
    """Add the change from the wearer's resting baseline recording. Without a baseline, the change is NaN.

    After the window step it adds each feature minus its mean in the baseline. Before that step, it adds the signal
    ``change``: the EEG with each frequency of each channel divided by its size in the baseline.
    """
    if not state.has_windows:
        eeg = state.recording["eeg"]
        data = (
            whiten_by_baseline(eeg, state.baseline.recording["eeg"])
            if state.baseline
            else np.full_like(eeg.data, np.nan)
        )
        return state.with_signals({CHANGE: replace(eeg, data=data, unit=UNITLESS)})
    if FEATURES not in state.windows.inputs:
        raise ZooError(
            "baseline_change comes after the window step but before any features. "
            "Move it after a feature step, or for raw EEG before the window step."
        )
    frames = state.windows.inputs[FEATURES]
    mean = np.full(frames.spec.channels, np.nan)
    if state.baseline is not None:
        check_alike(state, state.baseline)
        rest = state.baseline.windows.inputs[FEATURES].with_channels(frames.spec.names)[state.baseline.usable][..., 0]
        if np.isnan(rest).all():
            raise ZooError(NO_USABLE_WINDOW)
        mean = np.ma.masked_invalid(rest).mean(axis=0).filled(np.nan)
    changes = (feature.as_change() for feature in frames.spec.features)
    return state.with_features(dict(zip(changes, (frames[:][..., 0] - mean).T, strict=True)))
