"""Iqbal et al. 2022: a Stroop test, an interview and hyperventilation, recorded with the Empatica E4."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Literal

from zoo.core.errors import ZooError
from zoo.core.recording import Segment
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.source import Source
from zoo.io.formats.wearables.e4 import read_eda_and_tags
from zoo.io.tables.rows import read_table

_SOURCE = Source(
    "https://raw.githubusercontent.com/italha-d/Stress-Predict-Dataset/f49d2eae603f90c3f0140fbbbae7c0480d651023/",
    checksums=Path(__file__).with_suffix(".sha256"),
)
# Several of the tag files are wrong, so the phases come from where this table's label changes.
_LABELS = "Processed_data/Improved_All_Combined_hr_rsp_binary.csv"
_PHASES = [
    ("rest", "stroop", "baseline"),
    ("stress", "stroop", "stroop"),
    ("rest", "interview", "relax1"),
    ("stress", "interview", "interview"),
    ("rest", "hyperventilation", "relax2"),
    ("stress", "hyperventilation", "hyperventilation"),
    ("rest", "", "post"),
]


@register_dataset("stress-predict", source=_SOURCE)
def stress_predict(folder: Path, task: Literal["stress"] = "stress") -> Dataset:
    """E4; 34 people in a Stroop test, an interview and hyperventilation."""
    items = []
    for subject, changes in _label_changes(folder / _LABELS).items():
        if len(changes) != len(_PHASES) - 1:
            raise ZooError(f"{folder / _LABELS}: {subject} lacks some phases. Restore the publisher's file.")
        path = folder / "Raw_data" / subject
        outline = read_eda_and_tags(path)
        assert outline.start_utc
        start = outline.start_utc.timestamp()
        edges = [0.0, *(change - start for change in changes), float(math.floor(outline.duration_s))]
        segments = tuple(Segment(edges[i], edges[i + 1], *phase) for i, phase in enumerate(_PHASES))
        items.append(Item(f"Raw_data/{subject}", subject, segments, Loader.at(path)))
    return Dataset("stress-predict", items, "Iqbal et al. 2022, doi:10.3390/s22218135", "MIT")


def _label_changes(path: Path) -> dict[str, list[float]]:
    rows = read_table(path, ["participant", "time_sec", "label"])
    changes: dict[str, list[float]] = {}
    for before, row in pairwise(rows):
        if row["label"] != before["label"] and row["participant"] == before["participant"]:
            changes.setdefault(f"S{row['participant']:0>2}", []).append(row.number("time_sec"))
    return changes
