"""Readers: one module for each file format, each giving a `Recording` in the zoo's units."""

from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.core.registry import Registry

# A reader has the trait `files`: for a path in its format, the files that it would read; otherwise none.
READERS = Registry("reader", __name__, fixed=1)


def read(path: str | Path) -> Recording:
    """Read a device export: an Empatica E4 folder or zip, or a WFDB record. The format is detected."""
    path = Path(path).expanduser()
    try:
        recording: Recording = READERS.call(_detect(path)[0], path)
    except OSError as error:
        raise ZooError(f"{error.filename or path}: cannot be read ({error.strerror}). Check the file.") from error
    return recording


def source_files(path: Path) -> list[Path]:
    """The files whose content decides what `read` gives."""
    return _detect(path)[1]


def _detect(path: Path) -> tuple[str, list[Path]]:
    for name in READERS.names():
        if files := READERS[name].traits["files"](path):
            return name, files
    if not path.exists():
        raise ZooError(f"{path}: no such file or folder. Check the path.")
    formats = " ".join(READERS[name].summary for name in READERS.names())
    raise ZooError(f"{path}: is not a recording in a known format. Give one of these: {formats}")
