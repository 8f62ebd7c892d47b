"""From a file's channels or columns, by their names, to the zoo's signals in the zoo's units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITLESS, UNITS, UNKNOWN_UNIT, Recording, Signal
from zoo.core.signal_names import PATTERNS, column_key, parse_label, split_unit
from zoo.core.units import convert, convertible, is_resistance, spellings
from zoo.io.hints import TIME, Hints, column_option
from zoo.io.plausibility import holds_heart_rates, rate_problem, unit_advice, unit_problem, without_dropouts

_NUMBERED = re.compile(r"(eeg|exg)?(ch|chan|channel|[a-h])?\d+")
_LIKE_HEART_RATE = re.compile(r"bpm|beats_per_min|(heart|pulse)_?rate")
NO_SIGNAL = "-"  # the alias of a channel that its label would pass off as a signal or a time
ONE_CHANNEL = ("eda", "ppg", "temp", "hr", "spo2", "resp", "rr")


@dataclass(frozen=True)
class Channel:
    """A file's channel or column. `unit` is as stated, and `kind` is the signal that the file says it holds."""

    index: int
    label: str
    unit: str = ""
    kind: str = ""
    alias: str = ""  # what the label means, where a device has its own way to say it
    name: str = ""  # within its signal: an electrode, an axis or a lead
    twin: int = 0  # its place, from 1, among the channels that share its label; 0 if none does

    @property
    def choice(self) -> str:
        """What ``--column`` takes for it: ``RAW#2`` is the second channel with the label ``RAW``."""
        return f"{self.label}#{self.twin}" if self.twin else self.label


def told_apart(channels: Sequence[Channel]) -> list[Channel]:
    """With a `twin` for each of those that share a label."""
    totals, seen = Counter(channel.label for channel in channels), Counter[str]()
    found = []
    for channel in channels:
        seen[channel.label] += 1
        shared = channel.label and totals[channel.label] > 1 and not channel.twin
        found.append(replace(channel, twin=seen[channel.label]) if shared else channel)
    return found


def signal_of(channel: Channel) -> tuple[str, Channel] | None:
    """The signal that a channel's name stands for; its unit may be in brackets or its last word."""
    found = parse_label(channel.alias or channel.label, channel.unit)
    return (found.signal, replace(channel, name=found.channel, unit=found.unit)) if found else None


def group_by_signal(channels: Sequence[Channel], hints: Hints, where: str) -> dict[str, list[Channel]]:
    """The channels of each signal. Counters, clocks, contact quality and whatever else is unknown are left out."""
    channels = told_apart(channels)
    chosen = _named_by_user(channels, hints, where)
    taken = {channel.index for group in chosen.values() for channel in group}
    # BioSemi's caps count A1, A2, A3... C1, C2..., which are not the 10-20 sites of those names.
    by_number = {"a3", "a4"} <= {channel.label.lower() for channel in channels}
    groups: dict[str, list[Channel]] = {}
    unplaced = []
    for channel in _without_common_reference(channels):
        found = signal_of(channel)
        if channel.index in taken:
            continue
        if found and not (found[0] == "eeg" and (by_number or channel.kind not in ("", "eeg"))):
            groups.setdefault(found[0], []).append(found[1])
        elif channel.kind in UNITS and channel.kind != "eeg":
            groups.setdefault(channel.kind, []).append(replace(channel, name=channel.label))
        elif channel.kind == "eeg" and _is_unplaced_eeg(channel.label):
            pair = "-" in channel.label
            unplaced.append(replace(channel, name=channel.label if pair else column_key(channel.label)))
    if "eeg" not in hints.columns and "eeg" in chosen:  # single electrodes add to those that have their names
        named = {channel.name for channel in chosen["eeg"]}
        chosen["eeg"] = [channel for channel in groups.get("eeg", []) if channel.name not in named] + chosen["eeg"]
    groups = ({"eeg": unplaced} if unplaced else {}) | groups | chosen
    for channel in channels if groups and not by_number else ():
        if channel.index not in taken and (name := _suggested_signal(channel)) and name not in groups:
            option = column_option(name, channel.choice)
            log.warning("%s: %s is not read. If it is %s, add %s.", where, channel.choice, name, option)
    return {name: _select_channels(name, groups[name], where) for name in UNITS if name in groups}


def _without_common_reference(channels: Sequence[Channel]) -> list[Channel]:
    """``Fp1-Cz``, ``F3-Cz``... stand for their first electrodes, unlike the pairs of a bipolar montage."""
    halves = {channel.index: split_unit(channel.label)[0].partition("-")[::2] for channel in channels}
    pairs = {index: pair for index, pair in halves.items() if all(map(electrode, pair))}
    if len(pairs) < 3 or len({electrode(second) for _, second in pairs.values()}) > 1:
        return list(channels)
    return [
        replace(c, alias=pairs[c.index][0], unit=c.unit or split_unit(c.label)[1]) if c.index in pairs else c
        for c in channels
    ]


def _suggested_signal(channel: Channel) -> str | None:
    """The wrist signal that one word of an unknown name suggests, as ``gsr`` does in ``left_gsr``."""
    words = column_key(channel.label).split("_")
    if channel.kind or re.search("quality|range|peak|bmp|board|ambient|device", channel.label.lower()):
        return None
    return next((name for name in ("eda", "ppg", "temp") if any(map(PATTERNS[name].fullmatch, words))), None)


def _is_unplaced_eeg(label: str) -> bool:
    first, dash, second = label.partition("-")
    return bool(_NUMBERED.fullmatch(column_key(label).replace("_", "")) or (dash and electrode(first) and second))


def matching(channels: Sequence[Channel], wanted: str) -> list[Channel]:
    """The channels that a name may mean: by their label, with or without its unit, and ``#2`` for the second."""
    channels = told_apart(channels)
    if found := [channel for channel in channels if channel.choice == wanted.strip()]:
        return found
    label, mark, place = wanted.strip().rpartition("#")
    if mark and place.isdecimal() and len(place) < 6 and (twins := matching(channels, label)):
        return twins[int(place) - 1 : int(place)]
    for spell in (str.strip, column_key, lambda label: column_key(split_unit(label)[0])):
        if found := [channel for channel in channels if spell(wanted) and spell(channel.label) == spell(wanted)]:
            return found
    return []


def find_column(channels: Sequence[Channel], wanted: str, where: str) -> Channel:
    """The channel that the user names, or gives by its place from 1. Of several with that name, the first."""
    if found := matching(channels, wanted):
        if len(found) > 1:
            log.warning(
                "%s: %r may be any of %s; the first is read. To choose another, give --column its name as listed.",
                *(where, wanted, list_labels(found)),
            )
        return found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(channels):
        return told_apart(channels)[int(wanted) - 1]
    raise ZooError(f"{where}: has no column {wanted!r}. Give --column one of these: {list_labels(channels)}.")


def list_labels(channels: Sequence[Channel]) -> str:
    labels = [replace(channel, label=channel.label[:80]).choice for channel in told_apart(channels) if channel.label]
    return ", ".join(labels[:40]) + "..." * (len(labels) > 40)


def _named_by_user(channels: Sequence[Channel], hints: Hints, where: str) -> dict[str, list[Channel]]:
    groups: dict[str, list[Channel]] = {}
    for target, columns in hints.columns.items():
        for place, column in enumerate(columns if target != TIME else ()):
            channel = find_column(channels, column, where)
            label, unit = split_unit(channel.label)
            signal = target if target in UNITS else "eeg"
            if known := signal_of(channel):
                unit = known[1].unit
            name = {"acc": "xyz"[place % 3], "eeg": electrode(label) or label}.get(target, label)
            if channel.twin and any(other.name == name for other in groups.get(signal, ())):
                name = channel.choice
            channel = replace(channel, name=name if target in UNITS else target, unit=channel.unit or unit)
            groups.setdefault(signal, []).append(channel)
    return groups


def _select_channels(name: str, group: list[Channel], where: str) -> list[Channel]:
    if name in ONE_CHANNEL and any(convertible(name, channel.unit) for channel in group):
        group = [channel for channel in group if not _is_uncalibrated(name, channel)]
    if name == "eda":
        group = [channel for channel in group if not _holds_resistance(channel)] or group
    if name == "acc" and {channel.name for channel in group} >= set("xyz"):
        kept = [next(channel for channel in group if channel.name == axis) for axis in "xyz"]
    elif name == "acc" and len(group) == 3:
        kept = [replace(channel, name=axis) for channel, axis in zip(group, "xyz", strict=True)]
    else:
        kept = group[:1] if name in ONE_CHANNEL else _without_twins(group)
    indices = {channel.index for channel in kept}
    if left := [channel for channel in group if channel.index not in indices]:
        log.warning(
            "%s: %s could each be %s; it is read from %s. Choose another as in %s.",
            *(where, list_labels(group), name, list_labels(kept), _choosing(name, [*left, *kept])),
        )
    names = Counter(channel.name for channel in kept)
    if alike := [channel for channel in kept if names[channel.name] > 1]:
        raise ZooError(
            f"{where}: {list_labels(alike)} name the same {name} channel. Choose one, as in {_choosing(name, alike)}."
        )
    return [replace(kept[0], name=name)] if len(kept) == 1 and name not in ("eeg", "acc") else kept


def _without_twins(group: Sequence[Channel]) -> list[Channel]:
    """The first of the channels that have the same label, and would get the same name."""
    firsts: dict[tuple[str, str], Channel] = {}
    for channel in group:
        firsts.setdefault((channel.label, channel.name), channel)
    return list(firsts.values())


def _choosing(name: str, others: Sequence[Channel]) -> str:
    """The options that read the first of the `others`; of an accelerometer, the first for each axis."""
    axes = {channel.name: channel for channel in reversed(others)}
    if name == "acc" and axes.keys() >= set("xyz"):
        return " ".join(column_option(name, axes[axis].choice) for axis in "xyz")
    return column_option((name == "eeg" and electrode(others[0].name)) or name, others[0].choice)


def _is_uncalibrated(name: str, channel: Channel) -> bool:
    return not convertible(name, channel.unit) and bool(channel.unit or "raw" in channel.label.lower())


def _holds_resistance(channel: Channel) -> bool:
    return is_resistance(channel.unit) or "resistance" in channel.label.lower()


def to_signal(
    name: str, group: Sequence[Channel], data: np.ndarray, rate_hz: float, hints: Hints, where: str, start_s: float = 0
) -> Signal:
    """`data` (channels, samples) in the zoo's unit. With no unit stated, it is assumed, with a warning, if it fits."""
    names, label = tuple(channel.name for channel in group), group[0].label
    units, data = [hints.units.get(name) or channel.unit for channel in group], without_dropouts(name, data)
    if name == "ppg" and holds_heart_rates(data, rate_hz):
        option = column_option("hr", group[0].choice)
        log.warning("%s: %s looks like heart rates, and not a pulse wave. If so, add %s.", where, label, option)
    else:
        _doubt_rate(name, rate_hz, where)
    if UNITS[name] != UNITLESS and not any(units):
        if name == "eda" and _holds_resistance(group[0]):
            raise ZooError(f"{where}: {label} has no unit. {unit_advice(name, data, rate_hz, label)}")
        if problem := unit_problem(name, data, rate_hz, stated=False, label=label):
            raise ZooError(f"{where}: has no unit for {name}, and {problem}")
        option = f"--unit {name}={UNITS[name].replace('µ', 'u').lstrip('°')}"
        log.warning(
            "%s: has no unit for %s, so it is read as %s. Confirm it with %s.", where, name, UNITS[name], option
        )
        return Signal(data, rate_hz, UNITS[name], names, start_s)
    rows = [convert(row, name, unit) for row, unit in zip(data, units, strict=True)]
    if odd := [unit for row, unit in zip(rows, units, strict=True) if row is None]:
        if odd[0] != UNKNOWN_UNIT:
            cause = f"{odd[0]!r} is no known unit of {name}" if odd[0] else f"only some {name} channels have a unit"
            log.warning(
                "%s: %s, so its unit is unknown. If you know it, add --unit %s=UNIT with one of: %s.",
                *(where, cause, name, ", ".join(spellings(name))),
            )
        return Signal(data, rate_hz, UNKNOWN_UNIT, names, start_s)
    alike = data if len(set(units)) == 1 else data[[unit == units[0] for unit in units]]
    _doubt_unit(name, alike, rate_hz, units[0], where, label)
    return Signal(np.array(rows, np.float32), rate_hz, UNITS[name], names, start_s)


def apply_unit_hints(recording: Recording, hints: Hints, where: str) -> Recording:
    """What `to_signal` does, for a recording whose reader has no use for it: ``--unit``, and the checks."""
    signals = dict(recording.signals)
    for name, signal in recording.signals.items():
        if name in ("hr", "spo2"):
            signal = signals[name] = replace(signal, data=without_dropouts(name, signal.data))
        unit = hints.units.get(name, signal.unit)
        if name in hints.units:
            data = convert(signal.data, name, unit)
            changes = {"unit": UNKNOWN_UNIT} if data is None else {"unit": UNITS[name], "data": data}
            signals[name] = replace(signal, **changes)
        if signals[name].unit == UNITS.get(name):
            _doubt_unit(name, signal.data, signal.rate_hz, unit, where)
        _doubt_rate(name, signal.rate_hz, where)
    return replace(recording, signals=signals)


def _doubt_unit(name: str, data: np.ndarray, rate_hz: float, unit: str, where: str, label: str = "") -> None:
    if problem := unit_problem(name, data, rate_hz, stated=True, unit=unit, label=label):
        log.warning("%s: %s If the unit is right, check the sensor.", where, problem)


def _doubt_rate(name: str, rate_hz: float, where: str) -> None:
    if problem := rate_problem(name, rate_hz):
        log.warning("%s: %s It may hold summaries, or its rate or its unit of time may be wrong.", where, problem)


def no_signal_error(channels: Sequence[Channel], where: str) -> ZooError:
    if {"path", "subject"} <= {column_key(channel.label) for channel in channels}:
        return ZooError(f"{where}: is a manifest, and not one recording. Give one of the paths that it lists.")
    rates = [channel.label for channel in channels if _LIKE_HEART_RATE.search(column_key(channel.label))]
    fix = (
        f"If {rates[0]} is a heart rate, add {column_option('hr', rates[0])}."
        if rates
        else "Say which is which, as in --column eda=NAME, --column hr=NAME or --column Fp1=NAME."
    )
    return ZooError(
        f"{where}: holds no signal that is known by its name ({list_labels(channels) or 'it has none'}). {fix}"
    )
