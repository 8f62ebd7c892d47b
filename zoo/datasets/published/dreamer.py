"""Katsigiannis and Ramzan 2018 (DREAMER). The layout follows public loaders, and is not checked on the real file."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset
from zoo.datasets.published.trials import cached_digest, rated_trial, read_mat, signals_of
from zoo.datasets.ratings import Rule, rated_label

_RATINGS = {"valence": "ScoreValence", "arousal": "ScoreArousal", "dominance": "ScoreDominance"}
_SCALE = (1.0, 5.0)
_BY_HAND = "Apply at zenodo.org/records/546113, and put DREAMER.mat there."


@register_dataset("dreamer", source=_BY_HAND)
def dreamer(folder: Path, task: Rule = "valence", threshold: float | None = None) -> Dataset:
    """14 EEG channels and ECG; 23 people who rated 18 film clips from 1 to 5."""
    path = folder / "DREAMER.mat"
    if not path.is_file():
        raise ZooError(f"{path}: is missing. {_BY_HAND}")
    [study], fingerprint = read_mat(path, "DREAMER", simplify_cells=True), cached_digest(path)
    try:
        channels = [electrode(label) or label for label in study["EEG_Electrodes"]]
        layouts = {"EEG": {"eeg": (UNITS["eeg"], channels)}, "ECG": {"ecg": (UNKNOWN_UNIT, ["1", "2"])}}
        rates = {key: float(study[f"{key}_SamplingRate"]) for key in layouts}
        people = [
            (
                {(key, kind): person[key][kind] for key in layouts for kind in ("baseline", "stimuli")},
                np.column_stack([person[key] for key in _RATINGS.values()]),
            )
            for person in study["Data"]
        ]
    except (KeyError, TypeError, IndexError, ValueError) as error:
        raise ZooError(f"{path}: is not in DREAMER's layout ({error!r}). Use the publisher's file.") from error

    def part(cells: Any, trial: int, name: str, baseline: bool) -> Recording:
        signals: dict[str, Signal] = {}
        for key, layout in layouts.items():
            signals |= signals_of(
                cells[key, "baseline" if baseline else "stimuli"][trial].T, rates[key], layout, str(path)
            )
        return Recording(signals, name, format="dreamer")

    items = []
    for number, (cells, scores) in enumerate(people, 1):
        for trial, ratings in enumerate(scores):
            if label := rated_label(dict(zip(_RATINGS, ratings, strict=True)), task, threshold, _SCALE):
                subject = f"s{number:02d}"
                name = f"{subject}_trial{trial + 1:02d}"
                items.append(rated_trial(folder, name, subject, label, partial(part, cells, trial, name), fingerprint))
    credit = "Katsigiannis and Ramzan 2018, doi:10.1109/JBHI.2017.2688239"
    return Dataset("dreamer", items, credit, "see its end-user agreement")
