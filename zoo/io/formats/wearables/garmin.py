"""An activity in Garmin's FIT format, through Garmin's own decoder."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError, import_extra
from zoo.core.intervals import Intervals
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.io import register_reader
from zoo.io.decoding import read_bytes
from zoo.io.heart import by_stamps, held_heart_rate, in_a_row, within
from zoo.io.joining import on_one_clock
from zoo.io.limits import refusing_damage

_EPOCH_S = 631_065_600  # 1989-12-31, in Unix seconds
_FIRST_DATE = 0x10000000  # a smaller time counts from when the device was switched on
_RECORD, _EVENT, _HRV = 20, 21, 78
_NO_INTERVAL_S = 65.535


def _files(path: Path) -> list[Path]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        return [path] if file.read(12)[8:] == b".FIT" else []


@dataclass
class _Beats:
    """Intervals have no times in the file, but stand among messages that do. The first after each gets its time."""

    intervals_s: list[float] = field(default_factory=list)
    stamps_s: list[float] = field(default_factory=list)
    _fresh_s: float = np.nan

    def __call__(self, number: int, message: dict[str, Any]) -> None:
        if number in (_RECORD, _EVENT) and "timestamp" in message:
            self._fresh_s = _unix_s(message["timestamp"])
        elif number == _HRV:
            values = [x for x in np.ravel(message.get("time", [])).tolist() if x and x < _NO_INTERVAL_S]
            if values:
                self.intervals_s += values
                self.stamps_s += [*[np.nan] * (len(values) - 1), self._fresh_s]
                self._fresh_s = np.nan

    def signal(self, start_s: float, where: str) -> Intervals | None:
        intervals_s, stamps_s = np.array(self.intervals_s), np.array(self.stamps_s)
        if not len(intervals_s):
            return None
        # Some devices write all intervals in one block, before or after the activity.
        if np.count_nonzero(~np.isnan(stamps_s)) < 2:
            return in_a_row(intervals_s, where, start_s=start_s)
        return by_stamps(intervals_s, stamps_s, where)


def _unix_s(timestamp: int) -> float:
    return float(timestamp + _EPOCH_S * (timestamp >= _FIRST_DATE))


@register_reader("fit", files=_files)
def read_fit(path: Path) -> Recording:
    """A Garmin FIT activity: its heart rate, and its beat intervals if they were logged."""
    sdk, beats, where = import_extra("garmin_fit_sdk", "garmin"), _Beats(), str(path)
    with refusing_damage(path, "FIT"):
        raw = read_bytes(path)
        decoder = sdk.Decoder(sdk.Stream.from_byte_array(bytearray(raw)))
        messages, errors = decoder.read(convert_datetimes_to_dates=False, mesg_listener=beats)
        records = [record for record in messages.get("record_mesgs", ()) if "timestamp" in record]
        if errors:
            _tolerate(errors[0], raw, len(records), where)
        times_s = np.array([_unix_s(record["timestamp"]) for record in records])
        hr = held_heart_rate(times_s, np.array([float(record.get("heart_rate") or 0) for record in records]), where)
        signals = within(beats.signal(times_s[0] if records else 0.0, where), {"hr": hr} if hr else {})
        laps = [lap for lap in messages.get("lap_mesgs", ()) if lap.get("lap_trigger") == "manual"]
        # Newer devices stamp every lap with the activity's start.
        ends_s = [_unix_s(lap["start_time"]) + lap["total_elapsed_time"] for lap in laps if _has_span(lap)]
    if not signals:
        raise ZooError(
            f"{path}: holds no heart rate of an activity. Give an activity that was recorded with heart rate; "
            "files of all-day monitoring are not read."
        )
    return on_one_clock(signals, ends_s, path.stem, "fit")


def _has_span(lap: dict[str, Any]) -> bool:
    return lap.keys() >= {"start_time", "total_elapsed_time"}


def _tolerate(error: Exception, raw: bytes, records: int, where: str) -> None:
    """A file that was cut off, as by an empty battery, is read as far as it goes. Other damage is refused."""
    if "Compressed timestamp" in str(error):
        raise ZooError(
            f"{where}: has compressed timestamps, which Garmin's Python library cannot read. "
            "Convert it to a table with a time and a heart rate."
        )
    if not records or len(raw) >= raw[0] + int.from_bytes(raw[4:8], "little") + 2:
        raise error
    log.warning("%s: is cut short, and is read as far as it goes.", where)
