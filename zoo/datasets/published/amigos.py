"""Miranda-Correa et al. 2021 (AMIGOS). The layout follows public loaders, and is not checked on the real files."""

from functools import lru_cache, partial
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.electrodes import EMOTIV_EPOC
from zoo.core.files import find_files
from zoo.core.progress import log
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording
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

_RATE_HZ, _BASELINE_S, _SHORT_VIDEOS = 128, 5.0, 16
_RATINGS = ("arousal", "valence", "dominance", "liking")  # not in DEAP's order
_LAYOUT: Layout = {
    "eeg": (UNITS["eeg"], EMOTIV_EPOC),
    "ecg": (UNKNOWN_UNIT, ("right", "left")),
    "eda": ("ohm", ("eda",)),
}
_BY_HAND = (
    "Apply at eecs.qmul.ac.uk/mmv/datasets/amigos, and unzip its preprocessed data there, "
    "so that the folder or its subfolders hold Data_Preprocessed_P01.mat."
)


@register_dataset("amigos", source=_BY_HAND)
def amigos(
    folder: Path, task: Rule = "valence", threshold: float | None = None, videos: Literal["short", "all"] = "short"
) -> Dataset:
    """14 EEG channels, ECG and EDA; 40 people who rated 16 short videos and 4 long ones."""
    files = {path.stem.rpartition("_")[2]: path for path in find_files(folder, "Data_Preprocessed_P*.mat")}
    content = lru_cache(maxsize=1)(
        lambda path: [c.ravel() for c in read_mat(path, "joined_data", "labels_selfassessment")]
    )

    def part(path: Path, trial: int, name: str, baseline: bool) -> Recording:
        signals = signals_of(content(path)[0][trial].T, _RATE_HZ, _LAYOUT, str(path))
        in_ohms = are_ohms(data[:, -1] for data in content(path)[0] if data.ndim == 2 and data.size)
        signals["eda"] = as_conductance(signals["eda"], in_ohms)
        return trial_or_baseline(Recording(signals, name, format="amigos"), _BASELINE_S, baseline)

    items, empty = [], []
    for subject, path in sorted(files.items()):
        fingerprint, cells = cached_digest(path), list(zip(*content(path), strict=False))
        for trial, (data, ratings) in enumerate(cells[: _SHORT_VIDEOS if videos == "short" else None]):
            name, ratings = f"{subject}_trial{trial + 1:02d}", np.ravel(ratings)
            if len(ratings) < len(_RATINGS) or np.isnan(np.atleast_2d(data)[round(_BASELINE_S * _RATE_HZ) :]).all():
                empty.append(name)
            elif label := rated_label(dict(zip(_RATINGS, ratings, strict=False)), task, threshold):
                items.append(rated_trial(folder, name, subject, label, partial(part, path, trial, name), fingerprint))
    if empty:
        log.warning(
            "amigos: %d trials, such as %s, have no signals or no ratings, and are left out.", len(empty), empty[0]
        )
    credit = "Miranda-Correa et al. 2021, doi:10.1109/TAFFC.2018.2884461"
    return Dataset("amigos", items, credit, "see its end-user agreement")
