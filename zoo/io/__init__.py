"""From a file to a `Recording` in the zoo's units: `read` finds the format and calls its reader in ``formats/``."""

import glob
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import each_message_once, log
from zoo.core.recording import Recording, bare_array_error
from zoo.core.registry import Registry, Traits
from zoo.io.channels import apply_unit_hints
from zoo.io.hints import Hints
from zoo.io.limits import check_size

if TYPE_CHECKING:
    from mne.io import BaseRaw
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True)
class ReaderTraits(Traits):
    """Register a reader: a function from a path to a `Recording`.

    A reader with a parameter ``hints`` gets the user's `Hints`. For any other, ``--unit`` is applied to its result.

    Args:
        files: A function from a path to the files that the reader would read, or to [] if it is another format.
        fallback: Whether it is asked only after the other readers.
    """

    files: Callable[[Path], list[Path]]
    fallback: bool = False


READERS = Registry[ReaderTraits]("reader", f"{__name__}.formats", fixed=1)
register_reader = READERS.decorator(ReaderTraits)


def read(
    path: "str | Path | DataFrame | BaseRaw",
    *,
    rate_hz: float | None = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
) -> Recording:
    """Read a device export, a table, a DataFrame or an ``mne.io.Raw``. The format is told from the content.

    A DataFrame is read as a table is, and needs a time column, an index of times or `rate_hz`.
    The options settle what a file leaves open: ``rate_hz=4``, ``units={"eda": "kohm"}``,
    ``columns={"eda": "Skin", "Fp1": "ch1", "time": "t"}``.
    """
    return read_with(path, Hints.checked(rate_hz, units, columns))


def read_with(source: "str | Path | DataFrame | BaseRaw", hints: Hints) -> Recording:
    if isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        # Damage can make any number overflow, and what is not finite becomes a gap.
        with each_message_once(), np.errstate(all="ignore"):
            where, recording = str(path), read_file(path, hints)
    elif hasattr(source, "annotations") and hasattr(source, "n_times"):
        from zoo.io.formats.fif import from_raw

        where = "The Raw"
        recording = from_raw(source, hints, where)
    elif hasattr(source, "iloc"):
        where = "DataFrame"
        recording = _read_frame(source, hints, where)
    elif hasattr(source, "__array__") or isinstance(source, Mapping):
        raise bare_array_error(f"This is a bare {type(source).__name__}")
    else:
        raise ZooError(f"A {type(source).__name__} cannot be read. Give a path, a DataFrame or an mne.io.Raw.")
    check_size(where, recording.duration_s, 0)
    rates = [signal.rate_hz for signal in recording.signals.values()]
    if hints.rate_hz and not any(abs(rate / hints.rate_hz - 1) < 0.05 for rate in rates):
        log.warning("%s: states its own rates, so --rate %g is not used.", where, hints.rate_hz)
    return recording


def _read_frame(frame: "DataFrame", hints: Hints, where: str) -> Recording:
    from zoo.io.formats.table import from_layout
    from zoo.io.tables.frames import frame_layout

    try:
        with each_message_once(), np.errstate(all="ignore"):
            return from_layout(frame_layout(frame, where), hints)
    except ZooError as error:
        arguments = " In Python, --rate, --unit and --column are zoo.read's rate_hz, units and columns."
        raise ZooError(f"{error}{arguments * (' --' in str(error))}") from error


def source_files(path: Path) -> list[Path]:
    """The files whose content decides what `read` gives."""
    return _detect(path)[1]


def plugin_digest(path: Path) -> str:
    """Changes with the plugin that reads `path`. Empty for the zoo's own readers, whose code keys every cache."""
    reader = READERS[_detect(path)[0]]
    return "" if reader.build.__module__.startswith("zoo.") else reader.digest


def read_file(path: Path, hints: Hints) -> Recording:
    name, _, path = _detect(path)
    try:
        if "hints" in READERS.parameters(name):
            return READERS.call(name, path, hints=hints)
        return apply_unit_hints(READERS.call(name, path), hints, str(path))
    except OSError as error:
        raise _unreadable(path, error) from error
    except MemoryError:
        raise ZooError(f"{path}: does not fit in memory. Check its times and its rate, or split it.") from None


def _unreadable(path: Path, error: OSError) -> ZooError:
    return ZooError(f"{error.filename or path}: cannot be read ({error.strerror}). Check the file.")


def _detect(path: Path) -> tuple[str, list[Path], Path]:
    """The reader, its files, and the path to give it: a folder with only one recording in it stands for that."""
    try:
        for name in sorted(READERS.names(), key=lambda name: READERS[name].traits.fallback):
            if files := READERS[name].traits.files(path):
                return name, files, path
        if not path.exists():
            longer = min(path.parent.glob(f"{glob.escape(path.name)}.*"), default=None)  # file managers hide endings
            fix = f"Did you mean {longer.name}?" if longer else "Check the path."
            raise ZooError(f"{path}: no such file or folder. {fix}")
    except OSError as error:
        raise _unreadable(path, error) from error
    if path.is_file() and not path.stat().st_size:
        raise ZooError(f"{path}: is empty. Export or download it again.")
    if len(inside := _recordings_in(path)) == 1:
        return _detect(inside[0])
    if len(devices := [entry for entry in inside if _detect(entry)[0] != "table"]) == 1:
        raise ZooError(
            f"{path}: holds a recording and other files. Give the one that you mean, such as {devices[0]}, "
            f"or name each, as in {path / '*'}."
        )
    if inside:
        suffixes = {entry.suffix for entry in inside}
        pattern = path / f"*{suffixes.pop() if len(suffixes) == 1 and inside[0].is_file() else ''}"
        raise ZooError(f"{path}: is not one recording, but holds {len(inside)}. Name each, as in {pattern}.")
    names = sorted(READERS.names(), key=lambda name: name in ("composite", "zip"))  # which wrap the others
    formats = "".join(f"\n  {READERS[name].summary}" for name in names)
    raise ZooError(
        f"{path}: is not a recording in a known format. Check that it is the right file.\nThese are read:{formats}"
    )


def _recordings_in(folder: Path) -> list[Path]:
    """A path for each, though it may have several files. Beside several others, tables are taken for notes."""
    from zoo.io.folders import inputs_in

    found: dict[bool, dict[Path, Path]] = {False: {}, True: {}}
    readers = sorted((READERS[name].traits for name in READERS.names()), key=lambda reader: reader.fallback)
    with suppress(OSError, ZooError):
        for entry in inputs_in(folder):
            for reader in readers:
                if files := reader.files(entry):
                    found[reader.name == "table"].setdefault(files[0], files[0] if entry.is_file() else entry)
                    break
    devices, tables = (list(paths.values()) for paths in found.values())
    return devices if len(devices) > 1 else devices + tables
