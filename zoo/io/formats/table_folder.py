"""A folder whose tables each hold some signals of one wearer. They are joined by their clocks."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording, Signal
from zoo.core.signal_names import column_key
from zoo.io import READERS, register_reader
from zoo.io.channels import Channel, group_by_signal, matching
from zoo.io.decoding import peek_text
from zoo.io.folders import inputs_in
from zoo.io.formats.table import find_layout, timed_signals
from zoo.io.hints import TIME, Hints, column_option
from zoo.io.joining import on_one_clock, stack_channels
from zoo.io.markers import on_same_clock
from zoo.io.tables.dates import unix_scale
from zoo.io.tables.events import event_times, lists_events
from zoo.io.tables.file_names import wearer_words, words_of
from zoo.io.tables.layouts import Layout, NotSignalsError, is_zoneless
from zoo.io.tables.sampling import PERSON
from zoo.io.tables.time_column import as_time, time_column
from zoo.io.timestamps import UnusableTimesError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_STACKED = ("acc", "eeg")  # whose axes or electrodes may each have a file
_WEARER = re.compile(rf"{PERSON.pattern}|(user|wearer|patient|respondent|participant_full)_?(id)?|pid")
_FEW_ROWS = 10


def _is_table(file: Path) -> bool:
    """Not a manifest or a table of windows."""
    if file.suffix.lower() not in TABLE_SUFFIXES or not file.is_file():
        return False
    return not re.match(r"(?i).*\b(start_s\W+end_s|path\b.*\bsubject|subject\b.*\bpath)\b", peek_text(file))


def _files(path: Path) -> list[Path]:
    entries = inputs_in(path)
    tables = list(filter(_is_table, entries))
    readers = [READERS[name].traits for name in READERS.names() if name not in ("video", "gpx")]
    others = (reader.files(entry) for entry in entries for reader in readers if not reader.fallback)
    return tables if tables and not any(others) else []


@dataclass(frozen=True)
class _File:
    layout: Layout
    hints: Hints  # those that apply to it
    groups: dict[str, list[Channel]]
    chosen: frozenset[str]  # the signals for which --column names it, or a column of it
    named: bool  # whether --column names the file itself

    @property
    def name(self) -> str:
        return self.layout.path.name

    @property
    def clock(self) -> Channel | None:
        return time_column(self.layout.channels, self.hints, self.layout.sheet.where)

    @property
    def wearer(self) -> tuple[str, ...]:
        if self.layout.wearer is not None:
            return tuple(words_of(self.layout.wearer))
        labels = [channel.label for group in self.groups.values() for channel in group]
        return wearer_words(self.layout.path.stem, self.groups, labels[0] if len(labels) == 1 else "")

    def first_rows(self) -> list[list[str]]:
        return [cells for _, cells in islice(self.layout.sheet.records(), _FEW_ROWS)]

    def person(self) -> str:
        """The first entry of a column such as ``subject``."""
        columns = [channel.index for channel in self.layout.channels if _WEARER.fullmatch(column_key(channel.label))]
        cells = (row[index].strip().casefold() for row in self.first_rows() for index in columns if index < len(row))
        return next(filter(None, cells), "")


@register_reader("table_folder", files=_files, fallback=True)
def read_table_folder(path: Path, hints: Hints) -> Recording:
    """A folder of one wearer's tables, a file for each signal, such as EmotiBit's or an EmbracePlus's as CSV."""
    files, events = _one_wearers_files(path, hints)
    parts: dict[str, list[tuple[_File, Signal]]] = {}
    marker_times = []
    for file in sorted(files, key=lambda file: (not file.chosen, not file.named, file.layout.preference)):
        if wanted := [name for name in file.groups if _adds(file, name, parts.get(name, []), hints)]:
            signals, times = _read(file, alone=len(files) == 1)
            marker_times += times
            for name in signals.keys() & wanted:
                parts.setdefault(name, []).append((file, signals[name]))
    if not parts:
        raise ZooError(f"{path}: holds too few samples under its tables' headers. Export it again.")
    found = [pair for pairs in parts.values() for pair in pairs]
    _check_clocks(path, found)
    signals = {
        name: stack_channels(name, [signal for _, signal in parts[name]], str(path))
        for name in dict.fromkeys([*UNITS, *parts])
        if name in parts
    }
    span_s = min(signal.start_s for signal in signals.values()), max(signal.end_s for signal in signals.values())
    for file in events:
        marker_times += on_same_clock(event_times(file.layout, file.hints), *span_s, file.layout.sheet.where)
    formats = {file.layout.format for file, _ in found}
    format = formats.pop() if len(formats) == 1 else "table"
    zoneless = unix_scale(span_s[0]) == 1 and _lack_zone(path, [file for file, _ in found], events)
    return on_one_clock(signals, marker_times, path.resolve().name, format, zoneless=zoneless)


def _one_wearers_files(path: Path, hints: Hints) -> tuple[list[_File], list[_File]]:
    """The tables of signals and those of events. A file that ``--column`` names says whose are meant."""
    tables = _files(path)
    named = {table for table in tables for wanted in hints.columns.values() if any(_is(table, one) for one in wanted)}
    files: list[_File] = []
    others = []
    for file in _opened(sorted(tables, key=lambda table: table not in named), hints):
        if not file.groups:
            others.append(file)
        elif file.named or not files or file.wearer in (other.wearer for other in files):
            files.append(file)
        elif not named:
            raise _several(path, files[0], file, "by their names, may be of different people or sessions", len(tables))
    for target, wanted in hints.columns.items():
        if target != TIME and not any(target in file.chosen for file in files):
            raise ZooError(
                f"{path}: has no file or column {wanted[0]!r}. Give --column a column's name, or one of these: "
                f"{_listed([table.name for table in tables])}."
            )
    if not files and (inner := sum(bool(_files(entry)) for entry in inputs_in(path))):
        raise ZooError(f"{path}: is not one recording, but holds {inner}. Name each, as in {path / '*'}/.")
    if not files:
        raise ZooError(
            f"{path}: is not a recording in a known format, and none of its tables holds a signal that is known by its "
            f"name ({_listed([table.name for table in tables])}). Say which is which, as in --column eda=FILE."
        )
    people = list({person: file for file in files if (person := file.person())}.values())
    if len(people) > 1:
        raise ZooError(
            f"{path}: {people[0].name} is of {people[0].person()[:40]!r}, and {people[1].name} of "
            f"{people[1].person()[:40]!r}. Give each person a folder of their own."
        )
    events = []
    for file in others:
        if lists_events(file.layout):
            events += [file] * any(set(file.wearer) <= set(other.wearer) for other in files)
        elif not file.layout.sheet.text.strip() and file.layout.path.suffix.lower() != ".txt":
            log.warning("%s: is empty, and is left out.", file.layout.path)
        elif file.layout.format == "table" and file.clock and not named:
            log.warning(
                "%s: holds no signal that is known by its name, and is left out. If it holds one, say which, as in %s.",
                *(file.layout.path, column_option("temp", file.name)),
            )
    return files, events


def _several(path: Path, one: _File, other: _File, cause: str, count: int) -> ZooError:
    pairs = dict(zip((min(file.groups) for file in (other, one)), (other.name, one.name), strict=True))
    options = " ".join(column_option(name, file) for name, file in reversed(pairs.items()))
    return ZooError(
        f"{path}: is not one recording, but holds {count} tables, and {one.name} and {other.name}, {cause}. "
        f"Name each, as in {path / '*'}, or give each recording a folder of its own. "
        f"To read one wearer's files as one recording, name them, as in {options}."
    )


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:12]) + "..." * (len(names) > 12)


def _is(table: Path, wanted: str) -> bool:
    return wanted.casefold() in (table.name.casefold(), table.stem.casefold())


def _opened(tables: Sequence[Path], hints: Hints) -> Iterator[_File]:
    for table in tables:
        try:
            layout = find_layout(table, hints)
        except NotSignalsError:
            continue
        where, columns, chosen, named = layout.sheet.where, {}, set(), False
        for target, wanted in hints.columns.items():
            own = [name for name in wanted if matching(layout.channels, name) or (target == TIME and name.isdecimal())]
            if target != TIME and any(_is(table, name) for name in wanted):
                own, named = own or _columns_of(target, layout, hints), True
                chosen.add(target)
            if own:
                columns[target] = own
                chosen |= {target} - {TIME}
        own_hints = replace(hints, columns=columns)
        groups = {} if layout.lists_events else group_by_signal(layout.channels, own_hints, where)
        yield _File(layout, own_hints, groups, frozenset(chosen), named)


def _columns_of(target: str, layout: Layout, hints: Hints) -> list[str]:
    """The columns to take from a file that the user names: none if their names say it, or else all but the time."""
    if target in group_by_signal(layout.channels, Hints(), layout.sheet.where):
        return []
    clocks = set(map(column_key, hints.columns.get(TIME, ())))
    labels = [c.label for c in layout.channels if c.label and not as_time(c) and column_key(c.label) not in clocks]
    if len(labels) not in ((1, 3) if target == "acc" else (1,)):
        raise ZooError(
            f"{layout.path}: has no column that is known as {target}. "
            f"Name one too, as in {column_option(target, (labels or ['NAME'])[-1])}."
        )
    return labels


def _adds(file: _File, name: str, earlier: Sequence[tuple[_File, Signal]], hints: Hints) -> bool:
    """Whether the file's signal is read. Of two that hold the same, the first is, with a warning."""
    if name in hints.columns and name not in file.chosen:
        return False
    taken = {channel for _, signal in earlier for channel in signal.channels}
    if not earlier or (name in _STACKED and taken.isdisjoint(channel.name for channel in file.groups[name])):
        return True
    first = earlier[0][0]
    if (first.named, first.layout.preference) == (file.named, file.layout.preference):
        log.warning(
            "%s: is a second %s beside %s, and is left out. Choose it with %s.",
            *(file.layout.path, name, first.name, column_option(name, file.name)),
        )
    return False


def _read(file: _File, *, alone: bool) -> tuple[dict[str, Signal], list[float]]:
    rows = len(file.first_rows())
    if rows and not alone and not file.clock:
        raise ZooError(
            f"{file.layout.path}: has no time column, so it cannot be joined with the other tables of its folder. "
            "Add one, name it with --column time=NAME, or give the file on its own."
        )
    try:
        if rows:
            return timed_signals(file.layout, file.hints)
    except UnusableTimesError:
        if alone or rows >= _FEW_ROWS:
            raise
    log.warning("%s: holds too few samples, and is left out.", file.layout.path)
    return {}, []


def _lack_zone(path: Path, files: Sequence[_File], events: Sequence[_File]) -> bool:
    """Whether the signals' dates name no time zone. Beside others that do, such dates may be whole hours off."""
    filled = [*files, *(file for file in events if file.clock and file.first_rows())]
    lacking = {file.name: is_zoneless(file.layout, file.hints) for file in filled}
    if len(names := {lacks: name for name, lacks in lacking.items()}) > 1:
        log.warning(
            "%s: the times of %s name no time zone, and are joined to those of %s as if they were UTC. If they are, "
            "call their column time_utc; if not, write the zone after each time, as in 14:05:00+01:00.",
            *(path, names[True], names[False]),
        )
    return all(lacking[file.name] for file in files)


def _check_clocks(path: Path, found: Sequence[tuple[_File, Signal]]) -> None:
    """Each signal must overlap an earlier one, or the files are of different sessions or on different clocks."""
    (latest, first), *rest = sorted(found, key=lambda pair: pair[1].start_s)
    end_s = first.end_s
    for file, signal in rest:
        if signal.start_s > end_s and file is not latest:
            dated = unix_scale(signal.start_s) == 1 != unix_scale(end_s)
            raise ZooError(
                f"{path}: {file.name} has dates and {latest.name} has none, so they cannot be joined. "
                "Put them on one clock, or give one file."
                if dated
                else f"{path}: {file.name} starts {signal.start_s - end_s:.6g} s after {latest.name} ends, so they "
                "are not of one recording. Give each its own folder; or, if their time zones differ, write the zone "
                "after each time."
            )
        if signal.end_s > end_s:
            latest, end_s = file, signal.end_s
