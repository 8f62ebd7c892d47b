"""An analysis's folder of tables and pictures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from zoo.core.files import check_output, write_files
from zoo.core.progress import log
from zoo.io.tables.writing import csv_text


@dataclass(frozen=True)
class Outputs:
    """All the `names` that a command may write into `folder`."""

    folder: Path
    names: Sequence[str]

    @classmethod
    def checked(cls, folder: Path, names: str, inputs: Iterable[Path | None] = ()) -> "Outputs":
        """Before any work: the folder can be written, and no output is one of the `inputs`."""
        check_output(folder, folder=True)
        given = [path for path in inputs if path]
        for name in names.split():
            check_output(folder / name, folder=False, inputs=given)
        return cls(folder, names.split())

    def write(self, files: Mapping[str, pd.DataFrame | str | bytes]) -> None:
        assert set(files) <= set(self.names)
        write_files(self.folder, {name: _content(value) for name, value in files.items()})
        if older := [name for name in self.names if name not in files and (self.folder / name).exists()]:
            log.warning("%s: also holds %s, which this run did not write.", self.folder, ", ".join(older))


def _content(value: pd.DataFrame | str | bytes) -> bytes:
    if isinstance(value, pd.DataFrame):
        value = csv_text(value.round(7))
    return value.encode() if isinstance(value, str) else value
