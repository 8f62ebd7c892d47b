"""A user's own study: a table with one row for each labelled segment."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import cache
from itertools import pairwise
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.recording import Segment
from zoo.datasets import DATASETS
from zoo.datasets.dataset import Dataset, Item, Stored
from zoo.io import read
from zoo.io.text import Row, column_key, parse_time, read_table


@DATASETS.register("manifest")
def manifest(path: Path, label: str = "label") -> Dataset:
    """Your own study: give the path of its table. `label` names the column that holds the classes."""
    label = column_key(label)
    rows = read_table(path, ["path", "subject", label])
    _refuse_near_twins(rows)
    by_file = defaultdict(list)
    for row in rows:
        for column in ("path", "subject", label):
            if not row[column]:
                raise ZooError(f"{row.where}: {column} is empty. Fill it in, or delete the row.")
        by_file[_locate(path, row["path"]).resolve()].append(row)
    items = [_item(path, file, file_rows, label) for file, file_rows in by_file.items()]
    _refuse_copies(path, items)
    return Dataset(path.stem, items, credit=f"The study in {path.name}", licence="not stated")


def _locate(manifest: Path, cell: str) -> Path:
    return manifest.parent / Path(cell.replace("\\", "/")).expanduser()


def _stored(manifest: Path, row: Row, column: str) -> Stored:
    try:
        return Stored.at(_locate(manifest, row[column]))
    except ZooError as error:
        raise ZooError(f"{row.where}: {error} Paths are relative to the manifest.") from error


def _item(manifest: Path, file: Path, rows: list[Row], label: str) -> Item:
    for column in ("subject", "baseline"):
        named = [row for row in rows if row[column]]
        if other := next((row for row in named if row[column] != named[0][column]), None):
            raise ZooError(
                f"{other.where}: {other['path']} has the {column} {other[column]!r} here, but "
                f"{named[0][column]!r} above. Give each recording one {column}."
            )
    stored = _stored(manifest, rows[0], "path")
    baseline = next((_stored(manifest, row, "baseline") for row in rows if row["baseline"]), None)
    start_utc = cache(lambda: read(file).start_utc)
    segments = sorted(((_segment(row, label, start_utc), row) for row in rows), key=lambda pair: pair[0].start_s)
    for (earlier, earlier_row), (later, row) in pairwise(segments):
        if later.start_s < earlier.end_s - 1e-6:
            raise ZooError(f"{row.where}: its segment overlaps that of {earlier_row.where}. Correct the times.")
    name = rows[0]["path"].replace("\\", "/")
    return Item(name, rows[0]["subject"], tuple(segment for segment, _ in segments), stored, baseline)


def _segment(row: Row, label: str, start_utc: Callable[[], datetime | None]) -> Segment:
    def seconds(edge: str, default: float) -> float:
        if row[f"{edge}_s"]:
            return row.number(f"{edge}_s")
        return _clock_seconds(row, edge, start_utc()) if row[edge] else default

    start_s, end_s = seconds("start", 0.0), seconds("end", math.inf)
    if not 0 <= start_s < end_s:
        raise ZooError(
            f"{row.where}: the segment runs from {start_s:g} s to {end_s:g} s of the recording. It must start "
            "at 0 or later, and end after its start. Clock times are UTC unless they name a zone."
        )
    # Letter case is a slip of the hand, not another class or situation.
    return Segment(start_s, end_s, row[label].lower(), row["context"].lower(), row["phase"])


def _clock_seconds(row: Row, column: str, start: datetime | None) -> float:
    if start is None:
        raise ZooError(f"{row.where}: {row['path']} has no start time. Give seconds in {column}_s instead.")
    try:
        if re.match(r"\d\d?:\d\d", row[column]):
            clock = time.fromisoformat(re.sub(r"^(\d:)", r"0\1", row[column]))
            moment = datetime.combine(start.date(), clock, clock.tzinfo or start.tzinfo)
            # A time of day is the first such moment from shortly before the start, even past midnight.
            slack = timedelta(hours=6)
            return ((moment - start + slack) % timedelta(days=1) - slack).total_seconds()
        if (moment := parse_time(row[column])).year >= 1980:
            return (moment - start).total_seconds()
    except ValueError:
        pass
    raise ZooError(
        f"{row.where}: {column} is {row[column]!r}, which is no clear clock time. Write it like "
        f"2024-03-01 14:05:00 or 14:05:00+01:00, or give seconds in a column named {column}_s."
    )


def _refuse_near_twins(rows: list[Row]) -> None:
    """Columns that would be ignored in silence, and one person under two spellings, which would leak."""
    for column in rows[0].cells if rows else ():
        if re.fullmatch(r"(start|begin|onset|end|stop|offset)(_?(s|secs?|seconds|time|ms|min))?", column) and (
            column not in ("start", "end", "start_s", "end_s")
        ):
            raise ZooError(
                f"{rows[0].where}: the column {column} would be ignored. "
                "Name the times start_s and end_s (seconds), or start and end (clock times)."
            )
    spellings: dict[str, str] = {}
    for row in rows:
        if (first := spellings.setdefault(row["subject"].lower(), row["subject"])) != row["subject"]:
            raise ZooError(f"{row.where}: the subject {row['subject']!r} is {first!r} above. Spell it one way.")


def _refuse_copies(manifest: Path, items: list[Item]) -> None:
    seen: dict[str, Item] = {}
    for item in items:
        if (first := seen.setdefault(item.stored.fingerprint(), item)) is not item:
            raise ZooError(
                f"{manifest}: {item.name} is a copy of {first.name}, which would put the same samples on both "
                "sides of a split. List one of them."
            )
