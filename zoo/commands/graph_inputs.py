"""``zoo process --checkpoint``: what the graph of a plain ``zoo export`` takes, for one recording."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.files import check_output, write_together
from zoo.core.windows import OK, QUALITY, Input, flatten
from zoo.inference.checkpoint import checkpoint_files
from zoo.inference.pretrained import load_pretrained, windows_of
from zoo.io import read_with, source_files
from zoo.io.hints import NO_HINTS, Hints
from zoo.io.tables.writing import check_table_name, is_parquet, table_bytes
from zoo.models import is_temporal

_MOST_COLUMNS = 16_000  # about what a spreadsheet opens


def write_graph_inputs(
    path: Path, checkpoint: str, out: Path, *, baseline: Path | None = None, hints: Hints = NO_HINTS
) -> dict[str, np.ndarray]:
    """Write and return the unscaled inputs, with a row for each row of the timeline: as ``.npz``, or as a table."""
    sources = [file for one in (path, baseline) if one for file in source_files(one)]
    check_output(out, folder=False, inputs=[*sources, *checkpoint_files(checkpoint)])
    if not (as_arrays := out.suffix.lower() == ".npz"):
        if out.suffix.lower() != ".csv" and not is_parquet(out):
            raise ZooError(f"{out}: the output is arrays or a table. Give a name that ends in .npz, .csv or .parquet.")
        check_table_name(out)
    pretrained, recording = load_pretrained(checkpoint), read_with(path, hints)
    windows = windows_of(pretrained, recording, read_with(baseline, hints) if baseline else None)
    batch = windows.batch()
    if is_temporal(pretrained.model):  # a window of gaps stays out of the reference, as an unusable one must
        batch = {name: np.where(windows.usable[:, None, None], x, np.float32("nan")) for name, x in batch.items()}
    if as_arrays:
        np.savez_compressed(content := io.BytesIO(), allow_pickle=False, **batch)
        write_together({out: content.getvalue()})
        return batch
    if len(names := _column_names(windows.specs)) > _MOST_COLUMNS:
        raise ZooError(f"{out}: would have {len(names)} columns. Give a name that ends in .npz.")
    times = pd.DataFrame({"recording": recording.name, "start_s": windows.start_s, "end_s": windows.end_s})
    table = pd.concat([times, pd.DataFrame(flatten(batch), columns=names, dtype=np.float32)], axis=1)
    write_together({out: table_bytes(table.assign(**{QUALITY: windows.notes.get(QUALITY, OK)}), out)})
    return batch


def _column_names(inputs: Mapping[str, Input]) -> list[str]:
    """A feature's own name, or ``input.channel.sample``."""
    return [
        channel if spec.kind == "features" else f"{name}.{channel}.{sample}"
        for name, spec in inputs.items()
        for channel in spec.names
        for sample in range(spec.samples)
    ]
