"""Polar's straps and watches: the files of Polar Sensor Logger, and the two CSV exports of Polar Flow."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.intervals import RR
from zoo.core.progress import log
from zoo.core.signal_names import column_key
from zoo.io.channels import NO_SIGNAL, Channel, signal_of
from zoo.io.tables.beats import LOST
from zoo.io.tables.dates import lacks_zone, parse_time, time_of_day
from zoo.io.tables.layouts import Layout, register_layout
from zoo.io.tables.parser import Samples, Sheet, split, top_lines
from zoo.io.tables.time_column import as_time

_PHONE, _SENSOR = ("phone_timestamp", "phone_data_rx_timestamp"), "sensor_timestamp_ns"
_ALIASES = {
    **{f"{axis}_mg": f"acc_{axis} (mg)" for axis in "xyz"},
    "ecg_uv": "ecg (uV)",
    "hr_bpm": "hr (bpm)",
    "channel_0": "ppg",
}
_CLOCKS_APART_S, _CRYSTAL_ERROR = 3.0, 0.001


@dataclass(frozen=True)
class _SensorSheet(Sheet):
    """The sensor's even nanoseconds, which are seldom set to the date, as seconds on the phone's clock."""

    clock: int
    offset_s: float

    def samples(self, numeric: Sequence[int], textual: Sequence[int] = ()) -> Samples:
        samples = super().samples(numeric, textual)
        if self.clock in numeric:
            times = samples.numbers[list(numeric).index(self.clock)]
            times[:] = times * 1e-9 + self.offset_s
        return samples


def _sensor_offset_s(sheet: Sheet, phone: int, sensor: int) -> float | None:
    """The phone's time less the sensor's. None unless it is the same at both ends, and the sensor's has all digits."""
    with suppress(ValueError, IndexError, ZooError):
        ending = [split(line, sheet.separator) for line in sheet.text[-2000:].strip().split("\n")[-4:-1]]
        rows = [cells for _, cells in islice(sheet.records(), 100)] + ending
        sensor_s = np.array([int(row[sensor]) / 1e9 for row in rows])
        phone_s = [time_of_day(row[phone]) or parse_time(row[phone]).timestamp() for row in rows]
        offsets_s = phone_s - sensor_s
        steady = np.ptp(offsets_s) < _CLOCKS_APART_S + _CRYSTAL_ERROR * np.ptp(sensor_s)
        if steady and len(rows) > 5 and (np.diff(sensor_s[:-3]) > 0).all():
            return float(np.round(np.median(offsets_s[:-3]) + sensor_s[0], 3) - sensor_s[0])
    return None


def _alias(label: str) -> str:
    return "time" if column_key(label) in _PHONE else label


@register_layout("polar", alias=_alias)
def sensor_logger(table: Layout) -> Layout | None:
    sheet, keys = table.sheet, [column_key(label) for label in table.sheet.header]
    if (phone := next((index for index, key in enumerate(keys) if key in _PHONE), None)) is None:
        return None
    optical = "pp_interval_ms" in keys  # whose heart rate has a row for each beat, and is in a file of its own too
    channels = [
        replace(
            channel,
            kind=LOST if key == "blocker" else channel.kind,
            alias=_ALIASES.get(key, NO_SIGNAL * bool(as_time(channel))),
        )
        for channel, key in zip(table.channels, keys, strict=True)
    ]
    channels = [replace(channel, alias=NO_SIGNAL) if optical else channel for channel in channels]
    if _SENSOR in keys and (offset_s := _sensor_offset_s(sheet, phone, clock := keys.index(_SENSOR))) is not None:
        sheet = _SensorSheet(sheet.where, sheet.text, sheet.separator, sheet.header, sheet.skipped, clock, offset_s)
        channels[clock] = replace(channels[clock], alias="time", unit="s")
    else:
        channels[phone] = replace(channels[phone], alias="time")
    # The streams of one session start some seconds apart, and so differ in the time in their names.
    sensor = re.search(r"(?i)_([0-9a-f]{6,8})_\d{8}_\d{6}", table.path.stem)
    events = "marker_start_stop" in keys
    stream = r"(?i)[_ -]*(ecg|acc|hr|rr|pp[gi])$"
    wearer = "" if events else sensor[1] if sensor else re.sub(stream, "", table.path.stem)
    return replace(
        table,
        sheet=sheet,
        channels=channels,
        ppg_is_light=True,
        wearer=wearer,
        preference=int(optical),
        lists_events=events,
        zoneless=any(lacks_zone("".join(cells[phone : phone + 1])) for _, cells in islice(table.sheet.records(), 1)),
    )


@register_layout("polar-flow", alias=lambda label: "time" if column_key(label) == "duration" else label)
def flow(table: Layout) -> Layout | None:
    sheet, keys = table.sheet, [column_key(label) for label in table.sheet.header]
    if {"duration", "offline"} <= set(keys) and not any(map(signal_of, table.channels)):
        kinds = {"duration": RR, "offline": LOST}
        channels = [Channel(index, sheet.header[index], "ms", kinds.get(key, "")) for index, key in enumerate(keys)]
        if table.channels[keys.index("offline")].unit.lower() in ("true", "false"):  # a row, and no units
            sheet = sheet.after(sheet.skipped - 1)
        return replace(table, sheet=sheet, channels=channels)
    if not {"time", "hr_bpm"} <= set(keys):
        return None
    for above, below in pairwise(split(line, sheet.separator) for _, line in top_lines(sheet.preamble)):
        summary = dict(zip(map(column_key, above), below, strict=False))
        if {"sport", "date", "start_time"} <= summary.keys():
            # Polar writes the day first; with slashes, a spreadsheet has rewritten it in its own order.
            day, moment = summary["date"].removesuffix("T00:00:00"), summary["start_time"]
            try:
                start = parse_time(f"{day} {moment}", "" if "/" in day else "dmy")
                return replace(table, zero_s=start.timestamp(), zoneless=lacks_zone(moment))
            except ValueError as error:
                log.warning("%s: %s, so it is read without its start. Write it like 2024-03-01.", sheet.where, error)
    return None
