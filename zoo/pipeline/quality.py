"""Steps that mark the windows that get no prediction, or blank the features that cannot be trusted."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

import numpy as np
from annotated_types import Interval

from zoo.core.bounds import Positive, Share
from zoo.core.errors import ZooError
from zoo.core.intervals import evenly
from zoo.core.recording import UNITS
from zoo.core.windows import LITTLE_HISTORY, OK
from zoo.dsp.statistics import span_count
from zoo.features import eog, heart, motion
from zoo.features.channels import hold_lost_eeg
from zoo.features.quality import STUCK_S, eeg_fault, signal_faults
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState

RECOVERY_S = 180.0
BOUT_S = 45.0
SHORTEST_S = 60.0
MEMORY_S = 1800.0
WEARER_HISTORY_S = max(*STUCK_S.values(), motion.HISTORY_S + RECOVERY_S + SHORTEST_S) + MEMORY_S


@register_step(
    "wrist_quality",
    on="windows",
    reads=lambda options: ["acc"] * options["exercise"],
    history_s=WEARER_HISTORY_S,
)
def wrist_quality(
    state: PipelineState,
    exercise: bool = True,
    history_s: Annotated[float, Interval(ge=0, le=900)] = 60.0,
    temp: bool = True,
) -> PipelineState:
    """Mark windows as unusable: off the wrist, flat, saturated, a gap, a sensor fault, exercise or too little history.

    It judges the signals as they were read. `exercise` is told from the accelerometer, whether or not the recipe
    lists it. It takes 45 s of such movement within 3 min, or brisk movement, and then lasts for 1 to 2 min more.
    A window needs `history_s` of usable ones before it.
    Without `temp`, the temperature only tells whether the band is worn, and its own faults do not count.
    """
    as_read = {name: evenly(state.source.signals.get(name, made)) for name, made in state.recording.signals.items()}
    faults = signal_faults(as_read, *state.windows.times_s, unused=() if temp else ("temp",))
    return with_wearer_rules(state, faults, exercise, history_s)


def with_wearer_rules(
    state: PipelineState, faults: Iterable[tuple[str, np.ndarray]], exercise: bool, history_s: float
) -> PipelineState:
    """Mark each window with the first of the sensors' `faults` that it has, or else as exercise or as too early."""
    end_s, reasons = state.windows.end_s, list(faults)
    hop_s = np.diff(end_s, prepend=end_s[0])

    def recent_sum(values: np.ndarray, within_s: float) -> np.ndarray:
        return span_count(values, np.searchsorted(end_s, end_s - within_s + 1e-6), np.arange(len(end_s)) + 1)

    def seconds(flags: np.ndarray, within_s: float) -> np.ndarray:
        """For how long `flags` held, up to each window."""
        return recent_sum(flags * hop_s, within_s) + 1e-6

    if exercise and "acc" in state.source and state.source["acc"].unit == "g":
        moving, brisk = motion.exercising(state.source["acc"], end_s)
        bout = seconds(moving, RECOVERY_S) >= BOUT_S
        reasons.append(("exercise", bout | (recent_sum(brisk | (bout & moving), SHORTEST_S) > 0)))
    usable = ~np.any([flags for _, flags in reasons], axis=0)
    reasons.append((LITTLE_HISTORY, seconds(usable, MEMORY_S) < history_s))
    return state.with_quality(np.select([flags for _, flags in reasons], [reason for reason, _ in reasons], OK))


@register_step("eeg_quality", on="windows", history_s=0.0)
def eeg_quality(state: PipelineState, max_uv: Positive = 1000.0) -> PipelineState:
    """Mark windows as unusable if the EEG has a gap, a swing above `max_uv`, or over 25% of channels flat for 0.5 s.

    It judges the channels that are in use, as they were read. One flat channel is allowed: it may be the reference.
    A few lost samples are no gap, since the pipeline holds the value before them.
    """
    read, used = state.source["eeg"], state.recording["eeg"].channels
    eeg = hold_lost_eeg(replace(read, data=read.data[[read.channels.index(name) for name in used]], channels=used))
    limit = max_uv if eeg.unit == UNITS["eeg"] else None
    return state.with_quality([eeg_fault(x, eeg.rate_hz, limit) or OK for x in state.window_samples(eeg)])


@register_step("drop_invalid", on="windows", uses="all-unlabelled")
def drop_invalid(state: PipelineState, min_plausible: Share = 0.7) -> PipelineState:
    """Set a modality's features to NaN in windows with saturated EDA, implausible beats, or an EOG without blinks.

    EDA is saturated where it stands still. Plausible beats must cover `min_plausible` of the window.
    """
    if not (features := state.features):
        raise ZooError("drop_invalid comes before any features. Move it after the feature steps.")
    recording, times_s, invalid = state.recording, state.windows.times_s, {}
    if "eda" in recording:
        # As it was read: a filter would make a stuck value move.
        invalid["eda"] = dict(signal_faults({"eda": state.source["eda"]}, *times_s))["eda_flat"]
    for name, group in (("ecg", "ecg"), ("ppg", "pulse")):
        if name in recording:
            invalid[group] = heart.plausible_share(heart.beat_times(name, recording[name]), *times_s) < min_plausible
    if "eog" in recording:
        invalid["eog"] = np.equal(*np.searchsorted(eog.blinks(recording["eog"])[0], times_s))
    return state.with_features({one: np.where(invalid.get(one.group, False), np.nan, x) for one, x in features.items()})
