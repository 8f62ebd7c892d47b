"""A Parquet table, such as ``zoo process`` writes."""

from dataclasses import replace
from pathlib import Path

from zoo.core.errors import import_extra
from zoo.core.recording import Recording
from zoo.io import register_reader
from zoo.io.formats.table import from_file
from zoo.io.hints import Hints
from zoo.io.limits import check_size, refusing_damage, starts_with
from zoo.io.tables.described import description_path


def _files(path: Path) -> list[Path]:
    return [path, *filter(Path.is_file, [description_path(path)])] if starts_with(path, b"PAR1") else []


@register_reader("parquet", files=_files)
def read_parquet(path: Path, hints: Hints) -> Recording:
    """A table as Parquet."""
    from zoo.io.tables.frames import frame_layout

    parquet = import_extra("pyarrow.parquet", "parquet")
    with refusing_damage(path, "Parquet"):
        file = parquet.ParquetFile(path)
        check_size(str(path), 0, file.metadata.num_rows * file.metadata.num_columns)
        layout = frame_layout(file.read().to_pandas(), str(path))
    return from_file(replace(layout, path=path), hints)
