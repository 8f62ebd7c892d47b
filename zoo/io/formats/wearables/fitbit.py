"""Fitbit's heart rate as JSON: a day's file of the account's export, or the Web API's answer for a day."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.io import register_reader
from zoo.io.decoding import decode, peek_text, read_bytes
from zoo.io.heart import held_heart_rate
from zoo.io.joining import on_one_clock
from zoo.io.limits import MAX_DAYS, refusing_damage
from zoo.io.tables.dates import parse_time

_START = re.compile(r'\s*(\[\s*\{\s*"(dateTime|value)"|\{\s*"activities-heart)')


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(path.glob("heart_rate-*.json"))
    return [path] if path.is_file() and _START.match(peek_text(path)) else []


@register_reader("fitbit", files=_files)
def read_fitbit(path: Path) -> Recording:
    """Fitbit's heart_rate-DATE.json, a folder of one person's, or its Web API's intraday heart rate."""
    if len(files := _files(path)) > MAX_DAYS:
        raise ZooError(f"{path}: holds {len(files)} days, and the limit is {MAX_DAYS}. Give one, as in {files[-1]}.")
    rows, is_local = [], False
    for file in files:
        with refusing_damage(file, "Fitbit"):
            content = json.loads(decode(read_bytes(file), str(file)))
            rows += _rows(content, file) if content else []
            is_local |= isinstance(content, dict)  # the API answers in the wearer's time, and the export in UTC
    times_s, bpm, confidence = np.reshape(rows, (-1, 3)).T
    if doubted := np.count_nonzero(confidence == 0):
        log.info("%s: Fitbit gives %d of its %d heart rates confidence 0, so they are gaps.", path, doubted, len(bpm))
    if not (hr := held_heart_rate(times_s, np.where(confidence == 0, np.nan, bpm), str(path))):
        raise ZooError(f"{path}: holds fewer than two heart rates. Give a day on which the watch was worn.")
    name = path.resolve().name if path.is_dir() else path.stem
    return on_one_clock({"hr": hr}, (), name, "fitbit", zoneless=is_local)


def _rows(content: Any, file: Path) -> list[tuple[float, float, float]]:
    """The time, the heart rate and the confidence of each value."""
    if isinstance(content, dict):
        days, values = content.get("activities-heart", []), content.get("activities-heart-intraday", {}).get("dataset")
        if values is None or len(days) != 1:
            raise ZooError(f"{file}: holds no single day of heart rates. Ask the API for one day, with detail 1sec.")
        times_s = np.array([_seconds(f"{days[0]['dateTime']} {value['time']}") for value in values])
        # A stretch of time may run past midnight.
        times_s += 86_400 * np.cumsum(np.diff(times_s, prepend=times_s[:1]) < -43_200)
        return [(time_s, float(value["value"]), 1) for time_s, value in zip(times_s, values, strict=True)]
    if not (isinstance(value := content[0]["value"], dict) and "bpm" in value):
        raise ZooError(f"{file}: is a Fitbit file without heart rates. Give heart_rate-DATE.json.")
    return [
        (_seconds(row["dateTime"]), float(row["value"]["bpm"] or 0), float(row["value"].get("confidence", 1)))
        for row in content
    ]


def _seconds(text: str) -> float:
    """The export writes the month first, whatever the account's country."""
    if found := re.fullmatch(r"(\d\d)/(\d\d)/(\d\d) (\d\d):(\d\d):(\d\d)", text):
        month, day, year, hour, minute, second = map(int, found.groups())
        return datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    return parse_time(text, "mdy").timestamp()
