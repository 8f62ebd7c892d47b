"""BioSPPy's Simple Text Format: lines such as ``# Labels:= PPG``, then the samples."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.channels import Channel, signal_of
from zoo.io.decoding import peek_text, read_text
from zoo.io.hints import Hints
from zoo.io.tables.dates import parse_start
from zoo.io.tables.headless import Rows, first_row, sheet_after
from zoo.io.tables.parser import SEPARATORS, top_lines
from zoo.io.tables.time_column import as_time

_FIELD = re.compile(r'"?#\s*(Sampling Rate|Resolution|Date|Data Type|Units|Labels)[^:\n]*:=(.*)', re.IGNORECASE)


def _files(path: Path) -> list[Path]:
    """Not a table that has kept BioSPPy's lines above a header of its own."""
    if not path.is_file() or not _FIELD.search(head := peek_text(path).replace("\r", "\n")):
        return []
    cells = first_row(head, 0)[1]
    return [] if any(signal_of(column := Channel(0, cell)) or as_time(column) for cell in cells) else [path]


@register_reader("biosppy", files=_files)
def read_biosppy(path: Path, hints: Hints) -> Recording:
    """A BioSPPy text file."""
    text, where = read_text(path), str(path)
    found = [(number, field) for number, line in top_lines(text) if (field := _FIELD.match(line.strip()))]
    fields = {field[1].lower(): field[2].strip(SEPARATORS + '"') for _, field in found}
    skipped = found[-1][0] if found else 0
    labels = _labels(fields.get("labels", ""), text, skipped)
    units = fields.get("units", "").split("\t")
    units = units if len(units) == len(labels) else [units[0] * (len(units) == 1)] * len(labels)
    channels = [
        Channel(index, label, unit.strip(), "eeg" * label.lower().startswith("eeg"))
        for index, (label, unit) in enumerate(zip(labels, units, strict=True))
    ]
    stated_hz = 0.0
    with suppress(ValueError):
        stated_hz = float(fields.get("sampling rate", "").replace(",", "."))
    if not (rate_hz := stated_hz if 0 < stated_hz < 1e6 else hints.rate_hz):
        raise ZooError(f"{path}: states no sampling rate. Give it with --rate HZ.")
    rows, start = Rows.read(sheet_after(text, skipped, labels, where), channels, hints), None
    if "acc" not in hints.units and _mislabels_gravity(rows):
        log.warning("%s: says m/s^2, but gravity is 1 in it, so it is read as g. Confirm it with --unit acc=g.", path)
        hints = replace(hints, units={**hints.units, "acc": "g"})
    with suppress(ValueError):
        start = parse_start(fields.get("date", ""))
    tags = tuple(sorted(rows.trigger_times(rate_hz)))
    return Recording(rows.signals(rate_hz, hints), path.stem, start, tags, format="biosppy")


def _mislabels_gravity(rows: Rows) -> bool:
    """As BioSPPy's own example does."""
    axes = rows.groups.get("acc", [])
    if len(axes) != 3 or not axes[0].unit.startswith("m/s"):
        return False
    return bool(0.8 < np.linalg.norm(np.nanmedian(rows.data("acc"), axis=1)) < 1.2)


def _labels(stated: str, text: str, skipped: int) -> list[str]:
    """One for each column. A single label may stand for all the axes, leads or electrodes."""
    labels = [label.strip(' "') for label in re.split(r"[\t;,|]", stated) if label.strip(' "')]
    count = len(first_row(text, skipped, len(labels))[1])
    if len(labels) != count == len(stated.split()):
        return stated.split()
    if not labels:
        return [str(place + 1) for place in range(count)]
    if len(labels) == 1 and column_key(labels[0]) == "acc" and count == 3:
        return [f"{labels[0]}_{axis}" for axis in "XYZ"]
    if len(labels) == 1 and (count > 1 or column_key(labels[0]) == "eeg"):
        return [f"{labels[0]}{place + 1}" for place in range(count)]
    return labels
