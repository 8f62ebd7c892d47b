"""Birjandtalab et al. 2016: physical, cognitive and emotional stress, in two WFDB records per person."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Segment
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.source import Source
from zoo.io import read
from zoo.io.formats.wfdb import read_notes

# Each note in turn, with the (label, context, phase) that it starts.
_NOTES = [
    ("Relax", ("rest", "physical", "relax1")),
    ("PhysicalStress", ("stress", "physical", "physical")),
    ("Relax", ("rest", "cognitive", "relax2")),
    ("EmotionalStress", None),  # 40 s of instructions
    ("CognitiveStress", ("stress", "cognitive", "cognitive")),
    ("Relax", ("rest", "emotional", "relax3")),
    ("EmotionalStress", ("stress", "emotional", "emotional")),
    ("Relax", None),  # no stressor follows it
]


@register_dataset("noneeg", source=Source("https://physionet.org/files/noneeg/1.0.0/"))
def noneeg(folder: Path, task: Literal["stress", "condition"] = "stress") -> Dataset:
    """EDA, temperature, heart rate, SpO2 and motion; 20 people. Walking counts as stress.

    The task `condition` tells the three kinds of stress apart.
    """
    subjects = {path.name.partition("_")[0] for path in folder.glob("Subject*_*")}
    items = [_item(folder, subject, task) for subject in sorted(subjects, key=lambda name: (len(name), name))]
    return Dataset("noneeg", items, "Birjandtalab et al. 2016, doi:10.1109/SiPS.2016.27", "ODC-By 1.0")


def _item(folder: Path, subject: str, task: str) -> Item:
    records = [folder / f"{subject}_AccTempEDA", folder / f"{subject}_SpO2HR"]
    notes = read_notes(records[0], "atr")
    if [note for _, note in notes] != [note for note, _ in _NOTES]:
        raise ZooError(
            f"{records[0]}.atr: its annotations are not those of the published study. Restore the publisher's file."
        )
    segments = tuple(Segment(notes[i][0], notes[i + 1][0], *phase) for i, (_, phase) in enumerate(_NOTES) if phase)
    if task == "condition":
        segments = tuple(replace(one, label=one.context) if one.label == "stress" else one for one in segments)

    def load() -> Recording:
        # The two records share no clock, so their starts are taken to be the same.
        signals = {name: signal for record in records for name, signal in read(record).signals.items()}
        return Recording(signals, subject, format="wfdb")

    files = [record.with_suffix(suffix) for record in records for suffix in (".hea", ".dat")]
    return Item(subject, subject, segments, Loader.of_files(load, files))
