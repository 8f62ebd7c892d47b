"""A zip around one recording that is a file, such as an EDF or a table, or a folder of tables."""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.io import read_file, register_reader
from zoo.io.archives import contents, entries, is_zip
from zoo.io.formats.table_folder import TABLE_SUFFIXES
from zoo.io.hints import Hints

_RECORDINGS = (".edf", ".bdf", ".fif", ".xdf", ".hea", ".vhdr", ".set", ".acq", ".fit", ".gz", *TABLE_SUFFIXES)
_OTHERWISE = ("heart_rate-*.json", "*.parquet")  # beside another recording, Parquet is taken for its results
_BESIDE = ("_marker", "_meta", "_orn", "readme", "license", "licence", "info")


@register_reader("zip", files=lambda path: [path] if is_zip(path) else [], fallback=True)
def read_zip(path: Path, hints: Hints) -> Recording:
    """A zip of one of these."""
    names = entries(path)
    found = [name for name in names if name.suffix.lower() in _RECORDINGS and not name.stem.lower().endswith(_BESIDE)]
    others = [name for name in found if name.suffix.lower() not in TABLE_SUFFIXES]
    found = found or [name for name in names if any(map(name.match, _OTHERWISE))]
    if len({name.parent for name in found}) != 1 or len(others) > 1:
        raise ZooError(f"{path}: holds {len(found) or 'no'} recordings. Unzip it, and give one at a time.")
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, path.name)
        folder.mkdir()
        for where, raw in contents(path, [], lambda name: found[0].with_name(name) in names and ":" not in name):
            (folder / Path(where).name).write_bytes(raw)
        try:
            return replace(read_file(folder / found[0].name if len(found) == 1 else folder, hints), name=path.stem)
        except ZooError as error:
            # A file within a zip has no path to give.
            advice = rf"(Name each|Give one|Give the one that you mean), [a-z ]+ {re.escape(str(folder))}.*?"
            message = re.sub(rf"{advice}(?=, or give |\.$)", "Unzip it, and give one at a time", str(error))
            raise ZooError(message.replace(str(folder), str(path))) from error
