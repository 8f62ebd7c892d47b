"""Pimentel et al. 2017: PPG, ECG and impedance respiration of intensive-care patients, eight minutes each."""

from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, UNKNOWN_UNIT, Recording, Segment, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.source import Source
from zoo.dsp.breathing import find_breaths, unusual_breaths
from zoo.dsp.rows import mirrored_band

RATE_HZ = 125.0
_IRREGULAR_RATIO = 1.25
_TIME = "Time [s]"
# The tables give no unit for the ECG.
_SIGNALS = {"ppg": ("PLETH", UNITLESS), "resp": ("RESP", UNITLESS), "ecg": ("II", UNKNOWN_UNIT)}
_FIX = "Restore the publisher's file."


@register_dataset("bidmc", source=Source("https://physionet.org/files/bidmc/1.0.0/"))
def bidmc(folder: Path, task: Literal["breathing"] = "breathing") -> Dataset:
    """PPG, ECG and respiration in intensive care; regular and irregular breaths, both rule-derived.

    A breath in the respiration channel is irregular if it is over 1.25 times as deep as the median of the 15 around
    it, or follows the one before over 1.25 times as soon or as late.
    """
    items = [_item(path) for path in sorted(folder.glob("bidmc_csv/bidmc_*_Signals.csv"))]
    return Dataset("bidmc", items, "Pimentel et al. 2017, doi:10.1109/TBME.2016.2613124", "ODC-By 1.0")


def annotated_breaths(folder: Path, subject: str) -> list[np.ndarray]:
    """The times in seconds of the breaths that each of the dataset's two annotators marked."""
    table = _read_table(folder / "bidmc_csv" / f"{subject}_Breaths.csv")
    return [(table[column].dropna().to_numpy() - 1) / RATE_HZ for column in table]


def breath_segments(edges_s: np.ndarray, irregular: np.ndarray) -> tuple[Segment, ...]:
    """Runs of breaths of one kind, where breath ``i`` lasts from edge ``i`` to the next."""
    runs = np.flatnonzero(np.diff(irregular.astype(int), prepend=-1, append=-1))
    return tuple(
        Segment(float(edges_s[first]), float(edges_s[last]), "irregular" if irregular[first] else "regular")
        for first, last in pairwise(runs if len(irregular) else ())
    )


def _item(path: Path) -> Item:
    name = path.name.removesuffix("_Signals.csv")
    wave = mirrored_band(_load(path, name)["resp"].data[0], RATE_HZ, 0.05, 0.8, order=3)
    breaths = find_breaths(wave, min_share=0.5)  # the pause between slow breaths swells too
    # A breath lasts from trough to trough, so the last one has no end.
    segments = breath_segments(breaths.troughs / RATE_HZ, unusual_breaths(wave, breaths, _IRREGULAR_RATIO)[:-1])
    return Item(name, name, segments, Loader.of_files(lambda: _load(path, name), [path]))


def _load(path: Path, name: str) -> Recording:
    table = _read_table(path)
    if absent := [column for column in (_TIME, *(column for column, _ in _SIGNALS.values())) if column not in table]:
        raise ZooError(f"{path}: has no column {' and no '.join(absent)}. {_FIX}")
    # Its times are rounded to five digits, too few to take the rate from.
    if len(table) < 2 or not np.allclose(table[_TIME], np.arange(len(table)) / RATE_HZ, atol=0.02):
        raise ZooError(f"{path}: its times do not start at 0 s with {RATE_HZ:g} rows per second. {_FIX}")
    signals = {key: Signal(table[column], RATE_HZ, unit, (column,)) for key, (column, unit) in _SIGNALS.items()}
    return Recording(signals, name, format="csv")


def _read_table(path: Path) -> Any:
    import pandas as pd

    try:
        return pd.read_csv(path, skipinitialspace=True, dtype=np.float64)
    except (OSError, ValueError) as error:
        raise ZooError(f"{path}: is not a table of numbers ({error}). {_FIX}") from error
