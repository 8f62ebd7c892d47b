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
from zoo.pipeline.flow import Flow
from zoo.pipeline.sensors import aligned, in_unit, sensor

Names = Annotated[Sequence[str], MinLen(1)]


def _together(sensors: Sequence[Signal]) -> np.ndarray:
    return np.vstack([aligned(signal, sensors[0]) for signal in sensors])


def _gated(flow: Flow, flags: np.ndarray, sensors: Sequence[str], signals: Sequence[str] | None) -> Flow:
    """A sample goes if any flag falls in its period. Before and after the first sensor's own samples, none does."""
    clock, gated = sensor(flow, sensors[0]), {}
    for name in signals or [name for name in flow.recording.signals if name not in sensors]:
        signal = flow.recording[name]
        first = np.floor((signal.times_s - clock.start_s) * clock.rate_hz + 1e-6).astype(np.int64)
        fired = span_count(flags, first, clock.index(signal.times_s + 1 / signal.rate_hz)) > 0
        gated[name] = replace(signal, data=np.where(fired, np.nan, signal.data))
    return flow.with_signals(gated)


@register_step("gate_motion", on="signals")
def gate_motion(
    flow: Flow,
    max_g: Positive = 0.1,
    margin_s: NonNegative = 0.5,
    sensors: Names = ("acc",),
    signals: Names | None = None,
) -> Flow:
    """Make gaps in the other signals while the accelerometers move."""
    found = [sensor(flow, name) for name in sensors]
    if "acc" in sensors:
        in_unit(sensor(flow, "acc"), "acc", UNITS["acc"])
    flags = dsp.motion_artefacts(_together(found), found[0].rate_hz, max_g=max_g, margin_s=margin_s)
    return _gated(flow, flags, sensors, signals)


@register_step("gate_pressure", on="signals")
def gate_pressure(
    flow: Flow,
    min_contact: NonNegative,
    max_change_per_s: Positive,
    margin_s: NonNegative = 0.5,
    sensors: Names = ("pressure",),
    signals: Names | None = None,
) -> Flow:
    """Make gaps in the other signals while the summed contact pressure is low or changes fast."""
    found = [sensor(flow, name) for name in sensors]
    limits = {"min_contact": min_contact, "max_change_per_s": max_change_per_s, "margin_s": margin_s}
    return _gated(flow, dsp.pressure_artefacts(_together(found), found[0].rate_hz, **limits), sensors, signals)
