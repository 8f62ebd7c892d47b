"""EEGLAB: a MATLAB file, ``.set``, that holds the samples or names an ``.fdt`` with them. MNE reads both."""

from dataclasses import replace
from pathlib import Path

from zoo.core.errors import ZooError, import_extra
from zoo.core.recording import Recording
from zoo.io import register_reader
from zoo.io.formats.fif import from_raw
from zoo.io.hints import Hints
from zoo.io.limits import refusing_damage, starts_with
from zoo.io.markers import report_joins
from zoo.io.matlab import check_structure

_AS_STORED = (1e6, "")  # MNE takes every channel for microvolts, which only the voltages are


def _files(path: Path) -> list[Path]:
    if path.suffix.lower() == ".fdt" and path.is_file():
        path = path.with_suffix(".set")
    if path.suffix.lower() != ".set" or not starts_with(path, b"MATLAB"):
        return []
    return [path, *filter(Path.is_file, [path.with_suffix(".fdt")])]


@register_reader("eeglab", files=_files)
def read_eeglab(path: Path, hints: Hints) -> Recording:
    """An EEGLAB .set file, with its .fdt if it has one."""
    import mne

    path = _files(path)[0]
    with refusing_damage(path, "EEGLAB"):
        if starts_with(path, b"MATLAB 7.3"):
            import_extra("pymatreader", "lab")
        check_structure(path)
        try:
            raw = mne.io.read_raw_eeglab(path, verbose="error")
        except FileNotFoundError:
            raise ZooError(
                f"{path}: its samples are in an .fdt file, which is missing. Put it in the same folder."
            ) from None
        except TypeError as error:
            if "number of trials" not in str(error):
                raise
            raise ZooError(f"{path}: is cut into epochs. Give the continuous recording.") from None
        notes = raw.annotations
        cuts = notes.onset[notes.description == "boundary"]
        report_joins(
            [onset for onset in cuts if 1 / raw.info["sfreq"] < onset < (raw.n_times - 1) / raw.info["sfreq"]],
            str(path),
        )
        recording = from_raw(raw, hints, str(path), [_AS_STORED] * len(raw.ch_names))
    return replace(recording, name=path.stem, format="eeglab")
