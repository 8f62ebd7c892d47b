"""Lab Streaming Layer: signals in, and decisions out."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError, import_extra
from zoo.core.intervals import RR, beat_intervals
from zoo.core.progress import log
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Signal
from zoo.core.units import convert, convertible, spellings
from zoo.features.heart_trace import RATE_HOLD_S
from zoo.inference.clocks import Clocks
from zoo.inference.pretrained import Pretrained
from zoo.inference.streaming import Stream
from zoo.io.channels import Channel, group_by_signal
from zoo.io.heart import as_they_come
from zoo.io.hints import NO_HINTS
from zoo.io.plausibility import unit_problem
from zoo.io.timestamps import typical_period
from zoo.pipeline.state import OK

# Other spellings of a stream's type than the signal's own name.
_TYPES = {
    "gsr": "eda",
    "bvp": "ppg",
    "temperature": "temp",
    "tmp": "temp",
    "accelerometer": "acc",
    "heartrate": "hr",
    "ibi": RR,
    "rrinterval": RR,
    "respiration": "resp",
}
_SEARCH_S, _SEARCHES = 1.0, 10
_CONNECT_S = 10.0
_POLL_S = 0.05
_FLUSH_S = 0.5
_CHECKED_S = 20.0
_CLOCK_ERROR_S = 0.02
_MOST_SAMPLES = 8192
# A signal that is silent for this long has dropped, and no longer holds up the others.
SILENCE_S = 5.0


@dataclass(frozen=True, eq=False)
class Inlet:
    """An open stream. `outline` is its signal without samples; it sends `signal` in `unit`, on the channels `rows`."""

    handle: Any
    outline: Signal
    signal: str
    unit: str
    rows: Sequence[int]
    correction_s: float = 0.0  # what LSL adds to its sender's times
    uneven: bool = False  # a heart rate that comes at no stated rate, and is laid on a grid of seconds

    def pull(self) -> tuple[np.ndarray, np.ndarray]:
        """What has arrived: times as LSL has corrected them, and ``(channels, samples)``."""
        try:
            samples, stamps = self.handle.pull_chunk(0.0, _MOST_SAMPLES)
        except (RuntimeError, TimeoutError):  # the clocks cannot be compared while its sender is away
            samples, stamps = [], []
        values = np.reshape(samples, (-1, self.handle.channel_count)).T[list(self.rows)]
        converted = convert(values, self.signal, self.unit)
        return np.array(stamps), values if converted is None else converted


def find_streams(wanted: Sequence[str], names: Mapping[str, str]) -> dict[str, list[Any]]:
    """The streams of the `wanted` signals that are there, found by their type, or by the name given for each."""
    lsl, seen = import_extra("pylsl", "live"), dict[str, Any]()
    for _ in range(_SEARCHES):
        before = len(seen)
        seen |= {info.uid(): info for info in lsl.resolve_streams(_SEARCH_S)}
        matches = {signal: [info for info in seen.values() if _holds(info, signal, names)] for signal in wanted}
        found = {signal: infos for signal, infos in matches.items() if infos}
        # One search may miss a stream, such as a second wearer's, so by type it takes one that adds nothing.
        if found and set(names) <= set(found) and (len(seen) == before or len(names) == len(wanted)):
            break
    listing = ", ".join(f"{info.name()} (type {info.type()})" for info in seen.values()) or "none"
    if absent := [name for signal, name in names.items() if signal not in found]:
        raise ZooError(f"No LSL stream is called {absent[0]!r}. The available streams are: {listing}.")
    if not found:
        raise ZooError(
            f"No LSL stream has the type {' or '.join(wanted)}. The available streams are: {listing}. "
            "Start the device's app, name streams with --inlet eda=NAME, or play a file with --replay."
        )
    return found


def open_inlets(wanted: Sequence[str], names: Mapping[str, str], units: Mapping[str, str]) -> dict[str, Inlet]:
    """Open what `find_streams` finds. Each signal must have one stream."""
    lsl, found = import_extra("pylsl", "live"), find_streams(wanted, names)
    for signal, infos in found.items():
        if len(infos) > 1:
            raise ZooError(
                f"{len(infos)} LSL streams hold {signal}: {', '.join(info.name() for info in infos)}. "
                f"Choose one with --inlet {signal}=NAME."
            )
    return {signal: _open(lsl, signal, infos[0], units.get(signal)) for signal, infos in found.items()}


def _holds(info: Any, signal: str, names: Mapping[str, str]) -> bool:
    kind = info.type().lower().replace(" ", "")
    return info.name() == names[signal] if signal in names else _TYPES.get(kind, kind) == signal


def _open(lsl: Any, signal: str, info: Any, unit: str | None) -> Inlet:
    name, count = info.name(), info.channel_count()
    if not (info.nominal_srate() or signal in (RR, "hr")) or info.channel_format() == lsl.cf_string:
        raise ZooError(
            f"LSL stream {name}: does not send numbers at a stated rate. "
            "Have the sending app use a numeric format and set a nominal rate."
        )
    handle = lsl.StreamInlet(info, recover=True, processing_flags=lsl.proc_clocksync)
    try:
        whole = handle.info(_CONNECT_S)  # it owns the memory of its XML nodes, so it must outlive them
        correction_s = handle.time_correction(_CONNECT_S)
        handle.open_stream(_CONNECT_S)
    except (RuntimeError, TimeoutError) as error:
        raise ZooError(f"LSL stream {name}: does not answer ({error}). Check the device and the firewall.") from error
    described, channel = [], whole.desc().child("channels").child("channel")
    for index in range(count):
        described.append(Channel(index, channel.child_value("label"), channel.child_value("unit")))
        channel = channel.next_sibling()
    channels = _channels_of(signal, described, f"LSL stream {name}")
    unit = unit or channels[0].unit
    known = convertible(signal, unit)
    if not known and (unit or signal in ("acc", RR)):  # their devices agree on no usual unit
        raise ZooError(
            f"LSL stream {name}: gives its {signal} in {unit or 'no unit'}. State it with --unit {signal}=UNIT, "
            f"as one of {', '.join(spellings(signal))}, or leave the signal out with --ignore {signal}."
        )
    if signal == RR:
        log.info("Reading rr from %s, beat by beat.", name)
        return Inlet(handle, beat_intervals([]), signal, unit, [channels[0].index], correction_s)
    if not info.nominal_srate():
        log.info("Reading hr from %s, at an irregular rate.", name)
        outline = Signal(np.empty((1, 0)), 1.0, UNITS[signal])
        return Inlet(handle, outline, signal, unit, [channels[0].index], correction_s, uneven=True)
    labels = tuple(one.name for one in channels) if all(one.name for one in channels) else ()
    outline = Signal(
        np.empty((len(channels), 0)), info.nominal_srate(), UNITS[signal] if known else UNKNOWN_UNIT, labels
    )
    log.info("Reading %s from %s, at %g Hz.", signal, name, outline.rate_hz)
    return Inlet(handle, outline, signal, unit, [one.index for one in channels], correction_s)


def _channels_of(signal: str, channels: Sequence[Channel], where: str) -> list[Channel]:
    """Those that their labels give to `signal`, so that a counter is left out; without such labels, all."""
    if named := group_by_signal(channels, NO_HINTS, where).get(signal):
        return named
    if len(channels) > {"eda": 1, "ppg": 1, "temp": 1, "hr": 1, RR: 1, "acc": 3}.get(signal, len(channels)):
        raise ZooError(
            f"{where}: has {len(channels)} channels, and no label says which is the {signal}. "
            f"Label the channels in the sending app, or leave the signal out with --ignore {signal}."
        )
    return [replace(one, name=one.label) for one in channels]


def _check_start(inlet: Inlet, stamps: np.ndarray, samples: np.ndarray) -> None:
    """What a stream's first samples say against its stated rate and unit."""
    signal, rate_hz = inlet.signal, inlet.outline.rate_hz
    if inlet.uneven:
        if (step_s := np.median(np.diff(stamps))) > RATE_HOLD_S:
            raise ZooError(
                f"The hr stream sends one value every {step_s:.0f} s, which is too seldom. "
                "Have the device send one at least every 10 s, as most do while they record an activity."
            )
    elif (period := typical_period(stamps)) > 0 and abs(period * rate_hz - 1) > 0.05:
        log.warning(
            "The %s stream states %g Hz but sends %.4g Hz, so the predictions cannot be trusted. "
            "Correct the rate in the sending app.",
            *(signal, rate_hz, 1 / period),
        )
    if problem := unit_problem(signal, samples, rate_hz, stated=bool(inlet.unit)):
        if not inlet.unit:
            raise ZooError(f"The {signal} stream has no unit, and {problem}")
        # The samples have been converted, so a unit that fits them need not fit the stream's own numbers.
        log.warning("The stream's %s. Check its unit and the sensor.", problem.partition(". ")[0])


def listen(
    pretrained: Pretrained, inlets: Mapping[str, Inlet], until_s: float, baseline: Recording | None = None
) -> Iterator[tuple[pd.DataFrame, float]]:
    """Rows of the timeline as they fall due, with the LSL time from which they count: that of the first sample."""
    clocks = Clocks(import_extra("pylsl", "live").local_clock)
    chunks = _first_chunks(inlets, clocks)
    zero = min(stamps[0] for _, stamps, _ in chunks)
    start_utc = datetime.now(UTC) - timedelta(seconds=clocks.now() - zero)
    stream = Stream(
        pretrained, {signal: inlet.outline for signal, inlet in inlets.items()}, "live", start_utc, baseline
    )
    zeros, last_beat_s = dict[str, float](), -np.inf
    heard, silent = dict.fromkeys(inlets, time.monotonic()), set[str]()
    patience_s = {signal: SILENCE_S + RATE_HOLD_S * (signal == "hr") for signal in inlets}
    starts = {signal: (np.empty(0), inlet.outline.data) for signal, inlet in inlets.items() if signal != RR}
    while True:
        now = time.monotonic()
        for signal, stamps, samples in chunks:
            if signal in starts:
                starts[signal] = np.r_[starts[signal][0], stamps], np.hstack([starts[signal][1], samples])
                if np.ptp(starts[signal][0]) >= _CHECKED_S:
                    _check_start(inlets[signal], *starts.pop(signal))
            if signal not in zeros:
                zeros[signal] = zero + _clock_error_s(stamps[0] - zero, inlets[signal].outline.rate_hz)
            times_s = stamps - zeros[signal]
            if signal == RR:
                times_s, intervals_s = as_they_come(samples[0], times_s, last_beat_s)
                samples, last_beat_s = intervals_s[None], times_s.max(initial=last_beat_s)
            stream.buffers[signal].push(times_s[times_s > -1e-9], samples[:, times_s > -1e-9])
            heard[signal] = now
        overdue_s = {signal: max(0, now - at - patience_s[signal]) for signal, at in heard.items()}
        for signal in (dropped := {signal for signal in inlets if overdue_s[signal]}) ^ silent:
            log.info("%s %s.", signal, "has stopped sending; waiting for it" if signal in dropped else "is back")
        silent = dropped
        due_s = min(until_s, *(buffer.end_s + overdue_s[signal] for signal, buffer in stream.buffers.items()))
        yield from ((rows, zero) for rows in stream.decide(due_s))
        if due_s >= until_s:
            return
        chunks = _pull(inlets, clocks)


def _clock_error_s(first_s: float, rate_hz: float) -> float:
    """Each inlet estimates its sender's clock anew, so signals that started together seem a hair apart."""
    off_grid_s = first_s - round(first_s * rate_hz) / rate_hz
    return off_grid_s if abs(off_grid_s) < _CLOCK_ERROR_S else 0.0


def _pull(inlets: Mapping[str, Inlet], clocks: Clocks) -> list[tuple[str, np.ndarray, np.ndarray]]:
    chunks = []
    for signal, inlet in inlets.items():
        stamps, samples = inlet.pull()
        if len(stamps):
            chunks.append((signal, clocks.to_local(signal, stamps, inlet.correction_s), samples))
    if all(len(stamps) < _MOST_SAMPLES for _, stamps, _ in chunks):
        time.sleep(_POLL_S)
    return chunks


def _first_chunks(inlets: Mapping[str, Inlet], clocks: Clocks) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """What arrives until every inlet has been heard, or some have and the others stay silent."""
    chunks, deadline = list[tuple[str, np.ndarray, np.ndarray]](), 0.0
    while not chunks or (len({signal for signal, *_ in chunks}) < len(inlets) and time.monotonic() < deadline):
        deadline = deadline if chunks else time.monotonic() + SILENCE_S
        chunks += _pull(inlets, clocks)
    return chunks


@contextmanager
def open_outlet(name: str, columns: Sequence[str]) -> Iterator[Callable[[pd.DataFrame, float], None]]:
    """A function that publishes some `columns` of a timeline's rows, stamped with their end times from an LSL time."""
    lsl = import_extra("pylsl", "live")
    info = lsl.StreamInfo(name, "Affect", len(columns) + 1, lsl.IRREGULAR_RATE, "float32", f"affect-zoo:{name}")
    info.set_channel_labels([*columns, "answered"])
    outlet = lsl.StreamOutlet(info)

    def publish(rows: pd.DataFrame, zero: float) -> None:
        for values, quality, end_s in zip(rows[list(columns)].to_numpy(), rows.quality, rows.end_s, strict=True):
            outlet.push_sample([*values, float(quality == OK)], zero + end_s)

    try:
        yield publish
    finally:
        if outlet.have_consumers():  # a closing outlet drops what it has not sent yet, and LSL has no flush
            time.sleep(_FLUSH_S)
