"""Steps that change signals before they are cut into windows."""

from dataclasses import replace
from typing import Literal

import numpy as np

from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError, unknown_name
from zoo.core.intervals import evenly
from zoo.core.recording import UNITLESS, UNITS, Signal
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge_short
from zoo.features.channels import on_grid
from zoo.pipeline import Options, register_step
from zoo.pipeline.state import PipelineState

_SLOWEST_PERIOD_S = 4.0


def _chosen(state: PipelineState, names: list[str] | None) -> dict[str, Signal]:
    """A step may name a signal that this recording lacks, but not one that no recording could have."""
    for name in names or ():
        if name not in UNITS and name not in state.source:
            raise unknown_name("signal", name, [*UNITS, *state.source.signals])
    return {name: signal for name, signal in state.recording.signals.items() if names is None or name in names}


@register_step("resample", on="signals", history_s=lambda options: _SLOWEST_PERIOD_S if options["causal"] else None)
def resample(state: PipelineState, rate_hz: Positive | dict[str, Positive], causal: bool = False) -> PipelineState:
    """Resample every signal to one rate, or each named signal to its own rate."""
    rates = rate_hz if isinstance(rate_hz, dict) else dict.fromkeys(state.recording.signals, rate_hz)
    chosen = _chosen(state, list(rates))
    return state.with_signals({name: on_grid(signal, rates[name], causal=causal) for name, signal in chosen.items()})


def _settling_s(options: Options) -> float | None:
    # The slowest pole has died away to about a millionth by then.
    return 1.5 * (options["order"] + 1) / (options["low_hz"] or options["high_hz"]) if options["causal"] else None


@register_step("filter", on="signals", history_s=_settling_s)
def band_filter(
    state: PipelineState,
    low_hz: Positive | None = None,
    high_hz: Positive | None = None,
    order: Count = 4,
    causal: bool = False,
    signals: list[str] | None = None,
) -> PipelineState:
    """A Butterworth high-, low- or band-pass filter. It is zero-phase, or with `causal` uses only past samples."""
    filtered = {}
    for name, chosen in _chosen(state, signals).items():
        signal = evenly(chosen)
        try:
            data = butterworth(signal.data, signal.rate_hz, low_hz=low_hz, high_hz=high_hz, order=order, causal=causal)
        except ZooError as error:
            raise ZooError(
                f"{name}: {error} To filter only some signals, list them in the step's signals option."
            ) from error
        filtered[name] = replace(signal, data=data)
    return state.with_signals(filtered)


@register_step("fill_gaps", on="signals")
def fill_gaps(state: PipelineState, max_s: Positive = 0.25, signals: list[str] | None = None) -> PipelineState:
    """Fill gaps of up to `max_s` by linear interpolation. Longer gaps, and those at the ends, stay NaN."""
    chosen = {name: evenly(signal) for name, signal in _chosen(state, signals).items()}
    filled = {name: bridge_short(signal.data, signal.rate_hz, max_s=max_s) for name, signal in chosen.items()}
    return state.with_signals({name: replace(chosen[name], data=data) for name, data in filled.items()})


@register_step("rescale", on="signals", uses="all-unlabelled")
def rescale(
    state: PipelineState, by: Literal["range", "peak"] = "range", signals: list[str] | None = None
) -> PipelineState:
    """Scale each channel of the whole recording to the range 0 to 1, or divide it by its largest absolute value."""
    scaled = {}
    for name, signal in _chosen(state, signals).items():
        data = signal.data - np.fmin.reduce(signal.data, axis=1, keepdims=True) if by == "range" else signal.data
        peak = np.fmax.reduce(np.abs(data), axis=1, keepdims=True)
        scaled[name] = replace(signal, data=data / np.where(peak > 0, peak, 1), unit=UNITLESS)
    return state.with_signals(scaled)
