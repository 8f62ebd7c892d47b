"""Koelstra et al. 2012 (DEAP). The layout follows public loaders, and is not checked on the real files."""

from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import find_files
from zoo.core.recording import UNITLESS, UNITS, UNKNOWN_UNIT, Recording
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset
from zoo.datasets.published.trials import (
    Layout,
    are_ohms,
    as_conductance,
    cached_digest,
    rated_trial,
    read_mat,
    signals_of,
    trial_or_baseline,
)
from zoo.datasets.ratings import Rule, rated_label
from zoo.io.pickles import read_pickle

_RATE_HZ, _BASELINE_S = 128, 3.0
_RATINGS = ("valence", "arousal", "dominance", "liking")
_ELECTRODES = (
    *("Fp1", "AF3", "F3", "F7", "FC5", "FC1", "C3", "T7", "CP5", "CP1", "P3", "P7", "PO3", "O1", "Oz", "Pz"),
    *("Fp2", "AF4", "Fz", "F4", "F8", "FC6", "FC2", "Cz", "C4", "T8", "CP6", "CP2", "P4", "P8", "PO4", "O2"),
)
_LAYOUT: Layout = {
    "eeg": (UNITS["eeg"], _ELECTRODES),
    "eog": (UNITS["eog"], ("horizontal", "vertical")),
    "emg": (UNITS["emg"], ("zygomaticus", "trapezius")),
    "eda": ("ohm", ("eda",)),
    "resp": (UNITLESS, ("resp",)),
    "ppg": (UNITLESS, ("ppg",)),
    "temp": (UNKNOWN_UNIT, ("temp",)),
}
_EDA_ROW = len(_ELECTRODES) + 4
_BY_HAND = (
    "Apply at eecs.qmul.ac.uk/mmv/datasets/deap, and unzip its preprocessed data there, "
    "so that the folder holds s01.dat or s01.mat."
)


@register_dataset("deap", source=_BY_HAND)
def deap(folder: Path, task: Rule = "valence", threshold: float | None = None) -> Dataset:
    """32 EEG channels, PPG, EDA and more; 32 people who rated 40 music videos."""
    # One file for each person, though both forms may have been unzipped.
    files = {path.stem: path for suffix in ("mat", "dat") for path in find_files(folder, f"s[0-9][0-9].{suffix}")}
    content = lru_cache(maxsize=1)(_content)

    def part(path: Path, trial: int, name: str, baseline: bool) -> Recording:
        signals = signals_of(content(path)[0][trial], _RATE_HZ, _LAYOUT, str(path))
        signals["eda"] = as_conductance(signals["eda"], are_ohms(content(path)[0][:, _EDA_ROW]))
        return trial_or_baseline(Recording(signals, name, format="deap"), _BASELINE_S, baseline)

    items = []
    for subject, path in sorted(files.items()):
        fingerprint = cached_digest(path)
        for trial, ratings in enumerate(content(path)[1]):
            if label := rated_label(dict(zip(_RATINGS, ratings, strict=True)), task, threshold):
                name = f"{subject}_trial{trial + 1:02d}"
                items.append(rated_trial(folder, name, subject, label, partial(part, path, trial, name), fingerprint))
    return Dataset("deap", items, "Koelstra et al. 2012, doi:10.1109/T-AFFC.2011.15", "see its end-user agreement")


def _content(path: Path) -> tuple[np.ndarray, np.ndarray]:
    if path.suffix == ".mat":
        data, labels = read_mat(path, "data", "labels")
    else:
        found = read_pickle(path)
        data, labels = (np.asarray(found.get(key) if isinstance(found, dict) else None) for key in ("data", "labels"))
    if data.ndim != 3 or labels.shape != (len(data), len(_RATINGS)):
        raise ZooError(f"{path}: does not hold trials with four ratings each. {_BY_HAND}")
    return data, labels
