"""The files of the EmotiBit DataParser, one for each of the device's tags, as in ``NAME_EA.csv``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.signal_names import column_key
from zoo.io.channels import NO_SIGNAL, Channel
from zoo.io.tables.file_names import words_of
from zoo.io.tables.layouts import Layout, NotSignalsError, register_layout
from zoo.io.tables.parser import Samples, Sheet, top_lines
from zoo.io.timestamps import typical_period

# What a tag's column holds, its unit, and its place among the tags that hold the same signal.
_TAGS = {
    "ea": ("eda", "uS", 0),
    **{tag: ("ppg", "", place) for place, tag in enumerate(("pg", "pi", "pr"))},
    **{tag: ("temp", "C", place) for place, tag in enumerate(("t1", "th", "t0"))},
    **{f"a{axis}": (f"acc_{axis}", "g", 0) for axis in "xyz"},
    "hr": ("hr", "bpm", 0),
}
_EVENTS = ("un", "lm")  # the user's notes, and markers from Lab Streaming Layer
_CLOCKS = {"localtimestamp": "s", "epochtimestamp": "s", "emotibittimestamp": "ms"}
_PACKET = re.compile(r"\d+,\d+,\d+,[A-Z][A-Z0-9%],\d+,\d+(,.*)?")


@dataclass(frozen=True)
class _ParsedSheet(Sheet):
    """The parser gives all samples of the first packet the time of its last. Here they get their own."""

    clock: int

    def samples(self, numeric: Sequence[int], textual: Sequence[int] = ()) -> Samples:
        samples = super().samples(numeric, textual)
        if self.clock in numeric and len(times := samples.numbers[list(numeric).index(self.clock)]):
            last = int(np.argmax(times != times[0])) - 1
            if 0 < last < len(times) // 4:
                times[:last] -= typical_period(times[last : last + 200]) * np.arange(last, 0, -1)
        return samples


def _alias(label: str) -> str:
    return "time" if column_key(label) in ("emotibittimestamp", "epochtimestamp") else label


@register_layout("emotibit", alias=_alias)
def emotibit(table: Layout) -> Layout | None:
    sheet, keys = table.sheet, [column_key(label).replace("_", "") for label in table.sheet.header]
    if not {"emotibittimestamp", "typetag"} <= set(keys):
        if len(lines := top_lines(sheet.text)[:5]) == 5 and all(_PACKET.fullmatch(line) for _, line in lines):
            raise NotSignalsError(
                f"{table.path}: is an EmotiBit's raw file. Run the EmotiBit DataParser on it, and give its folder."
            )
        return None
    # The rows of notes and status messages can be longer than their header.
    wide = replace(sheet, header=[*sheet.header, *[""] * 64])
    first = next((cells for _, cells in wide.records()), [])
    cells = {cell.strip().lower() for cell in first}
    column = next((index for index, key in enumerate(keys) if key in (*_TAGS, *_EVENTS, "data")), len(keys) - 1)
    tag = min(cells & {*_TAGS, *_EVENTS}, default="") if keys[column] == "data" else keys[column]
    events = tag in _EVENTS or "lm" in cells
    clock = next(key for key in _CLOCKS if key in keys)
    alias, unit, preference = _TAGS.get(tag, (NO_SIGNAL, "", 0))
    channels = [Channel(index, label, alias=NO_SIGNAL) for index, label in enumerate(sheet.header)]
    channels[column] = replace(channels[column], alias=alias, unit=unit)
    channels[keys.index(clock)] = replace(channels[keys.index(clock)], alias="time", unit=_CLOCKS[clock])
    parts = sheet.where, sheet.text, sheet.separator, sheet.header, sheet.skipped
    return replace(
        table,
        sheet=wide if events else _ParsedSheet(*parts, keys.index(clock)),
        channels=channels,
        ppg_is_light=True,
        wearer=" ".join(word for word in words_of(table.path.stem) if word not in (tag, alias, *_EVENTS)),
        preference=preference,
        lists_events=events,
    )
