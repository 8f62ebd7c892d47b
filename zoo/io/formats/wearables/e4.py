"""Empatica E4 exports: one CSV per signal, whose first two rows are its start time and its rate."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import write_text
from zoo.core.intervals import RR, beat_intervals
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal
from zoo.io import register_reader
from zoo.io.archives import blocks_of, contents, entries
from zoo.io.channels import apply_unit_hints
from zoo.io.decoding import HEAD_BYTES, decode, head_text, peek_text
from zoo.io.folders import inputs_in, is_result
from zoo.io.formats.wearables.e4_beats import parse_ibi, starts_as_ibi
from zoo.io.formats.wearables.e4_samples import COUNTS_PER_G, NO_SECONDS, find_header, long_samples, parse_signal
from zoo.io.formats.wearables.e4_unnamed import columns_of, read_unnamed
from zoo.io.hints import DATE_ORDERS, TIME, Hints
from zoo.io.markers import on_same_clock
from zoo.io.tables.blocks import BLOCK_BYTES
from zoo.io.tables.dates import AmbiguousDateError, parse_saved_time
from zoo.io.tables.parser import SEPARATORS
from zoo.io.tables.time_column import ambiguous_date, has_time_column

_SIGNALS = {"EDA.csv": "eda", "BVP.csv": "ppg", "TEMP.csv": "temp", "ACC.csv": "acc", "HR.csv": "hr", "IBI.csv": RR}
_BY_FILE = {file.lower(): name for file, name in _SIGNALS.items()}
_UNREAD = ("info.txt",)  # part of the export all the same, which no output may replace
_MAX_START_SPREAD_S = 3600


def _role(file: str) -> str | None:
    """The signal that a file holds, or ``tags``."""
    if re.fullmatch(r"tags(_.*)?\.csv", file.lower()):
        return "tags"
    found = re.fullmatch(r"(?:[^.].*[_ -])?(eda|bvp|temp|acc|hr|ibi)(?:[_ -].*)?\.csv", file.lower())
    return _BY_FILE[f"{found[1]}.csv"] if found else None


def _renamed(file: str) -> bool:
    """A name such as ``P1_EDA.csv`` or ``EDA (1).csv``, which counts only if the file starts as an E4's does."""
    return _role(file) not in (None, "tags") and file.lower() not in _BY_FILE


def _starts_right(text: str, role: str | None) -> bool:
    if role == RR:
        return starts_as_ibi(text)
    return any(find_header(text.replace("\r", "\n"), 3 if role == "acc" else 1, order) for order in DATE_ORDERS)


def _is_signal(file: Path) -> bool:
    return (
        file.is_file() and _role(file.name) not in (None, "tags") and _starts_right(peek_text(file), _role(file.name))
    )


def _are_tables(heads: dict[str, str]) -> bool:
    """Whether files that are named as an E4's are tables with named columns. `heads` has the start of each."""
    heads = {file: text for file, text in heads.items() if _role(file) not in (None, "tags")}
    heads = {file: text for file, text in heads.items() if _role(file) != RR} or heads
    is_e4 = any(_starts_right(text, _role(file)) for file, text in heads.items())
    return not is_e4 and any(map(has_time_column, heads.values()))


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if _role(file.name) or file.name.lower() in _UNREAD)
        files = [file for file in files if (_is_signal(file) if _renamed(file.name) else not is_result(file))]
        if any(file.name.lower() in _BY_FILE or _renamed(file.name) for file in files):
            return [] if _are_tables({file.name: peek_text(file) for file in files if file.is_file()}) else files
        # Unzipping often leaves the export one folder down.
        inner = inputs_in(path) if any(map(Path.is_dir, path.iterdir())) else []
        return _files(inner[0]) if len(inner) == 1 and inner[0].is_dir() and not inner[0].is_symlink() else []
    heads = {Path(where).name: head_text(raw) for where, raw in contents(path, [], _is_standard, HEAD_BYTES)}
    return [path] if _is_signal(path) or (heads and not _are_tables(heads)) or columns_of(path) else []


def _is_standard(file: str) -> bool:
    return file.lower() in _BY_FILE


@register_reader("e4", files=_files)
def read_e4(path: Path, hints: Hints) -> Recording:
    """An Empatica E4 folder or zip (EDA.csv, BVP.csv, TEMP.csv...)."""
    if columns_of(path) and not _is_signal(path):
        return read_unnamed(path, hints)
    if len(folders := {name.parent for name in entries(path) if _role(name.name) and not _renamed(name.name)}) > 1:
        raise ZooError(f"{path}: holds {len(folders)} recordings. Unzip it and give one folder at a time.")
    order = told if (told := hints.units.get(TIME, "")) in DATE_ORDERS else ""
    units = dict(hints.units)
    found = _assemble(path, _role, order, units.pop("acc", ""))
    found = replace(found, tags_s=tuple(on_same_clock(found.tags_s, 0, found.duration_s, str(path))))
    return apply_unit_hints(found, replace(hints, units=units), str(path))


def read_eda_and_tags(folder: Path) -> Recording:
    """Only the EDA and the tags of a folder or zip, which give the start, length and events at a tenth of the cost."""
    if "eda" not in {_role(file.name) for file in (*_files(folder), *entries(folder))}:
        raise ZooError(f"{folder / 'EDA.csv'}: is missing. Restore it, or delete the dataset and get it again.")
    return _assemble(folder, lambda name: _role(name) in ("eda", "tags"), "")


def read_without_beats(folder: Path) -> Recording:
    """For an export whose IBI.csv is known to be faulty."""
    return _assemble(folder, lambda name: _role(name) not in (None, RR), "")


def _assemble(path: Path, wanted: Callable[[str], object], order: str, acc_unit: str = "") -> Recording:
    found: dict[str, tuple[datetime, Signal]] = {}
    tags: list[datetime] = []
    sources: dict[str, str] = {}
    beats: list[tuple[str, str]] = []
    described = {name.stem for name in entries(path) if name.suffix == ".json"}  # in a zip, what zoo process wrote
    starts = contents(path, _files(path), lambda name: wanted(name) and name not in described, BLOCK_BYTES)
    for where, raw in sorted(starts, key=lambda pair: _renamed(Path(pair[0]).name)):
        role, data = _role(file := Path(where).name), None
        if len(raw) == BLOCK_BYTES:  # there is more
            data = long_samples(path, where, raw, role, order) if role and role not in ("tags", RR) else None
            raw = b"".join(blocks_of(path, where, BLOCK_BYTES)) if data is None else raw
        text = decode(raw, where)
        if not role or (_renamed(file) and not _starts_right(text, role)):
            continue
        if role == RR:
            beats.append((text, where))
            continue
        if role in sources and _renamed(sources[role]):
            raise ZooError(f"{path}: {sources[role]} and {file} both hold {role}. Keep each export in its own folder.")
        try:
            if role == "tags":
                tags += _parse_tags(text, where, order)
            elif role in sources:
                log.warning("%s: is left out, since %s holds the %s.", where, sources[role], role)
            elif parsed := parse_signal(text, role, where, order, acc_unit, data):
                found[role], sources[role] = parsed, file
        except AmbiguousDateError as error:
            raise ambiguous_date(where, error) from None
    if beats and not found:
        try:
            alone = parse_ibi(*beats[0], order)
        except AmbiguousDateError as error:
            raise ambiguous_date(beats[0][1], error) from None
        if alone and not alone[0]:
            raise ZooError(
                f"{beats[0][1]}: has lost the row with its start. Export it again, or give the file itself with "
                "--column time=1 --column rr=2."
            )
        if alone and alone[0]:
            found[RR], beats = (alone[0], alone[1]), []
    if not found:
        raise ZooError(f"{path}: holds no samples in any of {', '.join(_SIGNALS)}. Give an E4 export.")
    start = min(time for time, _ in found.values())
    start = datetime.combine(start.date(), start.timetz())  # an E4's dates name no zone, but are known to be UTC
    signals = {
        name: replace(found[name][1], start_s=(found[name][0] - start).total_seconds())
        for name in _SIGNALS.values()
        if name in found
    }
    if late := [name for name, signal in signals.items() if signal.start_s > _MAX_START_SPREAD_S]:
        raise ZooError(
            f"{path}: {', '.join(late)} start {signals[late[0]].start_s:.0f} s after the other signals, "
            "so the files are not of one recording. Keep each export in a folder of its own."
        )
    if beats:
        signals |= _beats_beside(signals, start, *beats[0], order)
    name = path.resolve().name if path.is_dir() else path.stem
    return Recording(signals, name, start, tuple((tag - start).total_seconds() for tag in tags), format="e4")


def _beats_beside(signals: dict[str, Signal], start: datetime, text: str, where: str, order: str) -> dict[str, Signal]:
    """The beats within the other signals' time. A faulty file costs only the beats."""
    try:
        if not (parsed := parse_ibi(text, where, order)):
            return {}
    except (ZooError, AmbiguousDateError) as error:
        log.warning("%s The recording is read without rr.", error)
        return {}
    end_s, (own, rr) = max(signal.end_s for signal in signals.values()), parsed
    rr = beat_intervals(rr.data, rr.times_s + ((own or start) - start).total_seconds(), 0.0, end_s)
    return {RR: rr} if rr.samples else {}


def _parse_tags(text: str, where: str, order: str) -> list[datetime]:
    tags: list[datetime] = []
    cells = [
        (number, cell) for number, line in enumerate(text.split("\n"), 1) if (cell := line.strip(SEPARATORS + '"'))
    ]
    for number, cell in cells:
        try:
            if (tag := parse_saved_time(cell, order)).year < 2000:
                raise ValueError(cell)
            tags.append(tag)
            if NO_SECONDS.search(cell):
                log.warning("%s: its times have lost their seconds, so a tag may be up to a minute early.", where)
        except AmbiguousDateError:
            raise
        except ValueError:
            last = number == cells[-1][0]
            if last and cell[0].isdigit() and not text.endswith("\n"):
                log.warning("%s: the last line is cut short, and is left out.", where)
            elif tags or cell[0].isdigit() or (last and not cell.startswith("sep=")):  # above the tags, it is a title
                raise ZooError(f"{where}, line {number}: {cell[:40]!r} is not a time. Correct or delete it.") from None
    return tags


def write_e4(recording: Recording, folder: Path) -> None:
    """Save a recording as an E4 folder; the demo uses it to stand in for a device."""
    start = (recording.start_utc or datetime(2020, 1, 1, tzinfo=UTC)).timestamp()
    for file, name in _SIGNALS.items():
        if name in recording and name != RR:
            signal = recording[name]
            header = np.outer([start + signal.start_s, signal.rate_hz], np.ones(len(signal.data)))
            samples = np.round(signal.data.T * COUNTS_PER_G) if name == "acc" else signal.data.T
            rows = np.vstack([header, samples])
            line = ",".join(["%.6f"] * rows.shape[1]) + "\n"
            write_text(folder / file, (line * len(rows)) % tuple(rows.ravel()))
    write_text(folder / "tags.csv", "".join(f"{start + tag:.2f}\n" for tag in recording.tags_s))
