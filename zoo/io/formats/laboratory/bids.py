"""BIDS physiological recordings: a gzipped table without a header, whose JSON files give its names and its rate."""

import gzip
import json
import math
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.archives import unpacked_limit
from zoo.io.channels import NO_SIGNAL, Channel, matching, signal_of
from zoo.io.decoding import decode, read_bytes, read_text
from zoo.io.hints import Hints
from zoo.io.joining import on_one_clock
from zoo.io.limits import refusing_damage, starts_with
from zoo.io.markers import on_same_clock
from zoo.io.tables.dates import parse_start
from zoo.io.tables.headless import Rows, sheet_after
from zoo.io.tables.numbers import is_missing
from zoo.io.tables.rows import read_table

_ENDINGS = ("physio.tsv.gz", "physio.tsv")
_NAMES = {"cardiac": "ppg", "pulse": "ppg", "respiratory": "resp", "scr": "eda", "oxygen_saturation": "spo2"}
_NO_UNITS = ("n/a", "a.u.", "au", "arbitrary")
_OTHER_RECORDINGS = (".edf", ".bdf", ".vhdr", ".set", ".fif")
_LEVELS = 4  # the folders of the data type, the session, the subject and the dataset
_MOST_JSON_BYTES = 1 << 20


def _entities(file: Path) -> set[str]:
    """``sub-01`` and ``task-maths`` of ``sub-01_task-maths_physio.tsv.gz``."""
    return set(file.name.split("_")[:-1])


def _run(file: Path) -> set[str]:
    return {entity for entity in _entities(file) if not entity.startswith("recording-")}


def _inherited(table: Path, ending: str) -> list[Path]:
    """The files with that ending that apply to the table, from the most general to the most particular."""
    found: list[Path] = []
    for folder in islice(table.absolute().parents, _LEVELS):
        with suppress(PermissionError):
            files = [file for file in folder.glob(f"*{ending}") if file.name.split("_")[-1] == ending]
            fitting = [file for file in files if _entities(file) <= _entities(table) and file.is_file()]
            found = sorted(fitting, key=lambda file: len(_entities(file))) + found
            if (folder / "dataset_description.json").exists():
                break
    return found


def _tables(path: Path) -> list[Path]:
    """The file; or a folder's files, if they are the ``recording-`` parts of one run and it holds no EEG."""
    if path.is_dir():
        entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
        tables = [entry for entry in entries if entry.name.endswith(_ENDINGS[0]) and entry.is_file()]
        alone = not any(entry.suffix.lower() in _OTHER_RECORDINGS for entry in entries)
        return tables if alone and all(_run(table) == _run(tables[0]) for table in tables) else []
    if not path.name.endswith(_ENDINGS) or not path.is_file():
        return []
    return [path] if path.suffix == ".gz" or _inherited(path, "physio.json") else []


def _files(path: Path) -> list[Path]:
    tables = _tables(path)
    endings = ("physio.json", "events.tsv", "scans.tsv")
    return tables + sorted({file for table in tables for ending in endings for file in _inherited(table, ending)})


@register_reader("bids", files=_files)
def read_bids(path: Path, hints: Hints) -> Recording:
    """A BIDS _physio.tsv.gz file, with its JSON."""
    tables = _tables(path)
    described = [(table, *_description(table, hints)) for table in tables]
    signals: dict[str, Signal] = {}
    tags: list[float] = []
    for table, channels, rate_hz, start_s in described:
        own = hints
        if len(tables) > 1:
            everywhere = [channel for _, others, _, _ in described for channel in others]
            columns = {
                target: wanted
                for target, wanted in hints.columns.items()
                if matching(channels, wanted[0]) or not matching(everywhere, wanted[0])
            }
            own = Hints(hints.rate_hz, hints.units, columns)
            if not columns and not any(map(signal_of, channels)) and (signals or table != tables[-1]):
                continue
        sheet = sheet_after(_text(table), 0, [channel.label for channel in channels], str(table))
        rows = Rows.read(sheet, channels, own)
        for name, signal in rows.signals(rate_hz, hints, start_s).items():
            if name in own.columns or name not in signals:
                signals[name] = signal
            elif name not in hints.columns:
                log.warning("%s: is a second %s, and is left out. To read it, give this file.", table, name)
        tags += [start_s + time for time in rows.trigger_times(rate_hz)]
    zero, end_s = min(signal.start_s for signal in signals.values()), max(signal.end_s for signal in signals.values())
    tags += on_same_clock(_event_onsets(tables[0]), zero, end_s, str(path))
    name = path.resolve().name if path.is_dir() else path.name.removesuffix(".gz").removesuffix(".tsv")
    recording, start = on_one_clock(signals, tags, name, "bids"), _run_start(tables[0])
    start = start and start + timedelta(seconds=zero)
    return Recording(recording.signals, name, start, recording.tags_s, format="bids")


def _text(table: Path) -> str:
    if not starts_with(table, b"\x1f\x8b"):  # a browser may have unpacked it
        return read_text(table)
    with refusing_damage(table, "gzip"), gzip.open(table) as file:
        pieces, size, limit = [], 0, unpacked_limit(table)
        while piece := file.read(1 << 24):
            pieces.append(piece)
            if (size := size + len(piece)) > limit:
                raise ZooError(f"{table}: unpacks to over {limit >> 20:,} MB. If it is a recording, unpack it first.")
    return decode(b"".join(pieces), str(table))


def _description(table: Path, hints: Hints) -> tuple[list[Channel], float, float]:
    """The columns, the rate, and the time of the first row from the start of the run."""
    if not (sidecars := _inherited(table, "physio.json")):
        wanted = table.name.removesuffix(".gz").removesuffix(".tsv") + ".json"
        raise ZooError(f"{table}: has no JSON file to give its columns and its rate. Put {wanted} beside it.")
    about: dict[str, Any] = {}
    for file in sidecars:
        try:
            about |= json.loads(decode(read_bytes(file, _MOST_JSON_BYTES), str(file)))
        except (ValueError, TypeError, RecursionError) as error:
            raise ZooError(f"{file}: is not a JSON object ({error}). Correct it.") from error
    labels = about.get("Columns")
    if not isinstance(labels, list) or not labels or not all(isinstance(label, str) for label in labels):
        raise ZooError(f'{sidecars[-1]}: names no columns. Add them, as in "Columns": ["cardiac", "respiratory"].')
    rate_hz, start_s = _number(about.get("SamplingFrequency")), _number(about.get("StartTime"))
    if not (rate_hz := rate_hz if 0 < rate_hz < 1e6 else hints.rate_hz or 0):
        raise ZooError(f"{sidecars[-1]}: gives no SamplingFrequency in Hz. Add it, or give it with --rate HZ.")
    channels = [_channel(index, label, about.get(label)) for index, label in enumerate(labels)]
    return channels, rate_hz, start_s if abs(start_s) < 1e7 else 0.0


def _number(value: object) -> float:
    with suppress(ValueError):
        return float(str(value))
    return math.nan


def _channel(index: int, label: str, about: object) -> Channel:
    about = about if isinstance(about, dict) else {}
    unit, key = str(about.get("Units") or ""), column_key(label)
    alias = _NAMES.get(key, "")
    described = " ".join(str(about.get(field, "")) for field in ("Description", "LongName", "MeasureType")).lower()
    if key == "cardiac" and any(word in described for word in ("ecg", "ekg", "electrocardio")):
        alias = alias if any(word in described for word in ("pulse", "ppg", "pleth")) else "ecg"
    elif key in ("o2", "co2"):  # gases, and no electrode
        alias = NO_SIGNAL
    return Channel(index, label, "" if unit.lower() in _NO_UNITS else unit, alias=alias)


def _event_onsets(table: Path) -> list[float]:
    """From the start of the run. A faulty file costs only the tags."""
    try:
        rows = [row for file in _inherited(table, "events.tsv")[-1:] for row in read_table(file, ["onset"])]
        return [row.number("onset") for row in rows if not is_missing(row["onset"])]
    except ZooError as error:
        log.warning("%s The recording is read without these events.", error)
        return []


def _run_start(table: Path) -> datetime | None:
    """When the scan or the EEG of the same run began, as the session's ``_scans.tsv`` lists it."""
    with suppress(ZooError, ValueError):
        for file in _inherited(table, "scans.tsv")[-1:]:
            for row in read_table(file, ["filename", "acq_time"]):
                scan = Path(row["filename"])
                if _run(table) <= _entities(scan) and not scan.name.endswith(_ENDINGS):
                    start = parse_start(row["acq_time"])
                    return start if 1925 < start.year < 3000 else None  # earlier years are anonymised
    return None
