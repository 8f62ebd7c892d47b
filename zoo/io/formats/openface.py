"""The CSV of OpenFace's FeatureExtraction, as the signal ``face``."""

from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.landmarks import LANDMARK_CHANNELS
from zoo.core.recording import Recording, Signal
from zoo.core.signal_names import column_key
from zoo.io import register_reader
from zoo.io.limits import check_size
from zoo.io.tables.parser import read_sheet

_HEADER_BYTES = 1 << 16


def _files(path: Path) -> list[Path]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        words = column_key(file.read(_HEADER_BYTES).replace(b"\0", b"").decode("latin-1"))
    return [path] if all(f"_{word}_" in f"_{words}_" for word in ("timestamp", "success", "x_67", "y_67")) else []


@register_reader("openface", files=_files)
def read_openface(path: Path) -> Recording:
    """An OpenFace CSV with 2D landmarks."""
    sheet = read_sheet(path, lambda cells: len({"timestamp", "success"} & set(map(column_key, cells))))
    # X_0 is x_0 in 3D, and stands later. So letter case counts, unless all the names have been given the same.
    fold = column_key if "timestamp" not in sheet.header else str
    places = {fold(name): place for place, name in reversed(list(enumerate(sheet.header)))}
    wanted = ["timestamp", "success", *LANDMARK_CHANNELS]
    if missing := [name for name in wanted if name not in places]:
        raise ZooError(f"{path}: has no column {missing[0]}. Run OpenFace's FeatureExtraction with -2Dfp.")
    numbers = sheet.samples([places[name] for name in [*wanted, "face_id"] if name in places]).numbers
    numbers = numbers[:, np.isfinite(numbers[0])]
    if (faces := len(np.unique(numbers[len(wanted) :]))) > 1:
        raise ZooError(f"{path}: follows {faces} faces. Keep the rows of one face_id.")
    times_s, tracked, points = numbers[0], numbers[1] == 1, numbers[2 : len(wanted)].T
    if len(times_s) < 2 or times_s[0] < 0 or (np.diff(times_s) <= 0).any():
        raise ZooError(f"{path}: its timestamps do not rise from 0 on. Give OpenFace's output for one video.")
    # Timestamps are rounded to milliseconds, so the rate comes from the whole span.
    frames = np.cumsum([0, *np.maximum(np.round(np.diff(times_s) / np.median(np.diff(times_s))), 1)])
    check_size(str(path), times_s[-1], frames[-1] * len(LANDMARK_CHANNELS))
    data = np.full((int(frames[-1]) + 1, len(LANDMARK_CHANNELS)), np.nan, np.float32)
    data[frames.astype(int)[tracked]] = points[tracked]
    face = Signal(data.T, frames[-1] / np.ptp(times_s), "px", LANDMARK_CHANNELS, float(times_s[0]))
    return Recording({"face": face}, path.stem, format="openface")
