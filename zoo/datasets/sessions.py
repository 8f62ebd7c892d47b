"""The recordings to predict: exports, and the rows of manifests. Nothing is read until its turn comes.

Unlike a dataset, a list of sessions needs no labels, and a file that is missing is the fault of that session alone.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import UNITS, Recording, Segment
from zoo.core.signal_names import column_key, parse_label
from zoo.datasets.labels import plain_name
from zoo.datasets.manifest import (
    clock_advice,
    doubt_zones,
    in_order,
    locate,
    refuse_disagreement,
    refuse_near_twins,
    row_hints,
    row_segment,
)
from zoo.io import read_with
from zoo.io.decoding import peek_text
from zoo.io.hints import NO_HINTS, Hints
from zoo.io.tables.excel import is_workbook
from zoo.io.tables.parser import SEPARATORS, find_columns, split, top_lines
from zoo.io.tables.rows import Row, read_table

_TIMES = ("start_s", "end_s", "start", "end")
_LIKE_PATH = {"file", "filename", "file_name", "folder", "filepath", "file_path"}
_LIKE_SUBJECT = re.compile(r"(subject|subj|participant|person|patient)_?(id|no|nr|number|code)?|p?id")
_LARGEST_WORKBOOK = 1 << 20  # bytes. A larger one is a recording, and too slow to open twice


@dataclass(frozen=True, eq=False)
class Session:
    """One recording, with what a manifest says about it. `name` and `subject` are empty if nothing states them."""

    source: Path | Recording
    hints: Hints = NO_HINTS
    name: str = ""
    subject: str = ""
    baseline: Path | None = None
    rows: Sequence[Row] = ()
    phase_names: Sequence[str] = ()  # one for each row, or none

    def __str__(self) -> str:
        return self.source.name if isinstance(self.source, Recording) else str(self.source)

    def read(self) -> Recording:
        recording = self.source if isinstance(self.source, Recording) else self._read(self.source)
        return replace(recording, name=self.name or recording.name)

    def read_baseline(self) -> Recording | None:
        return self._read(self.baseline) if self.baseline else None

    def phases(self, recording: Recording) -> tuple[Segment, ...]:
        """The manifest's phases in order, with their names as labels. One without an end lasts for ever."""
        doubt_zones(self.rows, lambda: recording.start_utc)
        named = zip(self.rows, self.phase_names, strict=False)
        phases = [(row_segment(row, name, lambda: recording.start_utc), row) for row, name in named]
        late = next((row for phase, row in phases if phase.start_s >= recording.duration_s), None)
        if late and (advice := clock_advice(late, lambda: recording.start_utc)):
            log.warning("%s: %s", late.where, advice)
        return in_order(phases)

    def _read(self, path: Path) -> Recording:
        try:
            return read_with(path, self.hints)
        except ZooError as error:
            if not self.rows:
                raise
            relative = " Paths are relative to the manifest." * (not path.exists())
            raise ZooError(f"{self.rows[0].where}: {error}{relative}") from error


def list_sessions(sources: Sequence[Path | Recording], hints: Hints) -> list[Session]:
    """A session for each export, and for each recording of each manifest. No two get the same name."""
    sessions: list[Session] = []
    for source in sources:
        if isinstance(source, Path) and is_manifest(source):
            sessions += _listed(source, hints)
        else:
            sessions.append(Session(source, hints))
    # A pattern such as study/* gives the manifest and also the recordings that it lists.
    by_place: dict[object, Session] = {}
    for session in sessions:
        place = os.path.realpath(session.source) if isinstance(session.source, Path) else id(session)
        if (first := by_place.setdefault(place, session)) is not session and session.rows:
            if first.rows:
                raise ZooError(
                    f"{session.rows[0].where}: {session.name} is also listed in {first.rows[0].where}. "
                    "Keep all the rows of a recording in one manifest."
                )
            by_place[place] = session
    return list(_named_apart(list(by_place.values())))


def is_manifest(path: Path) -> bool:
    """Whether a file is a table of recordings, and not one of samples."""
    headers: list[Sequence[str]] = []
    with suppress(ZooError, OSError):  # reported when the file is read
        if path.is_file() and not is_workbook(path):
            lines = top_lines(peek_text(path).replace("\r", "\n"))
            headers = [split(line, mark) for _, line in lines for mark in SEPARATORS.strip(" ")]
        elif path.is_file() and path.stat().st_size < _LARGEST_WORKBOOK:
            headers = [find_columns(path, ["path", "subject"])[0].header]
    header = next(filter(_is_manifest_header, headers), None)
    return header is not None and not _holds_samples(path, header)


def _names_signal(cells: Sequence[str]) -> bool:
    return any(cell.lower() in UNITS or parse_label(cell) for cell in cells)


def _holds_samples(path: Path, header: Sequence[str]) -> bool:
    """A signal's table may repeat its source in a column ``path``. A manifest repeats a path only with times."""
    if not _names_signal(header) or set(map(column_key, header)) & set(_TIMES):
        return False
    with suppress(ZooError):
        paths = [row["path"] for row in read_table(path, ["path"])]
        return len(paths) > 2 * len(set(paths))
    return False


def _is_manifest_header(cells: Sequence[str]) -> bool:
    keys = set(map(column_key, cells))
    if {"path", "subject"} <= keys:
        return True
    if "path" in keys:
        lists_files = len(cells) == 1 or bool(keys & {"label", "phase", "participant", "baseline", *_TIMES})
    else:  # one whose column of paths is misnamed gets a manifest's advice, and not a recording's
        lists_files = bool(keys & _LIKE_PATH and keys & {"subject", "participant", "label", "phase"})
    return lists_files and not _names_signal(cells)


def _listed(manifest: Path, hints: Hints) -> list[Session]:
    if not (rows := read_table(manifest, ["path"])):
        raise ZooError(f"{manifest}: has no rows under its header. Add one for each recording or phase.")
    refuse_near_twins(rows)
    if "subject" not in rows[0].cells and (alike := next(filter(_LIKE_SUBJECT.fullmatch, rows[0].cells), None)):
        log.warning(
            "%s: the column %s is ignored, so each recording counts as a different person. Rename it to subject.",
            *(manifest, alike),
        )
    by_file, spellings = defaultdict(list), dict[str, str]()
    for row in rows:
        if not row["path"]:
            raise ZooError(f"{row.where}: path is empty. Fill it in, or delete the row.")
        by_file[os.path.realpath(locate(manifest, row["path"]))].append(row)
    sessions = []
    for own in by_file.values():
        refuse_disagreement(own)
        names = [spellings.setdefault(plain_name(name), name) for name in _phase_names(own)]
        subject, baseline = (next(filter(None, (row[key] for row in own)), "") for key in ("subject", "baseline"))
        stated, cell = row_hints(own), own[0]["path"]
        merged = Hints(
            stated.rate_hz or hints.rate_hz, {**hints.units, **stated.units}, {**hints.columns, **stated.columns}
        )
        companion = locate(manifest, baseline) if baseline else None
        sessions.append(
            Session(locate(manifest, cell), merged, cell.replace("\\", "/"), subject, companion, own, names)
        )
    return sessions


def _phase_names(rows: Sequence[Row]) -> list[str]:
    """The name of each of one recording's rows. Empty if its one row only lists it."""
    names = [row["phase"] or row["label"] for row in rows]
    if names == [""] and not any(rows[0][column] for column in _TIMES):
        return []
    if "" in names:
        raise ZooError(f"{rows[names.index('')].where}: has neither a phase nor a label. Fill in its phase column.")
    return names


def _named_apart(sessions: Sequence[Session]) -> Iterator[Session]:
    """Two sessions of one person often have the same name. They then go by their paths."""

    def short_name(session: Session) -> str:
        return session.name or (session.source.resolve().stem if isinstance(session.source, Path) else str(session))

    counts = Counter(map(short_name, sessions))
    for number, session in enumerate(sessions, 1):
        if counts[short_name(session)] == 1:
            yield session
        else:
            name = session.source.as_posix() if isinstance(session.source, Path) else f"{session} {number}"
            yield replace(session, name=name)
