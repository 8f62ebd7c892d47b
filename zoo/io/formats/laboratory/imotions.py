"""An iMotions sensor export. Each row is one sample of one of the sensors, which have their own rates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.core.signal_names import column_key, normalise_text
from zoo.io import register_reader
from zoo.io.channels import NO_SIGNAL, Channel, group_by_signal, no_signal_error
from zoo.io.decoding import peek_text, read_text
from zoo.io.hints import DATE_ORDERS, SECONDS_IN, TIME, Hints
from zoo.io.joining import on_one_clock
from zoo.io.markers import codes_of, onsets
from zoo.io.plausibility import without_dropouts
from zoo.io.tables.dates import parse_time, time_of_day, unix_scale
from zoo.io.tables.parser import Samples, Sheet, lines_of, split
from zoo.io.timestamps import UnusableTimesError, to_even_grid, typical_period
from zoo.io.uncalibrated import signal_or_counts

# A column's key; the name that the zoo knows it by; and the unit that iMotions gives it, if the file does not.
_COLUMNS = (
    (r"gsr_conductance_cal", "eda", "uS"),
    (r"gsr_resistance_cal", "skin resistance", "kohm"),
    (r"internal_adc_a13(_ppg)?_cal|internal_adc_a\d+_ppg_cal", "ppg", ""),
    (r"heart_rate(_ppg|_ecg\w*?)?(_alg)?", "hr", "bpm"),
    (r"(?:low_noise|wide_range)_accelerometer_([xyz])_cal", r"acc_\1", "m/s2"),
    (r"ecg_([lr][al]_[lr][al])(?:_\d+bit)?_cal", r"ecg_\1", "mV"),
    (r"emg_(ch\d)(?:_\d+bit)?_cal", r"emg_\1", "mV"),
)
_CLOCKS = ("timestamp_cal", "eeg_timestamp")  # a sensor's own, in milliseconds
_MARKERS = ("livemarker", "markertext", "postmarker", "annotation", "markername", "stimulusname")
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)(\d{3})")
_HEADER_LINES, _MOST_COLUMNS = 300, 5000
_AGREE_S = 1.0


def _files(path: Path) -> list[Path]:
    head = peek_text(path).replace('"', "") if path.is_file() else ""
    marked = re.search(r"^(#INFO\b|#DATA\b|#Study ?:|Study ?Name\W.*Event ?Source|Row\WTimestamp\W)", head, re.M | re.I)
    named = re.search(r"\bTimestamp\b.*\b(GSR Conductance|ECG LL-RA) CAL", head)
    return [path] if named or (marked and re.search("(?i)iMotions|#Respondent|EventSource|Timestamp", head)) else []


@register_reader("imotions", files=_files)
def read_imotions(path: Path, hints: Hints) -> Recording:
    """An iMotions sensor export, old or new."""
    sheet = _find_sheet(read_text(path), str(path))
    channels, devices, keys = _columns(sheet)
    if not (groups := group_by_signal(channels, hints, sheet.where)):
        raise no_signal_error(channels, sheet.where)
    clocks = {devices[index]: index for index, key in enumerate(keys) if key in _CLOCKS}
    numeric = sorted({*clocks.values(), *(channel.index for group in groups.values() for channel in group)})
    wanted = ("timestamp", "utctimestamp", "eventsource", "name", "slideevent", *_MARKERS)
    joined = [key.replace("_", "") for key in keys]
    textual = {key: joined.index(key) for key in wanted if key in joined}
    samples = sheet.samples(numeric, list(textual.values()))
    numbers, texts = dict(zip(numeric, samples.numbers, strict=True)), dict(zip(textual, samples.texts, strict=True))
    if "studyname" in joined and len(people := set(texts.get("name", ())) - {""}) > 1:
        raise ZooError(f"{path}: holds {len(people)} respondents. Export each to a file of their own.")
    times, signals = _times(sheet, samples, texts, hints), {}
    for name, group in groups.items():
        data, device = np.array([numbers[channel.index] for channel in group]), devices[group[0].index]
        rows = np.flatnonzero(np.isfinite(times) & ~np.isnan(data).all(axis=0))
        rows, own = _new_rows(rows, times, numbers.get(clocks.get(device, -1)), device, texts.get("eventsource"))
        # A stated rate is that of one of the sensors.
        stated_hz = hints.rate_hz if abs((hints.rate_hz or 0) * typical_period(own) - 1) < 0.05 else None
        try:
            even = to_even_grid(own, without_dropouts(name, data[:, rows]), sheet.where, stated_hz, samples.lines[rows])
        except UnusableTimesError as error:
            if len(rows) > 2:
                cause = str(error).rpartition(". ")[0]
                raise ZooError(f"{cause}. Export one respondent's recording again, with its Timestamp.") from error
            log.warning("%s: has too few values of %s, which is left out.", path, name)
        else:
            signals[name] = signal_or_counts(name, group, even.data, even.rate_hz, hints, sheet.where, even.start_s)
    if not signals:
        raise ZooError(f"{path}: holds no samples under its header. Export it again.")
    marked = [onsets(codes_of(texts[key]), at_start=key != "stimulusname") for key in _MARKERS if key in texts]
    slides = np.array([cell.strip() for cell in texts.get("slideevent", ())], object)
    marked.append(np.flatnonzero(slides == ("StartMedia" if "StartMedia" in slides else "StartSlide")))
    tags = times[np.concatenate(marked)]
    return on_one_clock(signals, tags[np.isfinite(tags)], path.stem, "imotions", zoneless=_is_zoneless(sheet, texts))


def _find_sheet(text: str, where: str) -> Sheet:
    for number, line in enumerate(islice(lines_of(text), _HEADER_LINES), 1):
        for mark in "\t,;|" if not line.lstrip('"').startswith("#") else "":
            if len(cells := split(line, mark)[:_MOST_COLUMNS]) > 1 and "timestamp" in map(str.lower, cells):
                return Sheet(where, text, mark, cells, number)
    raise ZooError(f"{where}: has no column Timestamp. In iMotions, export the respondent's sensor data.")


def _above(sheet: Sheet, field: str) -> list[str]:
    """The cells of the line above the header that starts with `field`."""
    lines = (line for line in sheet.preamble.split("\n") if line.lstrip('"').lower().startswith(field))
    line = next(lines, "")
    return split(line, next((mark for mark in (sheet.separator, ",") if mark in line), ","))


def _columns(sheet: Sheet) -> tuple[list[Channel], list[str], list[str]]:
    """Each column as a channel, its device, and its key.

    Old exports write ``GSR CAL (kOhms) (Shimmer)``. In new ones, each device's columns follow an ``EventSource``.
    """
    stated = dict(enumerate(_above(sheet, "#unit")))
    is_old, block = any(column_key(label) in ("studyname", "study_name") for label in sheet.header), 0
    channels, devices, keys = [], [], []
    for index, label in enumerate(sheet.header):
        name, *notes = re.split(r"\s*\((?=[^()]*(?:\([^()]*\)[^()]*)?\)\s*(?:\(|$))", normalise_text(label)[:200])
        notes = [note.removesuffix(")") for note in notes]
        key = column_key(re.sub(r"\.\d+$", "", name))
        block += key in ("eventsource", "event_source")
        device = (notes.pop() if notes else "") if is_old else str(block)
        unit, alias = notes[0] if notes else stated.get(index, "") * bool(index), name
        for pattern, meaning, usual in _COLUMNS:
            if found := re.fullmatch(pattern, key):
                alias, unit = found.expand(meaning), usual if not notes else unit
        if (site := electrode(key.removesuffix("_value"))) or key == "eeg_timestamp":
            alias, unit, device = site or NO_SIGNAL, unit or "uV", device or "EEG"
        channels.append(Channel(index, label, "" if unit.lower() == "no units" else unit, alias=alias))
        devices.append(device)
        keys.append(key)
    # Counts are read only where nothing is calibrated.
    raw = [key.endswith("_raw") and any(other.endswith("_cal") for other in keys) for key in keys]
    return [replace(c, alias=NO_SIGNAL) if raw[c.index] else c for c in channels], devices, keys


def _times(sheet: Sheet, samples: Samples, texts: dict[str, list[str]], hints: Hints) -> np.ndarray:
    """Each row's time on the computer's clock, in seconds: Unix time, if the export says when it began."""
    cells = [cell.strip() for cell in texts.get("utctimestamp") or texts["timestamp"]]
    if not _STAMP.fullmatch(next(filter(None, cells), "")):
        lines = samples.lines.tolist()
        try:
            times = np.array([cell or "nan" for cell in cells], float)
        except ValueError:
            times = np.array([sheet.number(cell, line, "Timestamp") for cell, line in zip(cells, lines, strict=True)])
        known = times[np.isfinite(times)]
        if known.size and (scale := unix_scale(float(known[0]))) and scale != 1:
            return times * scale
        return times * SECONDS_IN.get(hints.units.get(TIME, ""), 1e-3) + _start_s(sheet, hints)
    try:
        iso = [_STAMP.sub(r"\1-\2-\3T\4:\5:\6.\7", cell) if len(cell) == 18 else "x" * len(cell) for cell in cells]
        stamps = np.array(iso, "datetime64[ms]")
    except ValueError:
        raise ZooError(f"{sheet.where}: a Timestamp is not like 20240301_140500250. Export it again.") from None
    zone = re.search(r"\(([-+])(\d\d):(\d\d)\)", "".join(_above(sheet, "#testrundate")))
    ahead_s = int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3])) if zone else 0
    return np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64) / 1e3) - ahead_s * ("utctimestamp" not in texts)


def _is_zoneless(sheet: Sheet, texts: dict[str, list[str]]) -> bool:
    """Whether the times are the computer's local ones, and the lines above the header give no zone or Unix time."""
    about = " ".join([*_above(sheet, "#testrundate"), *_above(sheet, "#recording time")])
    is_dated = about or _STAMP.fullmatch(next(filter(None, texts["timestamp"]), "").strip())
    return bool(is_dated) and "utctimestamp" not in texts and not re.search(r"(?i)[-+]\d\d:\d\d|unix time", about)


def _start_s(sheet: Sheet, hints: Hints) -> float:
    """From ``#Recording time,Date: 05.03.2024,Time: 10:30:00.25 +01:00,Unix time: 1709631000``; 0 if it is unclear."""
    pairs = (cell.partition(":") for cell in _above(sheet, "#recording time"))
    fields = {key.strip().lower(): value.strip() for key, _, value in pairs}
    with suppress(ValueError):
        unix_s, clock_s = parse_time(fields.get("unix time", "")).timestamp(), time_of_day(fields.get("time", ""))
        # The time of day has the fraction of a second.
        off_s = ((clock_s or 0) - unix_s + 43_200) % 86_400 - 43_200
        return unix_s + off_s * (clock_s is not None and abs(off_s) < 2)
    with suppress(ValueError):
        order = told if (told := hints.units.get(TIME, "")) in DATE_ORDERS else ""
        return parse_time(f"{fields.get('date')} {fields.get('time')}", order).timestamp()
    return 0.0


def _new_rows(
    rows: np.ndarray, times: np.ndarray, clock_ms: np.ndarray | None, device: str, sources: Sequence[str] | None
) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which a sensor has a new sample, and their times. In the others, old exports repeat its last one.

    The sensor's own clock is steadier than the computer's, and is used as long as the two keep together.
    """
    if clock_ms is not None and len(rows) and np.isfinite(clock_ms[rows]).mean() > 0.9:
        rows = rows[np.isfinite(clock_ms[rows])]
        rows = rows[np.r_[True, np.diff(clock_ms[rows]) != 0]]
        behind_s = times[rows] - clock_ms[rows] / 1e3
        if np.ptp(np.quantile(behind_s, [0.02, 0.98])) < _AGREE_S and (np.diff(clock_ms[rows]) > 0).all():
            return rows, clock_ms[rows] / 1e3 + round(float(np.median(behind_s)), 3)
    elif sources and not device.isdecimal():
        for word in (column_key(device), *column_key(device).split("_")[:1]):
            named = {source for source in set(sources) if word.replace("_", "") in column_key(source).replace("_", "")}
            if named:
                rows = rows[np.array([sources[row] in named for row in rows], bool)]
                break
    return rows, times[rows]
