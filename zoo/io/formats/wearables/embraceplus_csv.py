"""An EmbracePlus's Avro file as Empatica's script converts it: a CSV for each sensor."""

from dataclasses import replace
from itertools import islice

from zoo.core.intervals import RR
from zoo.core.progress import log
from zoo.core.recording import UNKNOWN_UNIT
from zoo.core.signal_names import column_key
from zoo.io.tables.beats import PEAKS
from zoo.io.tables.file_names import signals_named
from zoo.io.tables.layouts import Layout, register_layout, with_units

_PEAKS = "systolic_peak_timestamp"
_AXES = ["x", "y", "z"]
_MOST_G = 16
_SENSORS = (["eda"], ["bvp"], ["temperature"], ["steps"], _AXES)


def _alias(label: str) -> str:
    return "time" if column_key(label) in ("tags_timestamp", _PEAKS) else label


@register_layout("embraceplus-csv", rank=6, alias=_alias)
def embraceplus_csv(table: Layout) -> Layout | None:
    clock, *keys = map(column_key, table.sheet.header or [""])
    if _PEAKS in (clock, *keys) and len(list(islice(table.sheet.records(), 2))) == 2:
        channels = [
            replace(one, alias="time", kind=RR, unit=PEAKS) if key == _PEAKS else replace(one, alias="-")
            for one, key in zip(table.channels, (clock, *keys), strict=True)
        ]
        return replace(table, channels=channels)
    if _alias(clock) != clock:
        channels = [replace(table.channels[0], alias="time"), *table.channels[1:]]
        return replace(table, channels=channels, lists_events=clock == "tags_timestamp")
    if clock != "unix_timestamp" or keys not in _SENSORS:
        return None
    # Others call a column unix_timestamp too, but do not count microseconds.
    line, first = next(table.sheet.records(), (0, []))
    numbers = [table.sheet.number(cell, line, label) for cell, label in zip(first, table.sheet.header, strict=False)]
    if numbers and not 1e15 < numbers[0] < 5e15:
        return None
    channels = [replace(table.channels[0], unit="us"), *table.channels[1:]]
    if keys == _AXES and "acc" in signals_named(table.path.stem) and "gyro" not in table.path.stem.lower():
        unit = ""
        if any(abs(number) > _MOST_G for number in numbers[1:]):  # the script's first version left them as counts
            log.warning(
                "%s: holds counts and not g, so its unit is unknown. Give the Avro files, which have the scale.",
                table.path,
            )
            unit = UNKNOWN_UNIT
        channels[1:] = [replace(channel, alias=f"acc_{channel.label}", unit=unit) for channel in channels[1:]]
    return replace(table, channels=with_units(channels, eda="uS", temp="C", acc="g"))
