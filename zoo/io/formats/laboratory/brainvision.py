"""BrainVision: a header, ``.vhdr``, that names the file of the samples and that of the markers. MNE reads them."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording, ZonelessTime
from zoo.io import register_reader
from zoo.io.decoding import decode, encoding_of, peek_text, read_bytes
from zoo.io.formats.fif import from_raw
from zoo.io.hints import Hints
from zoo.io.limits import refusing_damage
from zoo.io.markers import report_joins

_TITLE = re.compile(r"\s*Brain\s?Vision\s.{0,40}Header\sFile", re.IGNORECASE)
_SUFFIXES = {"DataFile": (".eeg", ".dat", ".seg"), "MarkerFile": (".vmrk", ".amrk")}
_MNE_FACTORS = {"µV": 1e6, "uV": 1e6, "mV": 1e3, "nV": 1e9, "µS": 1e6, "uS": 1e6}  # it leaves other units as they are
_NO_MARKERS = "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\n[Marker Infos]\n"
_MOST_CHANNELS = 2000
_MOST_TEXT_BYTES = 64 << 20


def _text(path: Path) -> str:
    """Older headers and markers are in Windows' code page, and say so."""
    raw = read_bytes(path, _MOST_TEXT_BYTES)
    if encoding_of(raw) == "utf-8-sig" and raw.decode(errors="ignore").encode() != raw:
        raw = raw.decode("cp1252", errors="replace").encode()
    return re.sub(r"(?im)^Codepage=.*", "Codepage=UTF-8", decode(raw, str(path))).lstrip()


def _field(text: str, key: str) -> str:
    found = re.search(rf"(?im)^{key} *=(.*)", text)
    return found[1].strip() if found else ""


def _part(header: Path, text: str, key: str) -> Path | None:
    """The file that the header names; or, since renaming the three leaves the old names inside, its namesake."""
    name = PureWindowsPath(_field(text, key).replace("$b", header.stem)).name[:200]
    files = [header.parent / name, *map(header.with_suffix, _SUFFIXES[key])]
    return next(filter(Path.is_file, files), None)


def _files(path: Path) -> list[Path]:
    if path.suffix.lower() in (".eeg", *_SUFFIXES["MarkerFile"]) and path.is_file():
        path = next(filter(Path.is_file, map(path.with_suffix, (".vhdr", ".ahdr"))), path)
    if not path.is_file() or not _TITLE.match(head := peek_text(path)):
        return []
    return [path, *filter(None, (_part(path, head.replace("\r", "\n"), key) for key in _SUFFIXES))]


@register_reader("brainvision", files=_files)
def read_brainvision(path: Path, hints: Hints) -> Recording:
    """A BrainVision .vhdr file, with its .eeg and .vmrk."""
    import mne

    path = _files(path)[0]
    text = _text(path)
    samples, markers = (_part(path, text, key) for key in _SUFFIXES)
    if not samples:
        missing = _field(text, "DataFile")
        raise ZooError(f"{path}: its samples are in {missing!r}, which is missing. Put it in the same folder.")
    if not markers and _field(text, "MarkerFile"):
        missing = _field(text, "MarkerFile")
        log.warning("%s: has no tags and no start, since %s is missing. Put it in the same folder.", path, missing)
    if "FREQ" in _field(text, "DataType").upper() or _field(text, "Averaged").upper() == "YES":
        raise ZooError(f"{path}: holds spectra or averages. Export the continuous recording.")
    if (_field(text, "DataFormat").upper(), _field(text, "DataOrientation").upper()) == ("ASCII", "VECTORIZED"):
        raise ZooError(f"{path}: is text with a row for each channel. Export it as binary, or as multiplexed.")
    with TemporaryDirectory() as scratch, refusing_damage(path, "BrainVision"):
        if not 0 < int(_field(text, "NumberOfChannels")) <= _MOST_CHANNELS or not samples.stat().st_size:
            raise ValueError("it has no channels or no samples")
        # MNE gets a header in UTF-8 that names the files that were found.
        copy = Path(scratch, "copy.ahdr" if path.suffix.lower() == ".ahdr" else "copy.vhdr")
        copy.with_suffix(".vmrk").write_text(_text(markers) if markers else _NO_MARKERS, "utf-8")
        names = f"Codepage=UTF-8\nDataFile={samples.absolute()}\nMarkerFile=copy.vmrk"
        rest = re.sub(r"(?im)^(Codepage|MarkerFile) *=.*\n", "", text)
        copy.write_text(re.sub(r"(?im)^DataFile *=.*", lambda _: names, rest), "utf-8")
        raw = mne.io.read_raw_brainvision(copy, verbose="error")
        # A channel that states no unit is in µV.
        lines = dict(re.findall(r"(?m)^Ch(\d+)=(.*)", text.partition("[Channel Infos]")[2].partition("\n[")[0]))
        cells = ([*lines[str(place + 1)].split(","), "", "", ""] for place in range(len(raw.ch_names)))
        units = [cell[3].strip().replace("Â", "") or "µV" for cell in cells]
        stored = [(_MNE_FACTORS.get(unit, 1.0), "" if unit == "n/a" else unit) for unit in units]
        notes = raw.annotations
        starts = [index for index, note in enumerate(notes.description) if note.startswith("New Segment")]
        report_joins([notes.onset[index] for index in starts if notes.onset[index] > 0], str(path))
        upkeep = [index for index, note in enumerate(notes.description) if note.startswith("SyncStatus")]
        notes.delete([*upkeep, *(index for index in starts if notes.onset[index] == 0)])
        recording = from_raw(raw, hints, str(path), stored)
    start = recording.start_utc and ZonelessTime.combine(recording.start_utc.date(), recording.start_utc.timetz())
    return replace(recording, name=path.stem, start_utc=start, format="brainvision")
