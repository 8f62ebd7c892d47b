"""A user's own study: a table with one row for each labelled segment."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from datetime import datetime
from functools import cache
from itertools import pairwise
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.files import digest
from zoo.core.progress import log
from zoo.core.recording import Recording, Segment, ZonelessTime
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.labels import Label, Where, label_columns, labeller, plain_name
from zoo.datasets.spellings import doubt_spellings, refuse_respelt_subjects, without_stray_marks
from zoo.io import read_with, source_files
from zoo.io.hints import DATE_ORDERS, NO_HINTS, Hints
from zoo.io.tables.dates import lacks_zone, parse_saved_time, time_of_day
from zoo.io.tables.rows import Row, read_table

_HINTS = ("rate_hz", "units", "columns")
_SLACK_S = 6 * 3600
_EDGES = {"start": "start|begin|onset|from|t0", "end": "end|stop|finish|offset|to|until|duration|dur|length"}
# Beside the proper column, a duration is only a note; these would still compete with it.
_RIVAL = re.compile(r"(start|begin|onset|end|stop|offset)(_?(s|secs?|seconds|time|ms|min))?")
_TIME_WORDS = r"(_|t|time|stamp|date|segment|task|in|s|sec|second|ms|min|minute|utc|local|unix|sample|frame)*"


@register_dataset("manifest")
def manifest(path: Path, label: Label | None = "label", where: Where = None) -> Dataset:
    """Your own study: give the path of its table. `label` names the column of classes or ratings.

    Several columns are crossed. `where` keeps the rows that have one of the given values in each of its columns.
    With a `label` of None, as in pretraining, the recordings have no segments.
    """
    labelled, label = label is not None, "subject" if label is None else label
    needed = list(dict.fromkeys(["path", "subject", *label_columns(label)]))
    rows = read_table(path, needed)
    if not rows:
        raise ZooError(f"{path}: has no rows under its header. Add one for each labelled segment.")
    refuse_near_twins(rows)
    rows = without_stray_marks(rows, [*needed[2:], "context"])
    try:
        label_of = labeller([row.cells for row in rows], label, where)
    except ZooError as error:
        raise ZooError(f"{path}: {error}") from error
    if labelled:
        doubt_spellings(rows, [*needed[2:], "context"])
    by_file = defaultdict(list)
    for row in rows:
        for column in needed if not where or label_of(row.cells) else needed[:2]:
            if not row[column]:
                raise ZooError(f"{row.where}: {column} is empty. Fill it in, or delete the row.")
        by_file[os.path.realpath(locate(path, row["path"]))].append(row)
    items = [_item(path, file_rows, label_of if labelled else lambda _: "") for file_rows in by_file.values()]
    _refuse_copies(path, items)
    items = [item for item, own in zip(items, by_file.values(), strict=True) if any(label_of(row.cells) for row in own)]
    return Dataset(path.stem, items, credit=f"The study in {path.name}", licence="not stated")


def locate(manifest: Path, cell: str) -> Path:
    name = os.path.expanduser(cell.replace("\\", "/"))  # noqa: PTH111 (Path's raises at ~nobody)
    # macOS may store an accent as a character of its own.
    paths = [manifest.parent / name, manifest.parent / unicodedata.normalize("NFD", name)]
    return next(filter(os.path.exists, paths), paths[0])


def _stored(manifest: Path, row: Row, column: str, hints: Hints) -> Loader:
    path = locate(manifest, row[column])

    def load() -> Recording:
        try:
            return read_with(path, hints)
        except ZooError as error:
            columns = " In a manifest, --rate, --unit and --column are the columns rate_hz, units and columns."
            raise ZooError(f"{row.where}: {error}{columns * (' --' in str(error))}") from error

    try:
        return Loader.of_files(load, source_files(path), "" if hints == NO_HINTS else digest(asdict(hints)))
    except ZooError as error:
        raise ZooError(f"{row.where}: {error} Paths are relative to the manifest.") from error


def row_hints(rows: list[Row]) -> Hints:
    rate, units, columns = (next((row for row in rows if row[column]), rows[0]) for column in _HINTS)
    rate_hz = rate.number("rate_hz") if rate["rate_hz"] else None
    pairs = (filter(str.strip, re.split("[;,|]", cell)) for cell in (units["units"], columns["columns"]))
    try:
        return Hints.parse(rate_hz, *pairs)
    except ZooError as error:
        raise ZooError(f"{rows[0].where}: in rate_hz, units or columns: {error}") from error


def refuse_disagreement(rows: list[Row]) -> None:
    """The rows of one recording must agree on whatever belongs to the recording."""
    for column in ("subject", "baseline", *_HINTS):
        named = [row for row in rows if row[column]]
        if other := next((row for row in named if row[column] != named[0][column]), None):
            raise ZooError(
                f"{other.where}: {other['path']} has the {column} {other[column]!r} here, but "
                f"{named[0][column]!r} above. Give each recording one {column}."
            )


def _item(manifest: Path, rows: list[Row], label_of: Callable[[dict[str, str]], str]) -> Item:
    refuse_disagreement(rows)
    hints = row_hints(rows)
    stored = _stored(manifest, rows[0], "path", hints)
    baseline = next((_stored(manifest, row, "baseline", hints) for row in rows if row["baseline"]), None)
    start_utc = cache(lambda: stored.load().start_utc)
    doubt_zones(rows, start_utc)
    labelled = ((row_segment(row, label, start_utc), row) for row in rows if (label := label_of(row.cells)))
    return Item(rows[0]["path"].replace("\\", "/"), rows[0]["subject"], in_order(labelled), stored, baseline)


def in_order(segments: Iterable[tuple[Segment, Row]]) -> tuple[Segment, ...]:
    """One recording's segments by their start. They must not overlap."""
    ordered = sorted(segments, key=lambda pair: pair[0].start_s)
    for (earlier, earlier_row), (later, row) in pairwise(ordered):
        if later.start_s < earlier.end_s - 1e-6:
            raise ZooError(f"{row.where}: its segment overlaps that of {earlier_row.where}. Correct the times.")
    return tuple(segment for segment, _ in ordered)


def doubt_zones(rows: Iterable[Row], start_utc: Callable[[], datetime | None]) -> None:
    """Clock times with a zone fit a recording whose own times name none only if those are UTC."""
    zoned = (row for row in rows for edge in _EDGES if row[edge] and not (row[f"{edge}_s"] or lacks_zone(row[edge])))
    if (row := next(zoned, None)) and isinstance(start_utc(), ZonelessTime):
        log.warning(
            "%s: its clock times have a time zone, but those of %s have none, and are taken as UTC. If they are local "
            "times, the segments are off: write start and end by the recording's own clock, without a zone.",
            *(row.where, row["path"]),
        )


def row_segment(row: Row, label: str, start_utc: Callable[[], datetime | None]) -> Segment:
    def seconds(edge: str, default: float) -> float:
        if row[f"{edge}_s"]:
            return row.number(f"{edge}_s")
        return _clock_seconds(row, edge, start_utc()) if row[edge] else default

    start_s, end_s = seconds("start", 0.0), seconds("end", math.inf)
    if not 0 <= start_s < end_s:
        raise ZooError(
            f"{row.where}: the segment runs from {start_s:g} s to {end_s:g} s of the recording. "
            f"It must start at 0 or later, and end after its start. {clock_advice(row, start_utc)}".rstrip()
        )
    return Segment(start_s, end_s, label, plain_name(row["context"]), row["phase"])


def clock_advice(row: Row, start_utc: Callable[[], datetime | None]) -> str:
    """For clock times that miss their recording, which are mostly local times or a stopwatch's. Empty for seconds."""
    cells = [row[edge] for edge in _EDGES if row[edge] and not row[f"{edge}_s"]]
    if not cells or (start := start_utc()) is None:
        return ""
    zone = "" if isinstance(start, ZonelessTime) else " UTC. Give local times their zone, as in 14:05:00+01:00"
    return (
        f"{cells[0]!r} is read as a clock time, and {row['path']} starts at {start:%Y-%m-%d %H:%M:%S}{zone}. "
        "Give times since its start as seconds, in start_s and end_s."
    )


def _clock_seconds(row: Row, column: str, start: datetime | None) -> float:
    if start is None:
        raise ZooError(f"{row.where}: {row['path']} has no start time. Give seconds in {column}_s instead.")
    if (clock := time_of_day(row[column])) is not None:
        # A time of day is the first such moment from shortly before the start, even past midnight.
        return round((clock - start.timestamp() + _SLACK_S) % 86_400 - _SLACK_S, 6)
    # Of the two readings of 01/02/2024, the recording's own date says which is meant.
    moments = []
    for order in DATE_ORDERS:
        with suppress(ValueError):
            moments.append(parse_saved_time(row[column], order))
    if moments and moments[0].year >= 1980:
        return min(((moment - start).total_seconds() for moment in moments), key=abs)
    raise ZooError(
        f"{row.where}: {column} is {row[column]!r}, which cannot be read as a clock time. "
        f"Write it like 2024-03-01 14:05:00 or 14:05:00+01:00, or give seconds in a column named {column}_s."
    )


def refuse_near_twins(rows: list[Row]) -> None:
    """Columns that would be ignored in silence, and one person under two spellings, which would leak."""
    for edge, words in _EDGES.items():
        alike = [column for column in rows[0].cells if re.fullmatch(f"{_TIME_WORDS}({words}){_TIME_WORDS}", column)]
        if proper := {edge, f"{edge}_s"} & set(alike):
            alike = [column for column in alike if column not in proper and _RIVAL.fullmatch(column)]
        if alike:
            raise ZooError(
                f"{rows[0].where}: the column {alike[0]} would be ignored. Name the times start_s and end_s "
                "(seconds), or start and end (clock times). Leave them empty to label a whole recording."
            )
    refuse_respelt_subjects(rows)


def _refuse_copies(manifest: Path, items: list[Item]) -> None:
    seen: dict[str, Item] = {}
    for item in items:
        if (first := seen.setdefault(item.stored.fingerprint(), item)) is not item:
            raise ZooError(
                f"{manifest}: {item.name} is a copy of {first.name}, "
                "which could put the same samples in both the training and the test set. List only one of them."
            )
