"""The step that says which wristband windows get no answer, and why."""

from typing import Annotated

import numpy as np
from annotated_types import Interval

from zoo.dsp.statistics import span_count
from zoo.features import exercise as movement
from zoo.features.faults import STUCK_S, signal_faults
from zoo.pipeline import register_step
from zoo.pipeline.state import LITTLE_HISTORY, OK, PipelineState

_RECOVERY_S = 180.0
_BOUT_S = 45.0
_MEMORY_S = 1800.0


@register_step(
    "wrist_quality",
    on="windows",
    reads=lambda options: ["acc"] * options["exercise"],
    history_s=lambda options: max(*STUCK_S.values(), movement.HISTORY_S + _RECOVERY_S) + _MEMORY_S,
)
def wrist_quality(
    state: PipelineState, exercise: bool = True, history_s: Annotated[float, Interval(ge=0, le=900)] = 60.0
) -> PipelineState:
    """Mark windows as off the wrist, flat, saturated, a gap, a fault, exercise, or too early to tell.

    It judges the signals as they were read. `exercise` is told from the accelerometer, whether or not the recipe
    lists it, and lasts for a few minutes after a bout. A window needs `history_s` of usable ones before it.
    """
    start_s, end_s = state.windows.start_s, state.windows.end_s
    hop_s = np.diff(end_s, prepend=end_s[0])

    def seconds(flags: np.ndarray, within_s: float) -> np.ndarray:
        """For how long `flags` held, up to each window."""
        first = np.searchsorted(end_s, end_s - within_s + 1e-6)
        return span_count(flags * hop_s, first, np.arange(len(end_s)) + 1) + 1e-6

    as_read = {name: state.source.signals.get(name, made) for name, made in state.recording.signals.items()}
    reasons = list(signal_faults(as_read, start_s, end_s))
    if exercise and "acc" in state.source and state.source["acc"].unit == "g":
        moving = movement.exercising(state.source["acc"], end_s)
        reasons.append(("exercise", moving | (seconds(moving, _RECOVERY_S) >= _BOUT_S)))
    usable = ~np.any([flags for _, flags in reasons], axis=0)
    reasons.append((LITTLE_HISTORY, seconds(usable, _MEMORY_S) < history_s))
    return state.with_quality(np.select([flags for _, flags in reasons], [reason for reason, _ in reasons], OK))
