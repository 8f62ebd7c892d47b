"""A pandas DataFrame as a `Sheet`, so that it is read as a table in a file is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.io.hints import TIME
from zoo.io.tables.layouts import Layout, layout_of
from zoo.io.tables.parser import Samples, Sheet
from zoo.io.tables.time_column import as_time

_EPOCH = pd.Timestamp(0, tz="UTC")
_TEXT_ROWS = 500  # as many as a sheet looks at to tell what its columns hold


@dataclass(frozen=True)
class _FrameSheet(Sheet):
    """`text` holds the first rows. The samples come from `frame`, whose first row is line 1."""

    frame: pd.DataFrame

    def samples(self, numeric: Sequence[int], textual: Sequence[int] = ()) -> Samples:
        rows = self.frame.iloc[self.skipped :]
        lines = self.skipped + 1 + np.arange(len(rows))

        def cells(index: int) -> list[str]:
            return rows.iloc[:, index].astype("string").fillna("").tolist()

        def numbers(index: int) -> np.ndarray:
            if (column := rows.iloc[:, index]).dtype.kind in "biuf":
                return column.to_numpy(float, na_value=np.nan)
            return self._numbers(cells(index), lines.tolist(), index)

        values = np.array([numbers(index) for index in numeric]).reshape(len(numeric), len(rows))
        return Samples(lines, values, [cells(index) for index in textual])


def frame_layout(given: pd.DataFrame | pd.Series, where: str) -> Layout:
    """An index that holds times or has a name counts as a column. Dates without a zone are UTC, as in a file."""
    frame = pd.DataFrame(given)
    if frame.empty:
        raise ZooError(f"{where}: is empty. Give a row for each sample and a column for each channel.")
    if frame.shape[1] > max(len(frame), 256):
        raise ZooError(f"{where}: is shaped {frame.shape}. Give a row for each sample: transpose it, as in frame.T.")
    index = frame.index
    if index.dtype.kind in "mM" or any(index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns]
    frame = frame.set_axis(range(len(header)), axis=1)
    # A column that holds only the day is no clock.
    clocks = [i for i in frame if frame[i].dtype.kind in "mM" and frame[i].nunique() > min(2, len(frame) - 1)]
    naive = [i for i in clocks[:1] if frame[i].dtype.kind == "M" and frame[i].dt.tz is None]
    for i in clocks:
        since = frame[i] if frame[i].dtype.kind == "m" else pd.to_datetime(frame[i], utc=True) - _EPOCH
        frame[i] = since / pd.Timedelta(seconds=1)
    frame = frame.astype({i: float for i in frame if frame[i].dtype.kind == "b"})
    text = frame.head(_TEXT_ROWS).to_csv(index=False, header=False, na_rep="nan", lineterminator="\n")
    layout = layout_of(_FrameSheet(where, text, ",", header, 0, frame), Path(where))
    channels = [replace(one, alias=TIME, unit="s") if one.index in clocks else one for one in layout.channels]
    if index.dtype.kind in "iu" and len(np.unique(np.diff(index))) > 1 and not any(map(as_time, channels)):
        log.warning("%s: its index skips rows, and the others are closed up. Keep lost samples as NaN.", where)
    return replace(layout, channels=channels, zoneless=any("utc" not in header[i].lower() for i in naive))
