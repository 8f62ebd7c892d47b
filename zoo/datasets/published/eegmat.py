"""Zyma et al. 2019: EEG and ECG at rest and during serial subtraction, one EDF file for each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.published.trials import excerpt, one_class
from zoo.datasets.source import Source
from zoo.io import read

_RATE_HZ = 500
_FLAT_END_S = 2.0
_KEPT_S = 60.0


@register_dataset("eegmat", source=Source("https://physionet.org/files/eegmat/1.0.0/"))
def eegmat(folder: Path, task: Literal["workload"] = "workload") -> Dataset:
    """19 EEG channels and ECG; 36 people. A minute of rest and a minute of mental arithmetic.

    A person's baseline is the start of their rest file, up to a minute of it, and is never scored.
    """
    items = []
    for subject in sorted({path.stem.partition("_")[0] for path in folder.glob("Subject*_[12].edf")}):
        rest, work = (folder / f"{subject}_{number}.edf" for number in (1, 2))
        baseline = _stored(rest, "baseline")
        items += [
            Item(rest.stem, subject, one_class("rest", "arithmetic", "rest"), _stored(rest, "rest"), baseline),
            Item(work.stem, subject, one_class("task", "arithmetic", "arithmetic"), _stored(work, "task"), baseline),
        ]
    return Dataset(
        "eegmat", items, "Zyma et al. 2019, doi:10.3390/data4010014", "ODC-By 1.0", altered=_alterations(items)
    )


def _alterations(items: Sequence[Item]) -> str:
    rate_hz = items[0].load()["eeg"].rate_hz if items else _RATE_HZ
    return f"it is resampled from {_RATE_HZ} to {rate_hz:g} Hz" if rate_hz != _RATE_HZ else ""


def _stored(path: Path, part: str) -> Loader:
    return Loader.of_files(partial(_load, path, part), [path], part)


def _load(path: Path, part: str) -> Recording:
    recording = read(path)
    recording = replace(recording, signals={name: recording[name] for name in ("eeg", "ecg")})
    end_s = recording.duration_s - _FLAT_END_S
    rest_s = end_s - _KEPT_S
    spans = {"baseline": (0, min(_KEPT_S, rest_s)), "rest": (rest_s, end_s), "task": (0, min(_KEPT_S, end_s))}
    if not 0 <= spans[part][0] < spans[part][1]:
        raise ZooError(f"{path}: lasts only {recording.duration_s:g} s. Restore the publisher's file.")
    return excerpt(recording, *spans[part])
