"""BioSPPy's Simple Text Format: lines such as ``# Labels:= PPG``, then the samples."""

import re
from contextlib import suppress
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.channels import Channel
from zoo.io.decoding import peek_text, read_text
from zoo.io.hints import Hints
from zoo.io.tables.dates import parse_time
from zoo.io.tables.headless import Rows, first_row, sheet_after
from zoo.io.tables.parser import SEPARATORS, top_lines

_FIELD = re.compile(r'"?#\s*(Sampling Rate|Resolution|Date|Data Type|Labels)[^:\n]*:=(.*)', re.IGNORECASE)


def _files(path: Path) -> list[Path]:
    return [path] if path.is_file() and _FIELD.search(peek_text(path)) else []


@register_reader("biosppy", files=_files)
def read_biosppy(path: Path, hints: Hints) -> Recording:
    """A BioSPPy text file."""
    text, where = read_text(path), str(path)
    found = [(number, field) for number, line in top_lines(text) if (field := _FIELD.match(line.strip()))]
    fields = {field[1].lower(): field[2].strip(SEPARATORS + '"') for _, field in found}
    skipped = found[-1][0] if found else 0
    labels = _labels(fields.get("labels", ""), text, skipped)
    channels = [Channel(i, label, kind="eeg" * label.lower().startswith("eeg")) for i, label in enumerate(labels)]
    rate_hz = hints.rate_hz
    with suppress(ValueError):
        rate_hz = float(fields.get("sampling rate", "").replace(",", "."))
    if not rate_hz or not 0 < rate_hz < 1e6:
        rate_hz = hints.rate_hz
    if not rate_hz:
        raise ZooError(f"{path}: states no sampling rate. Give it with --rate HZ.")
    rows, start = Rows.read(sheet_after(text, skipped, labels, where), channels, hints), None
    with suppress(ValueError):
        start = parse_time(fields.get("date", ""))
    tags = tuple(sorted(rows.trigger_times(rate_hz)))
    return Recording(rows.signals(rate_hz, hints), path.stem, start, tags, format="biosppy")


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
