"""The steps that read stress from the heart alone, whichever sensor recorded it."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from annotated_types import Interval

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Signal
from zoo.dsp.statistics import span_count
from zoo.features import heart_rise as rise
from zoo.features import heart_trace as trace
from zoo.features.quality import signal_faults
from zoo.pipeline import register_step
from zoo.pipeline.quality import WEARER_HISTORY_S, with_wearer_rules
from zoo.pipeline.sensors import find_signal, require_unit
from zoo.pipeline.state import PipelineState

HEART = "heart"
_RECENT_S, _LEAST_KNOWN_S = 30.0, 10


@register_step("heart_trace", on="signals", reads=lambda options: options["sources"] or (), history_s=trace.HISTORY_S)
def heart_trace(
    state: PipelineState, sources: Sequence[Literal["ecg", "rr", "ppg", "hr"]] | None = None
) -> PipelineState:
    """Make the signal heart: the heart rate in each second, from the first of ecg, rr, ppg and hr that gives one.

    It takes the signals that the recipe lists, or else `sources`, in that order and whether or not they are listed.
    """
    names = [name for name in sources or trace.SOURCES if name in (state.source if sources else state.recording)]
    if not (signals := {name: find_signal(state, name) for name in names}):
        raise ZooError(
            f"heart_trace needs one of {', '.join(sources or trace.SOURCES)}. List one under the recipe's signals."
        )
    if "hr" in signals and signals["hr"].unit != UNKNOWN_UNIT:
        require_unit(signals["hr"], "hr", UNITS["hr"])
    return state.with_signals({**signals, HEART: trace.heart_trace(signals)})


@register_step(
    "heart_quality", on="windows", reads=lambda options: ["acc"] * options["exercise"], history_s=WEARER_HISTORY_S
)
def heart_quality(
    state: PipelineState, exercise: bool = True, history_s: Annotated[float, Interval(ge=0, le=900)] = 60.0
) -> PipelineState:
    """Mark windows as unusable for a sensor fault, exercise, too little history, or under 10 s of heart rate in 30 s.

    `exercise` and `history_s` are those of wrist_quality.
    """
    heart, end_s = _trace_of(state), state.windows.end_s
    start_s, last = end_s - _RECENT_S, heart.index(end_s - (1 - 1e-5))

    def seconds(flags: np.ndarray) -> np.ndarray:
        return span_count(flags, last - round(_RECENT_S), last)

    known_s, reasons = seconds(~np.isnan(heart.data[0])), []
    missing = known_s < _LEAST_KNOWN_S
    for name in (name for name in ("ecg", "ppg", "hr") if name in state.recording and name in state.source):
        # A sensor's faults count where it gave most of the rate, or where nothing else gave one.
        in_use = missing | (2 * seconds(heart.data[1] == trace.SOURCES.index(name)) > known_s)
        faults = dict(signal_faults({name: state.source[name]}, start_s, end_s))
        if name == "ecg":
            faults["ecg_fault"] = missing & ~faults["gap"]
        reasons += [(reason, flags & in_use) for reason, flags in faults.items() if not reason.endswith("gap")]
    return with_wearer_rules(state, [*reasons, ("gap", missing)], exercise, history_s)


@register_step(
    "heart_rise",
    on="windows",
    makes_features=True,
    uses="past",
    history_s=lambda options: rise.HISTORY_S + options["memory_s"],
)
def heart_rise(state: PipelineState, memory_s: Positive = 3600.0) -> PipelineState:
    """The heart rate, and its rise above the resting rate of the last `memory_s`, scaled by its usual variation."""
    return state.with_features(rise.rise_features(_trace_of(state), state.windows.end_s, state.usable, memory_s))


def _trace_of(state: PipelineState) -> Signal:
    if HEART not in state.recording:
        raise ZooError(
            "heart_quality and heart_rise need the signal that heart_trace makes. "
            "Add a heart_trace step before the window step."
        )
    return state.recording[HEART]
