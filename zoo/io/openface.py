"""The CSV of OpenFace's FeatureExtraction, as the signal ``face``."""

import io
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.landmarks import LANDMARK_CHANNELS
from zoo.core.recording import Recording, Signal
from zoo.io import READERS
from zoo.io.decoding import read_text
from zoo.io.limits import check_size, damaged
from zoo.io.text import column_key

_HEADER_BYTES = 1 << 16


def _files(path: Path) -> list[Path]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        words = column_key(file.read(_HEADER_BYTES).replace(b"\0", b"").decode("latin-1"))
    return [path] if all(f"_{word}_" in f"_{words}_" for word in ("timestamp", "success", "x_67", "y_67")) else []


@READERS.register("openface", files=_files)
def read_openface(path: Path) -> Recording:
    """An OpenFace CSV with 2D landmarks."""
    import pandas as pd

    text = read_text(path)
    separator = max(",;\t", key=text[:_HEADER_BYTES].partition("\n")[0].count)
    # Letter case matters here: X_0 is the same point in 3D.
    wanted = ["timestamp", "success", *LANDMARK_CHANNELS]
    with damaged(path, "OpenFace"):
        table = pd.read_csv(
            io.StringIO(text if separator == "," else text.replace(",", ".")),
            sep=separator,
            skipinitialspace=True,
            usecols=lambda name: name.strip() in (*wanted, "face_id"),
        ).rename(columns=str.strip)
        if missing := [name for name in wanted if name not in table]:
            raise ZooError(f"{path}: has no column {missing[0]}. Run OpenFace's FeatureExtraction with -2Dfp.")
        table = table.astype(float).dropna(subset="timestamp")
    if "face_id" in table and table.face_id.nunique() > 1:
        raise ZooError(f"{path}: follows {table.face_id.nunique()} faces. Keep the rows of one face_id.")
    times_s = table.timestamp.to_numpy()
    if len(times_s) < 2 or times_s[0] < 0 or (np.diff(times_s) <= 0).any():
        raise ZooError(f"{path}: its timestamps do not rise from 0 on. Give OpenFace's output for one video.")
    # Timestamps are rounded to milliseconds, so the rate comes from the whole span.
    frames = np.cumsum([0, *np.maximum(np.round(np.diff(times_s) / np.median(np.diff(times_s))), 1)])
    check_size(str(path), times_s[-1], frames[-1] * len(LANDMARK_CHANNELS))
    data = np.full((int(frames[-1]) + 1, len(LANDMARK_CHANNELS)), np.nan, np.float32)
    tracked = table.success.to_numpy() == 1
    data[frames.astype(int)[tracked]] = table[list(LANDMARK_CHANNELS)].to_numpy()[tracked]
    face = Signal(data.T, frames[-1] / np.ptp(times_s), "px", LANDMARK_CHANNELS, float(times_s[0]))
    return Recording({"face": face}, path.stem, format="openface")
