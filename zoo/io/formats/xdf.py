"""XDF, in which LabRecorder saves Lab Streaming Layer's streams."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording, Signal
from zoo.io import register_reader
from zoo.io.channels import Channel, group_by_signal, list_labels, matching, no_signal_error, signal_of, to_signal
from zoo.io.formats.xdf_streams import MARKERS, Stream, load_streams
from zoo.io.hints import TIME, Hints, column_option
from zoo.io.joining import on_one_clock, pulse_upright, stack_channels
from zoo.io.leaps import follow_leaps, jumps_s, leaps_s
from zoo.io.limits import starts_with
from zoo.io.markers import codes_of, on_same_clock, onsets
from zoo.io.plausibility import without_dropouts
from zoo.io.timestamps import EvenSamples, UnusableTimesError, to_even_grid, typical_period

_OTHER_CLOCK_S = 3600


class _Source(NamedTuple):
    """A stream's channels that hold one signal, or one of its axes."""

    stream: Stream
    channels: list[Channel]


@register_reader("xdf", files=lambda path: [path] if starts_with(path, b"XDF:") else [])
def read_xdf(path: Path, hints: Hints) -> Recording:
    """An XDF file."""
    streams = load_streams(path)
    sampled = [stream for stream in streams if not stream.is_markers]
    sources = {name: _chosen(name, found, path) for name, found in _candidates(sampled, hints, path).items()}
    if not sources:
        raise no_signal_error([Channel(0, stream.name) for stream in sampled], str(path))
    used = dict.fromkeys(source.stream for chosen in sources.values() for source in chosen)
    leaps = {stream: _leaps(stream, sampled, path) for stream in used}
    signals, problems = {}, []
    for name, chosen in sources.items():
        try:
            parts = [_signal(name, source, leaps[source.stream], hints, path) for source in chosen]
            signals[name] = stack_channels(name, parts, str(path))
        except UnusableTimesError as error:
            problems.append(error)
    if not signals:
        raise problems[0]
    for problem in problems:
        log.warning("%s, and is left out.", str(problem).rpartition(". ")[0])
    signals = _on_main_clock(signals, sources, hints, path)
    start_s, end_s = min(one.start_s for one in signals.values()), max(one.end_s for one in signals.values())
    tags = []
    for stream in streams:
        marks = _marker_times(stream, stream.times - np.cumsum(leaps.get(stream, 0)))
        if stream not in leaps and (leapt := next((other for other in leaps if leaps[other].any()), None)):
            marks = follow_leaps(marks, leapt.times, leaps[leapt])
        tags += on_same_clock(marks.tolist(), start_s, end_s, _where(path, stream))
    recording = on_one_clock(signals, (), path.stem, "xdf")
    start = None if any(stream.is_shifted for stream in used) else recording.start_utc
    return replace(recording, start_utc=start, tags_s=tuple(sorted(round(tag - start_s, 9) for tag in tags)))


def _where(path: Path, stream: Stream) -> str:
    return f"{path}, stream {stream.name}"


def _candidates(streams: Sequence[Stream], hints: Hints, path: Path) -> dict[str, list[_Source]]:
    """Where each signal could be read from. ``--column`` names streams, channels, or a stream and its channels."""
    named = {
        target: _named_streams(streams, wanted, path) for target, wanted in hints.columns.items() if target != TIME
    }
    found: dict[str, list[_Source]] = {}
    for stream in streams:
        columns = {}
        for target, (picked, labels) in named.items():
            within = picked or (named["eeg"][0] if target not in UNITS and "eeg" in named else [])
            own = [label for label in labels if matching(stream.channels, label)]
            if own and (stream in within or not within):
                columns[target] = own
            elif stream in picked and not labels:
                known = group_by_signal(stream.channels, Hints(), _where(path, stream)).get(target, stream.channels)
                columns[target] = [channel.choice for channel in known]
        if "eeg" in columns and not named["eeg"][1] and columns.keys() - UNITS.keys():
            del columns["eeg"]  # the stream is chosen, and its electrodes are named one by one
        asked = {target if target in UNITS else "eeg" for target in columns}
        for name, group in group_by_signal(stream.channels, Hints(columns=columns), _where(path, stream)).items():
            if name in asked or not any(name == (target if target in UNITS else "eeg") for target in named):
                found.setdefault(name, []).append(_Source(stream, group))
    for target, (picked, labels) in named.items():
        if (target if target in UNITS else "eeg") not in found:
            theirs = list_labels([channel for stream in picked or streams for channel in stream.channels])
            raise ZooError(f"{path}: the stream for {target} has no channel {labels[0]!r}. Name one of: {theirs}.")
        if target == "acc" and len(picked) == 3 == sum(len(source.channels) for source in found["acc"]):
            found["acc"] = [_as_axis(source, "xyz"[picked.index(source.stream)]) for source in found["acc"]]
    return found


def _named_streams(streams: Sequence[Stream], wanted: Sequence[str], path: Path) -> tuple[list[Stream], list[str]]:
    """The streams among the `wanted` names, and the others, which are channels. A number is a stream's place."""
    names = [Channel(index, stream.name) for index, stream in enumerate(streams)]
    picked, labels = [], []
    for text in wanted:
        twins = [one for one in names if one.label.rpartition("#")[0].casefold() == text.casefold()]
        if found := twins or matching(names, text):
            picked += [streams[one.index] for one in found]
        elif any(matching(stream.channels, text) for stream in streams):
            labels.append(text)
        elif text.isdecimal() and 1 <= int(text) <= len(streams):
            picked.append(streams[int(text) - 1])
        else:
            raise ZooError(f"{path}: has no stream or channel {text!r}. Its streams are {list_labels(names)}.")
    return picked, labels


def _as_axis(source: _Source, axis: str) -> _Source:
    known = signal_of(source.channels[0])
    return source._replace(channels=[replace(source.channels[0], name=known[1].name if known else axis)])


def _chosen(name: str, sources: list[_Source], path: Path) -> list[_Source]:
    """The first stream; or, where each axis is a stream of its own, the first of each."""
    sources = sorted(sources, key=lambda source: (len(source.stream.times) < 2, source.stream.preference))
    chosen = sources[:1]
    if name == "acc" and len(sources[0].channels) == 1:
        axes = {source.channels[0].name: source for source in reversed(sources) if len(source.channels) == 1}
        chosen = [axes[axis] for axis in "xyz" if axis in axes] or chosen
    for source in sources:
        is_spare = 0 < chosen[0].stream.preference < source.stream.preference and name != "acc"
        if not is_spare and all(source.stream is not other.stream for other in chosen):
            log.warning(
                "%s: is a second %s, and is left out. To read it instead, add %s.",
                *(_where(path, source.stream), name, column_option(name, source.stream.name)),
            )
    return chosen


def _leaps(stream: Stream, streams: Sequence[Stream], path: Path) -> np.ndarray:
    """By how much the stream's clock leaps at each sample. Streams without jumps show when the recording ended."""
    if not jumps_s(stream.times).any():
        return np.zeros(len(stream.times))
    ends_s = [other.times[-1] for other in streams if other.rate_hz and not jumps_s(other.times).any()]
    leaps = leaps_s(stream.times, max(ends_s, default=None))
    if leaps.any():
        first = int(np.flatnonzero(leaps)[0])
        log.warning(
            "%s: its clock jumps by %+.4g s at sample %d. The samples are taken in their order, with none lost; "
            "markers after the jump may be off.",
            *(_where(path, stream), leaps[first], first + 1),
        )
    return leaps


def _signal(name: str, source: _Source, leaps: np.ndarray, hints: Hints, path: Path) -> Signal:
    stream, where = source.stream, _where(path, source.stream)
    times = stream.times - np.cumsum(leaps)
    data = np.asarray(stream.values)[:, [channel.index for channel in source.channels]].T.astype(np.float64)
    if len(times) < 2:
        raise UnusableTimesError(f"{where}: holds a single sample. Give a longer recording.")
    told_hz = hints.rate_hz if hints.rate_hz and abs(hints.rate_hz * typical_period(times) - 1) < 0.1 else None
    try:
        even = to_even_grid(
            times, without_dropouts(name, data), where, stream.rate_hz or told_hz, rate_is_given=bool(hints.rate_hz)
        )
    except UnusableTimesError as error:
        if not (rate_hz := stream.rate_hz or hints.rate_hz):
            raise
        log.warning("%s. The samples are taken in their order, at %g Hz.", str(error).rpartition(". ")[0], rate_hz)
        even = EvenSamples(data, rate_hz, float(times[0]))
    # Other streams may have a ch1 too, so a message names the stream.
    is_unnamed = [channel.label for channel in stream.channels] == ["ch1"]
    group = [replace(channel, label=stream.name) if is_unnamed else channel for channel in source.channels]
    signal = to_signal(name, group, even.data, even.rate_hz, hints, where, even.start_s)
    return pulse_upright(signal) if name == "ppg" and stream.is_light else signal


def _on_main_clock(
    signals: dict[str, Signal], sources: dict[str, list[_Source]], hints: Hints, path: Path
) -> dict[str, Signal]:
    """The signals that run beside one that the user names, or else beside the most others."""

    def beside(one: Signal) -> list[str]:
        apart_s = {name: max(one.start_s - other.end_s, other.start_s - one.end_s) for name, other in signals.items()}
        return [name for name in signals if apart_s[name] < _OTHER_CLOCK_S]

    main = max(signals, key=lambda name: (name in hints.columns, len(beside(signals[name]))))
    kept = beside(signals[main])
    for name in (name for name in signals if name not in kept):
        stream = sources[name][0].stream
        options = " ".join(column_option(name, source.stream.name) for source in sources[name])
        log.warning(
            "%s: lies %.4g s from the %s, on another clock, and is left out.%s",
            *(_where(path, stream), abs(signals[name].start_s - signals[main].start_s), main),
            "" if hints.columns.keys() & signals.keys() else f" To read it instead, add {options}.",
        )
    return {name: signals[name] for name in kept}


def _marker_times(stream: Stream, times: np.ndarray) -> np.ndarray:
    """Each sample of a stream of events; the onsets of a trigger that is sampled, alone or beside a signal."""
    if not stream.is_markers:
        columns = [np.asarray(stream.values)[:, one.index] for one in stream.channels if one.kind == MARKERS]
    elif isinstance(stream.values, list):
        columns = [codes_of(column) for column in zip(*stream.values, strict=False)]
    else:
        columns = list(stream.values.T)
    if not columns:
        return np.empty(0)
    # Streams of events often claim a rate that they do not have, and sampled ones may claim none.
    keeps_rate = 0.5 < stream.rate_hz * typical_period(times) < 2 and stream.rate_hz > 1
    is_idle = len(times) > 20 and np.mean(np.array(columns) == 0) > 0.75
    if stream.is_markers and not keeps_rate and not is_idle:
        return times
    found = [onsets(column.astype(np.float64), at_start=stream.is_markers) for column in columns]
    return times[np.unique(np.concatenate(found))]
