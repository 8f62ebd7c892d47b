"""The table of signals that ``zoo process`` writes, and the file beside it with what its columns cannot say."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.intervals import Intervals, beat_intervals
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal, ZonelessTime
from zoo.io.decoding import peek_text, read_text
from zoo.io.limits import check_size
from zoo.io.tables.dates import parse_start
from zoo.io.tables.parser import Sheet

TIME_COLUMN = "time_s"
_MOST_BYTES = 16 << 20


def description_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.json")


def is_described(table: Path) -> bool:
    return (beside := description_path(table)).is_file() and '"tags_s"' in peek_text(beside)


def column_names(name: str, channels: Sequence[str]) -> list[str]:
    return [name] if len(channels) == 1 else [f"{name}_{channel}" for channel in channels]


def description(recording: Recording) -> bytes:
    signals = {
        name: {
            "unit": one.unit,
            "rate_hz": None if isinstance(one, Intervals) else one.rate_hz,
            "channels": one.channels,
            "start_s": float(one.start_s),
            "end_s": float(one.end_s),
        }
        for name, one in recording.signals.items()
    }
    start = recording.start_utc
    written = start and (start.replace(tzinfo=None) if isinstance(start, ZonelessTime) else start).isoformat()
    content = {
        "start_utc": written,
        "tags_s": list(map(float, recording.tags_s)),
        "signals": signals,
    }
    return json.dumps(content, indent=2).encode() + b"\n"


def read_described(sheet: Sheet, path: Path) -> Recording | None:
    """None unless a description stands beside the table, and still fits it."""
    if sheet.header[0] != TIME_COLUMN or not (beside := description_path(path)).is_file():
        return None
    try:
        content = json.loads(read_text(beside, _MOST_BYTES))
        columns = {name: column_names(name, about["channels"]) for name, about in content["signals"].items()}
        if not columns or list(sheet.header[1:]) != [column for own in columns.values() for column in own]:
            raise ValueError("their columns differ")
        times_s, *rows = sheet.samples(range(len(sheet.header))).numbers
        signals = {
            name: _signal(times_s, np.array([rows.pop(0) for _ in own]), content["signals"][name], sheet.where)
            for name, own in columns.items()
        }
        start = content["start_utc"] and parse_start(content["start_utc"])
        tags_s = tuple(float(tag) for tag in content["tags_s"] if np.isfinite(tag))
    except (ZooError, ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError) as error:
        log.warning(
            "%s: does not describe %s as it is now (%s), and is not used. Delete it, or run zoo process again.",
            *(beside, path.name, error),
        )
        return None
    return Recording(signals, path.stem, start or None, tags_s, format="table")


def _signal(times_s: np.ndarray, data: np.ndarray, about: dict[str, Any], where: str) -> Signal:
    filled = ~np.isnan(data).all(axis=0)
    start_s, end_s, rate_hz = float(about["start_s"]), float(about["end_s"]), about["rate_hz"]
    check_size(where, abs(start_s) + abs(end_s), (end_s - start_s) * (rate_hz or 0) * len(data), data.size)
    if rate_hz is None:
        return beat_intervals(data[0, filled], times_s[filled], start_s, end_s)
    even = np.full((len(data), round((end_s - start_s) * rate_hz)), np.nan, np.float32)
    exact = (times_s[filled] - start_s) * rate_hz
    places = np.round(exact)
    is_inside = (places >= 0) & (places < even.shape[1]) & (np.abs(exact - places) < 0.05)
    if not is_inside.all() or (np.diff(places) < 1).any():
        raise ValueError("their times differ")
    even[:, places.astype(np.int64)] = data[:, filled]
    return Signal(even, rate_hz, str(about["unit"]), tuple(map(str, about["channels"])), start_s)
