"""What a folder holds, apart from the results that the zoo has written into it."""

import re
from pathlib import Path

from zoo.io.archives import is_hidden
from zoo.io.decoding import HEAD_BYTES, peek_text
from zoo.io.limits import starts_with
from zoo.io.tables.described import is_described

# The columns of a timeline, a summary, episodes, features, a benchmark's predictions and SSVEP trials.
_COLUMNS = re.compile(r".*\b(start_s\W+end_s|stimulus_hz\W+detected_hz)\b")
_NO_RECORDINGS = (".html", ".png", ".npz", ".onnx")
_RECORDS = ("metrics.json", "config.json")  # of a benchmark and of a checkpoint


def inputs_in(folder: Path) -> list[Path]:
    """Its files and folders in order, without hidden ones. Results are left out, unless it holds nothing else."""
    entries = _visible(folder) if folder.is_dir() else []
    return [entry for entry in entries if not is_result(entry) and not _holds_results(entry)] or entries


def _visible(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if not is_hidden(Path(entry.name)))


def _holds_results(folder: Path) -> bool:
    try:
        entries = _visible(folder)
        records = [entry for entry in entries if entry.name in _RECORDS and entry.is_file()]
        return any('"zoo_version"' in peek_text(record) for record in records) or all(map(is_result, entries))
    except OSError:  # it is a file, or is reported when it is read
        return False


def is_result(file: Path) -> bool:
    """Whether it is a table, a description, a plot or a page such as the commands write."""
    try:
        if not file.is_file():
            return False
        if file.suffix.lower() in _NO_RECORDINGS or is_described(file.with_name(file.name.removesuffix(".json"))):
            return True
        if starts_with(file, b"PAR1"):
            return bool(re.search(rb"(?s)\x07start_s.{0,32}\x05end_s", _parquet_schema(file)))
        return bool(_COLUMNS.match(peek_text(file)))
    except OSError:
        return False


def _parquet_schema(file: Path) -> bytes:
    """The start of the footer, which names the columns, each after its length. This needs no pyarrow."""
    with file.open("rb") as opened:
        end = opened.seek(-8, 2)
        opened.seek(max(0, end - int.from_bytes(opened.read(4), "little")))
        return opened.read(HEAD_BYTES)
