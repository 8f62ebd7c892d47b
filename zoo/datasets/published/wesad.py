"""Schmidt et al. 2018 (WESAD). The layout follows public loaders, and is not checked on the real files."""

from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import find_files
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Segment, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.io.pickles import read_pickle

_CHEST_HZ = 700
# The file's key: (signal, rate, factor to the zoo's unit, or None where the layout gives no unit).
_STREAMS: dict[str, dict[str, tuple[str, float, float | None]]] = {
    "wrist": {
        "EDA": ("eda", 4, 1),
        "BVP": ("ppg", 64, 1),
        "TEMP": ("temp", 4, 1),
        "ACC": ("acc", 32, 1 / 64),
    },
    "chest": {
        "EDA": ("eda", _CHEST_HZ, 1),
        "ECG": ("ecg", _CHEST_HZ, None),
        "EMG": ("emg", _CHEST_HZ, None),
        "Temp": ("temp", _CHEST_HZ, 1),
        "Resp": ("resp", _CHEST_HZ, 1),
        "ACC": ("acc", _CHEST_HZ, None),
    },
}
_PHASES = {1: "baseline", 2: "stress", 3: "amusement", 4: "meditation"}
_TASKS = {"stress": {1: "rest", 2: "stress", 3: "rest"}, "condition": _PHASES}
_BY_HAND = (
    "Get WESAD from its authors (doi:10.1145/3242969.3242985; non-commercial use only), "
    "and unzip it there, so that the folder holds S2/S2.pkl."
)


@register_dataset("wesad", source=_BY_HAND)
def wesad(
    folder: Path, task: Literal["stress", "condition"] = "stress", device: Literal["wrist", "chest"] = "wrist"
) -> Dataset:
    """E4 and a chest band; 15 people. Stress against baseline and amusement, or all four conditions."""
    items = []
    for path in sorted(find_files(folder, "S*/S*.pkl"), key=lambda path: (len(path.stem), path.stem)):
        labels = np.ravel(_field(path, read_pickle(path), "label"))
        edges = [0, *(np.flatnonzero(np.diff(labels)) + 1).tolist(), len(labels)]
        segments = tuple(
            Segment(first / _CHEST_HZ, last / _CHEST_HZ, _TASKS[task][code], phase=_PHASES[code])
            for first, last in pairwise(edges)
            if (code := int(labels[first])) in _TASKS[task]
        )
        items.append(
            Item(path.stem, path.stem, segments, Loader.of_files(partial(_load, path, device), [path], device))
        )
    return Dataset("wesad", items, "Schmidt et al. 2018, doi:10.1145/3242969.3242985", "non-commercial use only")


def _load(path: Path, device: str) -> Recording:
    content, signals = read_pickle(path), {}
    for key, (name, rate_hz, factor) in _STREAMS[device].items():
        data = np.asarray(_field(path, content, "signal", device, key)).T
        channels = ("x", "y", "z") if name == "acc" else (name,)
        signals[name] = Signal(data * (factor or 1), rate_hz, UNITS[name] if factor else UNKNOWN_UNIT, channels)
    return Recording(signals, path.stem, format="wesad")


def _field(path: Path, content: Any, *keys: str) -> Any:
    for key in keys:
        if not isinstance(content, dict) or key not in content:
            raise ZooError(f"{path}: has no {'/'.join(keys)}. Use the pickle that WESAD ships, unchanged.")
        content = content[key]
    return content
