"""Steps built on beat intervals, or on the beats of a PPG or an ECG."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from zoo import dsp
from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError, unknown_name
from zoo.core.intervals import RR, Intervals, evenly
from zoo.core.recording import UNITS, Signal
from zoo.core.windows import Frames, Input
from zoo.dsp import ectopic
from zoo.dsp.heart import beat_rate, resting_rate
from zoo.dsp.statistics import span_count
from zoo.features import heart
from zoo.features.variability import variability
from zoo.pipeline import register_step
from zoo.pipeline.sensors import find_signal, require_unit
from zoo.pipeline.state import PipelineState

_FASTEST_REST_BPM = 150
_SOURCES = (RR, *heart.DETECTORS)
_CORRECTION_S = ectopic.MEMORY_S + 10  # an interval is judged with the two before it


def _channel(state: PipelineState, source: str) -> tuple[str, Signal]:
    """The signal and the one channel that ``rr``, ``ppg``, ``ecg`` or ``ecg.II`` stands for."""
    name, _, channel = source.partition(".")
    if name not in _SOURCES:
        raise unknown_name("signal with beats:", name, _SOURCES)
    signal = find_signal(state, name)
    if channel and channel not in signal.channels:
        raise unknown_name(f"channel of {name}:", channel, signal.channels)
    row = signal.channels.index(channel) if channel else 0
    return name, replace(signal, data=signal.data[row], channels=signal.channels[row : row + 1])


def _beats(state: PipelineState, source: str) -> tuple[Signal, np.ndarray]:
    """A channel, and its beats on the recording's clock."""
    name, signal = _channel(state, source)
    if name == RR:
        raise ZooError(
            "beat_agreement compares the beats of two waveforms. "
            "Set its source and reference to ppg, ecg, or a channel such as ecg.II."
        )
    return signal, heart.beat_times(name, signal)


def _intervals(state: PipelineState, source: str | None) -> Intervals:
    """With no `source`, those of the first that the recipe lists of rr, ecg and ppg."""
    source = source or next((name for name in _SOURCES if name in state.recording), None)
    if source is None:
        raise ZooError(
            f"The recording has no signal that shows heartbeats, only {', '.join(state.recording.signals)}. "
            "Give a recording with rr, ecg or ppg."
        )
    name, signal = _channel(state, source)
    return heart.intervals_of(name, require_unit(signal, RR, UNITS[RR]) if name == RR else signal)


@register_step("beat_intervals", on="signals")
def beat_intervals(state: PipelineState, source: str = "ecg") -> PipelineState:
    """Make the signal rr from the beats of ecg, ppg, or one channel such as ecg.II."""
    return state.with_signals({RR: _intervals(state, source)})


@register_step("correct_beats", on="signals", signal=RR, reads=lambda options: [RR], history_s=_CORRECTION_S)
def correct_beats(state: PipelineState) -> PipelineState:
    """Correct or remove ectopic, extra and missed beats in rr, by the limits of Kamath and Fallen (1995)."""
    return state.with_signals({RR: heart.corrected(_intervals(state, RR))})


@register_step(
    "hrv",
    on="windows",
    makes_features=True,
    reads=lambda options: [RR] * (options["source"] in (None, RR)),
    history_s=lambda options: _CORRECTION_S if options["source"] == RR else None,
)
def hrv(state: PipelineState, source: str | None = None, correct: bool = True) -> PipelineState:
    """Heart rate variability in time, in frequency and in the Poincaré plot, from rr, or else the ECG or the PPG.

    `source` names one of them, or a channel such as ecg.II. With `correct`, the beats first go through correct_beats.
    """
    rr = _intervals(state, source)
    return state.with_features(variability(heart.corrected(rr) if correct else rr, *state.windows.times_s))


@register_step("heart_rate", on="signals")
def heart_rate(state: PipelineState, source: str = "ppg", rate_hz: Positive = 4.0) -> PipelineState:
    """Make the signal hr, beat by beat, from ppg, ecg, rr, or one channel such as ecg.II."""
    if source == RR:
        even = evenly(_intervals(state, RR), rate_hz)
        return state.with_signals({"hr": Signal(60 / even.data, rate_hz, UNITS["hr"], ("hr",), even.start_s)})
    signal, beats_s = _beats(state, source)
    first = math.ceil(signal.start_s * rate_hz)
    times_s = np.arange(first, math.floor(signal.end_s * rate_hz)) / rate_hz
    # Beats may have gone unseen in a gap, so an interval across one says nothing.
    broken = span_count(np.isnan(signal.data[0]), signal.index(beats_s[:-1]), signal.index(beats_s[1:])) > 0
    unsure = np.concatenate([[True], broken, [True]])[np.searchsorted(beats_s, times_s, "right")]
    bpm = np.where(unsure, np.nan, beat_rate(beats_s, times_s))
    return state.with_signals({"hr": Signal(bpm, rate_hz, UNITS["hr"], ("hr",), first / rate_hz)})


@register_step("beat_agreement", on="windows", makes_features=True)
def beat_agreement(state: PipelineState, source: str, reference: str, tolerance_s: Positive = 0.15) -> PipelineState:
    """The R-peak quality index of one channel against another, and Bland-Altman limits of their rates.

    Each is ppg, ecg, or a channel such as ecg.II. Between the two kinds, the pulse's median delay is taken off.
    Reference beats in a gap of the source, as after a gate, do not count.
    """
    (signal, beats_s), (_, reference_s) = _beats(state, source), _beats(state, reference)
    if source[:3] != reference[:3]:
        beats_s = heart.without_pulse_delay(beats_s, reference_s, are_pulses=source[:3] == "ppg")
    return state.with_features(heart.beat_agreement(signal, beats_s, reference_s, *state.windows.times_s, tolerance_s))


@register_step("heart_statistics", on="windows", makes_features=True)
def heart_statistics(
    state: PipelineState, beats: Literal["detector", "published"] = "detector", moments: bool = False
) -> PipelineState:
    """Heart rate and pNN50 from the ECG's first lead, or else the PPG; with `moments`, six statistics of the wave.

    `published` takes the peaks of a moving average for beats, which cannot follow a heart above 120 bpm.
    """
    name = next((name for name in heart.DETECTORS if name in state.recording), None)
    if name is None:
        return state
    signal = state.recording[name]
    beats_s = heart.published_beats(signal) if beats == "published" else heart.beat_times(name, signal)
    return state.with_features(heart.heart_statistics(signal, beats_s, *state.windows.times_s, moments))


@register_step("ppg_statistics", on="windows", makes_features=True, signal="ppg")
def ppg_statistics(state: PipelineState) -> PipelineState:
    """Gasparini's seven PPG features: minimum, maximum, mean, variance, peak rate, beat interval and RMSSD.

    The last three count samples, and peaks per 128 of them, so that normalise_pulse makes them relative to rest.
    """
    return state.with_features(heart.ppg_statistics(state.recording["ppg"], *state.windows.times_s))


@register_step("normalise_pulse", on="either", signal="ppg", uses="past", takes_baseline=True)
def normalise_pulse(
    state: PipelineState, beat_samples: Count = 64, baseline_s: Positive | None = None
) -> PipelineState:
    """Resample the PPG so that everyone's resting beat has the same number of samples.

    The resting rate comes from the baseline recording, or else the first `baseline_s`, which are then never scored.
    Before the window step, the PPG gets a rate of the person's own. After it, raw windows keep their times and differ
    in length.
    """
    ppg = state.recording["ppg"]
    if state.baseline is not None:
        rest = state.baseline.recording["ppg"]
    elif baseline_s is not None:
        rest, state = ppg.crop(0, baseline_s), replace(state, skip_s=max(state.skip_s, baseline_s))
    else:
        raise ZooError(
            "normalise_pulse needs a resting baseline. Give a resting recording with --baseline, "
            "or set the step's baseline_s to use the recording's first seconds."
        )
    bpm = min(resting_rate(rest.data[0], rest.rate_hz), _FASTEST_REST_BPM)
    data = dsp.normalise_pulse(ppg.data, ppg.rate_hz, resting_bpm=bpm, beat_samples=beat_samples)
    ppg = replace(ppg, data=data, rate_hz=beat_samples * bpm / 60)
    if not state.has_windows:
        return state.with_signals({"ppg": ppg})
    if "ppg" not in state.windows.inputs:
        raise ZooError(
            "normalise_pulse works on raw PPG, but comes after a feature step. Move it before the feature steps."
        )
    first, last = (np.clip(ppg.index(times_s), 0, ppg.samples) for times_s in state.windows.times_s)
    # Every person's windows get room for the fastest heart, and a clock on which a resting beat lasts a second.
    room = math.ceil(state.windows.inputs["ppg"].spec.samples / state.recording["ppg"].rate_hz * _FASTEST_REST_BPM / 60)
    spec = Input(len(ppg.channels), (room + 1) * beat_samples, float(beat_samples), ppg.channels, kind="signal")
    frames = Frames(np.pad(ppg.data.T, ((0, spec.samples), (0, 0)), constant_values=np.nan), first, spec, last - first)
    return state.with_windows(replace(state.windows, inputs={**state.windows.inputs, "ppg": frames}))
