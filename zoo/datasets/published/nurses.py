"""Hosseini et al. 2022: nurses at work with the Empatica E4, and the events that they rated after each shift."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from zoo.core.errors import ZooError
from zoo.core.files import find_files
from zoo.core.progress import log
from zoo.core.recording import Segment
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.io.formats.wearables.e4 import read_eda_and_tags
from zoo.io.tables.rows import Row, read_table

_BY_HAND = (
    "Download it from Dryad (doi:10.5061/dryad.5hqbzkh6f) and unzip Stress_dataset.zip there, so that the folder holds "
    "SurveyResults.xlsx and Stress_dataset/5C/. The sessions may stay zipped."
)
_SESSIONS = 609
_TIME_ZONE = "America/Chicago"
_LABELS = {"0": "rest", "1": "stress", "2": "stress"}
_UNRATED = ("na", "")


@register_dataset("nurses", source=_BY_HAND)
def nurses(folder: Path, task: Literal["stress"] = "stress", sessions: Literal["rated", "all"] = "rated") -> Dataset:
    """E4; nurses at work, with weak labels. `sessions: all` adds the sessions with no rated event, for pretraining."""
    events, paths, items = _rated_events(folder), _session_paths(folder), []
    for path in paths:
        subject = path.parent.name
        try:
            outline = read_eda_and_tags(path)
        except ZooError as error:
            log.warning("%s This session is left out.", error)
            continue
        assert outline.start_utc
        segments = _segments(events.get(subject, []), outline.start_utc.timestamp(), math.floor(outline.duration_s))
        if segments or sessions == "all":
            items.append(Item(f"Stress_dataset/{subject}/{path.stem}", subject, segments, Loader.at(path)))
    credit = "Hosseini et al. 2022, doi:10.1038/s41597-022-01361-y"
    return Dataset("nurses", items, credit, "CC0", altered=_alterations(paths))


def _session_paths(folder: Path) -> list[Path]:
    """Each session once, as a folder if it has been unzipped and else as its zip."""
    named = (path for path in find_files(folder, "*_[0-9]*") if path.name.startswith(f"{path.parent.name}_"))
    found = sorted(path for path in named if path.is_dir() or path.suffix == ".zip")
    return [path for path in found if path.is_dir() or not path.with_suffix("").is_dir()]


def _alterations(paths: Sequence[Path]) -> str:
    found = [f"it has {len(paths)} of {_SESSIONS} sessions"] * (len(paths) < _SESSIONS)
    if paths and paths[0].is_dir():
        found += ["it lacks the accelerometer"] * (not (paths[0] / "ACC.csv").is_file())
        if (bvp := paths[0] / "BVP.csv").is_file() and b"." not in bvp.read_bytes().split(b"\n", 2)[-1]:
            found.append("its PPG is rounded")
    return "; ".join(found)


def _rated_events(folder: Path) -> dict[str, list[Segment]]:
    """Each nurse's rated events, in Unix seconds and in order."""
    surveys = [*find_files(folder, "SurveyResults.xlsx"), *find_files(folder, "SurveyResults.csv")]
    if not surveys:
        raise ZooError(f"{folder}: has no SurveyResults.xlsx. {_BY_HAND}")
    events: dict[str, list[Segment]] = {}
    for row in read_table(surveys[0], ["id", "start_time", "end_time", "date", "stress_level"]):
        if (level := row["stress_level"].lower()) in _UNRATED:
            continue
        if level not in _LABELS:
            raise ZooError(f"{row.where}: the stress level is {level!r}. Write 0, 1, 2 or na.")
        events.setdefault(row["id"], []).append(Segment(*_unix_times(row), _LABELS[level], "work", f"row{row.line}"))
    return {subject: sorted(own, key=lambda event: event.start_s) for subject, own in events.items()}


def _unix_times(row: Row) -> tuple[float, float]:
    try:
        day = date.fromisoformat(row["date"][:10])
        start, end = (
            datetime.combine(day, time.fromisoformat(row[column].rpartition("T")[2]), ZoneInfo(_TIME_ZONE))
            for column in ("start_time", "end_time")
        )
    except ValueError as error:
        raise ZooError(f"{row.where}: {error}. Write dates like 2020-04-15, and times like 08:00:00.") from error
    return start.timestamp(), (end + timedelta(days=end < start)).timestamp()


def _segments(events: Sequence[Segment], start: float, duration_s: float) -> tuple[Segment, ...]:
    """The parts of the events that lie in one session. Where two overlap, the one that began first holds."""
    segments: list[Segment] = []
    for event in events:
        start_s = max(event.start_s - start, segments[-1].end_s if segments else 0.0)
        if start_s < (end_s := float(min(event.end_s - start, duration_s))):
            segments.append(replace(event, start_s=start_s, end_s=end_s))
    return tuple(segments)
