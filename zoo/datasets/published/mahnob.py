"""Soleymani et al. 2012 (MAHNOB-HCI). The layout follows public loaders, and is not checked on the real files."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset
from zoo.datasets.published.trials import cached_digest, excerpt, rated_trial
from zoo.datasets.ratings import Rule, rated_label
from zoo.io import read

_RATINGS = {"valence": "feltVlnc", "arousal": "feltArsl"}
_BY_HAND = (
    "Apply at mahnob-db.eu/hci-tagging, and unzip its emotion sessions there, "
    "so that the folder holds Sessions/2/session.xml and a BDF file beside it."
)


@register_dataset("mahnob", source=_BY_HAND)
def mahnob(folder: Path, task: Rule = "valence", threshold: float | None = None) -> Dataset:
    """32 EEG channels, ECG, EDA, respiration and temperature; 27 people who rated 20 film clips."""
    items = []
    for path in sorted(folder.glob("Sessions/*/session.xml"), key=lambda path: path.parent.name.zfill(9)):
        subject, ratings = _session(path)
        files, name = sorted(path.parent.glob("*.bdf")), f"session{path.parent.name}"
        if ratings and files and (label := rated_label(ratings, task, threshold)):
            items.append(rated_trial(folder, name, subject, label, partial(_part, files[0]), cached_digest(files[0])))
    return Dataset("mahnob", items, "Soleymani et al. 2012, doi:10.1109/T-AFFC.2011.25", "see its end-user agreement")


def _session(path: Path) -> tuple[str, dict[str, float]]:
    """The subject and their ratings, of which a neutral clip has none."""
    try:
        root = ElementTree.parse(path).getroot()
        if not all(root.get(key) for key in _RATINGS.values()):
            return "", {}
        number = int(root.findall("subject")[0].attrib["id"])
        return f"s{number:02d}", {name: float(root.attrib[key]) for name, key in _RATINGS.items()}
    except (ElementTree.ParseError, OSError, IndexError, KeyError, ValueError) as error:
        raise ZooError(f"{path}: names no subject with ratings ({error!r}). Restore the publisher's file.") from error


def _part(path: Path, baseline: bool) -> Recording:
    """The clip, which the first two status events bound, or all that comes before it."""
    recording = read(path, columns={"ecg": ["EXG1", "EXG2", "EXG3"], "eda": "GSR1"})
    if len(recording.tags_s) < 2:
        raise ZooError(
            f"{path}: lacks the two status events that mark its clip's start and end. "
            "Restore the file, or move its folder away."
        )
    # The three electrodes are at the right collarbone, the left one and the left abdomen.
    ecg = recording["ecg"]
    leads = replace(ecg, data=ecg.data[[2, 1]] - ecg.data[0], channels=("II", "I"))
    recording, (start_s, end_s) = replace(recording, signals={**recording.signals, "ecg": leads}), recording.tags_s[:2]
    return excerpt(recording, 0, start_s) if baseline else excerpt(recording, start_s, end_s)
