"""Empatica E4 exports: one CSV per signal, whose first two rows are its start time and its rate."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import write_text
from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording, Signal
from zoo.io import READERS
from zoo.io.text import decode, parse_time

_SIGNALS = {"EDA.csv": "eda", "BVP.csv": "ppg", "TEMP.csv": "temp", "ACC.csv": "acc", "HR.csv": "hr"}
_BY_FILE = {file.lower(): name for file, name in _SIGNALS.items()}
_COUNTS_PER_G = 64
_MAX_UNZIPPED_BYTES = 4 << 30
_MAX_START_SPREAD_S = 3600
_EXPORT_AGAIN = "Export the recording again, and do not save it from a spreadsheet."


def _role(file: str) -> str | None:
    """The signal that a file holds, or ``tags``."""
    return "tags" if re.fullmatch(r"tags(_.*)?\.csv", file.lower()) else _BY_FILE.get(file.lower())


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if _role(file.name))
        return files if any(_role(file.name) != "tags" for file in files) else []
    return [path] if path.is_file() and (path.suffix.lower() == ".zip" or zipfile.is_zipfile(path)) else []


@READERS.register("e4", files=_files)
def read_e4(path: Path) -> Recording:
    """An Empatica E4 folder or zip (EDA.csv, BVP.csv, TEMP.csv...)."""
    return _assemble(path, _contents(path))


def read_outline(folder: Path) -> Recording:
    """A folder's EDA and tags alone: its start, length and marks at a tenth of the cost of all of it."""
    files = [file for file in _files(folder) if _role(file.name) in ("eda", "tags")]
    if "eda" not in {_role(file.name) for file in files}:
        raise ZooError(f"{folder / 'EDA.csv'}: is missing. Restore it, or delete the dataset and get it again.")
    return _assemble(folder, ((file.name, file.read_bytes()) for file in files))


def _assemble(path: Path, contents: Iterator[tuple[str, bytes]]) -> Recording:
    found: dict[str, tuple[datetime, Signal]] = {}
    tags: list[datetime] = []
    for file, raw in contents:
        where, role = str(path / file), _role(PurePosixPath(file).name)
        if role == "tags":
            tags += _parse_tags(decode(raw, where), where)
        elif role and (parsed := _parse_signal(decode(raw, where), role, where)):
            found[role] = parsed
    if not found:
        raise ZooError(f"{path}: holds no samples in any of {', '.join(_SIGNALS)}. Give an E4 export.")
    start = min(time for time, _ in found.values())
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
    name = path.resolve().name if path.is_dir() else path.stem
    return Recording(signals, name, start, tuple((tag - start).total_seconds() for tag in tags), format="e4")


def _contents(path: Path) -> Iterator[tuple[str, bytes]]:
    if path.is_dir():
        yield from ((file.name, file.read_bytes()) for file in _files(path))
        return
    try:
        with zipfile.ZipFile(path) as archive:
            members = {
                name: member
                for member in archive.infolist()
                if _role((name := PurePosixPath(member.filename.replace("\\", "/"))).name)
                and "__MACOSX" not in name.parts
            }
            if len(folders := {str(name.parent) for name in members}) > 1:
                raise ZooError(f"{path}: holds {len(folders)} recordings. Unzip it and give one folder at a time.")
            if sum(member.file_size for member in members.values()) > _MAX_UNZIPPED_BYTES:
                raise ZooError(f"{path}: unzips to over {_MAX_UNZIPPED_BYTES >> 30} GB. Split the recording.")
            yield from ((str(name), archive.read(member)) for name, member in sorted(members.items()))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise ZooError(f"{path}: cannot be unzipped ({error}). Download or export it again.") from error


def _parse_tags(text: str, where: str) -> list[datetime]:
    try:
        return [parse_time(cell) for line in text.split("\n") if (cell := line.strip('",; \t'))]
    except ValueError as error:
        raise ZooError(f"{where}: a tag is not a time ({error}). Correct or delete that line.") from error


def _parse_signal(text: str, name: str, where: str) -> tuple[datetime, Signal] | None:
    channels = ("x", "y", "z") if name == "acc" else (name,)
    text = _with_commas(text, len(channels))
    parts = re.match(r"\s*(\S.*)\n\s*(\S.*)\n\s*(?=\S)", text)
    if not parts:
        log.warning("%s: holds no samples, so the recording has no %s.", where, name)
        return None
    start_cell, rate_cell = (row.split(",")[0].strip() for row in parts.groups())
    try:
        start, rate_hz = parse_time(start_cell), float(rate_cell)
        # A file that lost its header starts with two samples, which must not pass for a time and a rate.
        if start.year < 2000 or not 0.1 <= rate_hz <= 10_000:
            raise ValueError
    except ValueError:
        raise ZooError(
            f"{where}: must start with a time (Unix seconds or YYYY-MM-DD hh:mm:ss) and a rate in Hz, "
            f"but starts with {start_cell[:40]!r} and {rate_cell[:40]!r}. {_EXPORT_AGAIN}"
        ) from None
    data = _parse_samples(text[parts.end() :], len(channels), where, text.count("\n", 0, parts.end()) + 1)
    return start, Signal(data / _COUNTS_PER_G if name == "acc" else data, rate_hz, UNITS[name], channels)


def _with_commas(text: str, columns: int) -> str:
    """Undo what a spreadsheet does: quotes, other separators, decimal commas and empty cells at a row's end."""
    head = text[:4096]
    decimal_commas = columns == 1 and re.search(r"\d,\d", head) and "." not in head
    if ";" in head or "\t" in head or decimal_commas:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text).replace(";", ",").replace("\t", ",")
    text = text.replace('"', "")
    return re.sub(r"[, ]+$", "", text, flags=re.MULTILINE) if ",\n" in text or " \n" in text else text


def _parse_samples(body: str, columns: int, where: str, first_line: int) -> np.ndarray:
    whole, _, last = body.rpartition("\n")
    if whole and last and not _is_sample(last, columns):
        log.warning("%s: the last line is cut short, and is left out.", where)
        body = whole
    try:
        # Bytes, since a text buffer would hold four times as much.
        data = np.loadtxt(io.BytesIO(body.encode()), np.float32, delimiter=",", ndmin=2, comments=None)
        if data.shape[1] == columns:
            return np.ascontiguousarray(data.T)
    except ValueError:
        pass
    lines = enumerate(body.split("\n"), first_line)
    number, line = next(((n, s) for n, s in lines if s and not _is_sample(s, columns)), (first_line, body))
    raise ZooError(
        f"{where}, line {number}: {line[:40]!r} is not {columns} number{'s' * (columns > 1)}. "
        "Correct it, write nan for a lost sample, or export the recording again."
    )


def _is_sample(line: str, columns: int) -> bool:
    try:
        return len([float(cell) for cell in line.split(",")]) == columns
    except ValueError:
        return False


def write_e4(recording: Recording, folder: Path) -> None:
    """Save a recording as an E4 folder; the demo uses it to stand in for a device."""
    start = (recording.start_utc or datetime(2020, 1, 1, tzinfo=UTC)).timestamp()
    for file, name in _SIGNALS.items():
        if name in recording:
            signal = recording[name]
            header = np.outer([start + signal.start_s, signal.rate_hz], np.ones(len(signal.data)))
            samples = np.round(signal.data.T * _COUNTS_PER_G) if name == "acc" else signal.data.T
            rows = np.vstack([header, samples])
            line = ",".join(["%.6f"] * rows.shape[1]) + "\n"
            write_text(folder / file, (line * len(rows)) % tuple(rows.ravel()))
    write_text(folder / "tags.csv", "".join(f"{start + tag:.2f}\n" for tag in recording.tags_s))
