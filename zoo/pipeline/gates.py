"""Steps that turn signals into gaps while an artefact sensor fires (Arnrich et al. 2011)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import MinLen

from zoo import dsp
from zoo.core.bounds import NonNegative, Positive
from zoo.core.recording import UNITS, Signal
from zoo.dsp.statistics import span_count
from zoo.pipeline import register_step
from zoo.pipeline.sensors import find_signal, require_unit, resample_like
from zoo.pipeline.state import PipelineState

Names = Annotated[Sequence[str], MinLen(1)]


def _together(sensors: Sequence[Signal]) -> np.ndarray:
    return np.vstack([resample_like(signal, sensors[0]) for signal in sensors])


def _gated(
    state: PipelineState, flags: np.ndarray, sensors: Sequence[str], signals: Sequence[str] | None
) -> PipelineState:
    """A sample goes if any flag falls in its period. Before and after the first sensor's own samples, none does."""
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
    """Make gaps in the other signals while the accelerometers move."""
    found = [find_signal(state, name) for name in sensors]
    if "acc" in sensors:
        require_unit(find_signal(state, "acc"), "acc", UNITS["acc"])
    flags = dsp.motion_artefacts(_together(found), found[0].rate_hz, max_g=max_g, margin_s=margin_s)
    return _gated(state, flags, sensors, signals)


@register_step("gate_pressure", on="signals")
def gate_pressure(
    state: PipelineState,
    min_contact: NonNegative,
    max_change_per_s: Positive,
    margin_s: NonNegative = 0.5,
    sensors: Names = ("pressure",),
    signals: Names | None = None,
) -> PipelineState:
    """Make gaps in the other signals while the summed contact pressure is low or changes fast."""
    found = [find_signal(state, name) for name in sensors]
    limits = {"min_contact": min_contact, "max_change_per_s": max_change_per_s, "margin_s": margin_s}
    return _gated(state, dsp.pressure_artefacts(_together(found), found[0].rate_hz, **limits), sensors, signals)
