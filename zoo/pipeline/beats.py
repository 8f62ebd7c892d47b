"""Steps built on the beats of a PPG or an ECG."""

import math
from dataclasses import replace

import numpy as np

from zoo import dsp
from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError, unknown_name
from zoo.core.recording import UNITS, Signal
from zoo.core.windows import Frames, Input
from zoo.dsp.heart import beat_rate, resting_rate
from zoo.dsp.quality import matched
from zoo.dsp.statistics import span_count, span_mean
from zoo.pipeline import register_step
from zoo.pipeline.flow import Flow
from zoo.pipeline.sensors import sensor

_DETECTORS = {"ppg": dsp.ppg_beats, "ecg": dsp.ecg_beats}
_FASTEST_REST_BPM = 150


def _beats(flow: Flow, source: str) -> tuple[Signal, np.ndarray]:
    """The one channel that ``ppg``, ``ecg`` or ``ecg.II`` stands for, and its beats on the recording's clock."""
    name, _, channel = source.partition(".")
    if name not in _DETECTORS:
        raise unknown_name("signal with beats:", name, _DETECTORS)
    signal = sensor(flow, name)
    if channel and channel not in signal.channels:
        raise unknown_name(f"channel of {name}:", channel, signal.channels)
    row = signal.channels.index(channel) if channel else 0
    signal = replace(signal, data=signal.data[row], channels=signal.channels[row : row + 1])
    return signal, signal.start_s + _DETECTORS[name](signal.data[0], signal.rate_hz)


@register_step("heart_rate", on="signals")
def heart_rate(flow: Flow, source: str = "ppg", rate_hz: Positive = 4.0) -> Flow:
    """Make the signal hr, beat by beat, from ppg, ecg, or one channel such as ecg.II."""
    signal, beats_s = _beats(flow, source)
    first = math.ceil(signal.start_s * rate_hz)
    times_s = np.arange(first, math.floor(signal.end_s * rate_hz)) / rate_hz
    # Beats may have gone unseen in a gap, so an interval across one says nothing.
    broken = span_count(np.isnan(signal.data[0]), signal.index(beats_s[:-1]), signal.index(beats_s[1:])) > 0
    unsure = np.concatenate([[True], broken, [True]])[np.searchsorted(beats_s, times_s, "right")]
    bpm = np.where(unsure, np.nan, beat_rate(beats_s, times_s))
    return flow.with_signals({"hr": Signal(bpm, rate_hz, UNITS["hr"], ("hr",), first / rate_hz)})


@register_step("beat_agreement", on="windows", makes_features=True)
def beat_agreement(flow: Flow, source: str, reference: str, tolerance_s: Positive = 0.15) -> Flow:
    """The R-peak quality index of one channel against another, and Bland-Altman limits of their rates.

    Each is ppg, ecg, or a channel such as ecg.II. Between the two kinds, the pulse's median delay is taken off.
    Reference beats in a gap of the source, as after a gate, do not count.
    """
    (signal, beats_s), (_, reference_s) = _beats(flow, source), _beats(flow, reference)
    if source[:3] != reference[:3] and len(beats_s) and len(reference_s):
        sign, pulses_s, peaks_s = (1, beats_s, reference_s) if source[:3] == "ppg" else (-1, reference_s, beats_s)
        beats_s = beats_s - sign * np.median(pulses_s - peaks_s[np.maximum(np.searchsorted(peaks_s, pulses_s) - 1, 0)])
    seen = span_count(~np.isnan(signal.data[0]), signal.index(reference_s), signal.index(reference_s) + 1) > 0
    found = np.where(seen, matched(beats_s, reference_s, tolerance_s), np.nan)
    middles_s = (reference_s + np.append(reference_s[:1], reference_s[:-1])) / 2
    rates = np.where(seen, [beat_rate(times_s, middles_s) for times_s in (beats_s, reference_s)], np.nan)
    first, last = np.searchsorted(reference_s, [flow.cut.start_s, flow.cut.end_s])
    limits = np.array([dsp.bland_altman(*rates[:, a:b]) for a, b in zip(first, last, strict=True)])
    names = ("bpm_bias", "bpm_lower", "bpm_upper")
    return flow.with_features(
        {"beat_quality": span_mean(found, first, last), **dict(zip(names, limits.T, strict=True))}
    )


@register_step("normalise_pulse", on="either", signal="ppg", uses="past", takes_baseline=True)
def normalise_pulse(flow: Flow, beat_samples: Count = 64, baseline_s: Positive | None = None) -> Flow:
    """Resample the PPG so that everyone's resting beat has the same number of samples.

    The rest is the companion recording, or else the first `baseline_s`, which are then never scored. Before the
    cut the PPG gets a rate of the person's own; after it, raw windows keep their times and differ in length.
    """
    ppg = flow.recording["ppg"]
    if flow.baseline is not None:
        rest = flow.baseline.recording["ppg"]
    elif baseline_s is not None:
        rest, flow = ppg.crop(0, baseline_s), replace(flow, skip_s=max(flow.skip_s, baseline_s))
    else:
        raise ZooError("normalise_pulse needs a rest. Name a recording with --baseline, or set the step's baseline_s.")
    bpm = min(resting_rate(rest.data[0], rest.rate_hz), _FASTEST_REST_BPM)
    data = dsp.normalise_pulse(ppg.data, ppg.rate_hz, resting_bpm=bpm, beat_samples=beat_samples)
    ppg = replace(ppg, data=data, rate_hz=beat_samples * bpm / 60)
    if flow.windows is None:
        return flow.with_signals({"ppg": ppg})
    if "ppg" not in flow.cut.inputs:
        raise ZooError("normalise_pulse works on raw PPG, but stands after the features. Move it up.")
    first, last = (np.clip(ppg.index(times_s), 0, ppg.samples) for times_s in (flow.cut.start_s, flow.cut.end_s))
    # Every person's windows get room for the fastest heart, and a clock on which a resting beat lasts a second.
    room = math.ceil(flow.cut.inputs["ppg"].spec.samples / flow.recording["ppg"].rate_hz * _FASTEST_REST_BPM / 60)
    spec = Input(len(ppg.channels), (room + 1) * beat_samples, float(beat_samples), ppg.channels)
    frames = Frames(np.pad(ppg.data.T, ((0, spec.samples), (0, 0)), constant_values=np.nan), first, spec, last - first)
    return replace(flow, windows=replace(flow.cut, inputs={**flow.cut.inputs, "ppg": frames}))
