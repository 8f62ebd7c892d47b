"""Hongn et al. 2025: lab stressors and cycling, recorded with the Empatica E4."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

from zoo.core.errors import ZooError
from zoo.core.recording import Segment
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.datasets.source import Source
from zoo.io.formats.wearables.e4 import read_eda_and_tags, read_without_beats

# By session and the first letter of the subject, which tells the study's two protocols apart: how many
# tags a regular session has, and its (phase, context, label, first tag, last tag).
_PROTOCOLS: dict[tuple[str, str], tuple[int, list[tuple[str, str, str, int | None, int]]]] = {
    ("STRESS", "S"): (
        13,
        [
            ("baseline", "cognitive", "rest", 0, 1),
            ("stroop", "cognitive", "stress", 2, 3),
            ("rest1", "cognitive", "rest", 3, 4),
            ("tmct", "cognitive", "stress", 4, 5),
            ("rest2", "social", "rest", 5, 6),
            ("opinion", "social", "stress", 6, 7),
            ("opposite", "social", "stress", 8, 9),
            ("subtraction", "cognitive", "stress", 10, 11),
        ],
    ),
    ("STRESS", "f"): (
        9,
        [
            ("baseline", "cognitive", "rest", None, 0),
            ("tmct", "cognitive", "stress", 1, 2),
            ("rest1", "social", "rest", 2, 3),
            ("opinion", "social", "stress", 3, 4),
            ("opposite", "social", "stress", 5, 6),
            ("rest2", "cognitive", "rest", 6, 7),
            ("subtraction", "cognitive", "stress", 7, 8),
        ],
    ),
    ("AEROBIC", "S"): (12, [("aerobic", "physical", "exercise", 0, 10)]),
    ("AEROBIC", "f"): (8, [("aerobic", "physical", "exercise", 0, 5)]),
    ("ANAEROBIC", "S"): (7, [("anaerobic", "physical", "exercise", 0, 5)]),
    ("ANAEROBIC", "f"): (11, [("anaerobic", "physical", "exercise", 1, 8)]),
}
_UNTAGGED_BASELINE_S = 180.0
_COVERED_SENSORS = ("STRESS", "f07")
_STORED_TWICE, _FIRST_COPY_S = ("STRESS", "S02"), 1548.0


@register_dataset("stress-exercise", source=Source("https://physionet.org/files/wearable-device-dataset/1.0.1/"))
def stress_exercise(folder: Path, task: Literal["stress", "state"] = "stress") -> Dataset:
    """E4; 34 people under cognitive and social stress. Task `state` adds cycling as `exercise`."""
    items = []
    for session in ("STRESS",) if task == "stress" else ("STRESS", "AEROBIC", "ANAEROBIC"):
        for path in sorted((folder / "Wearable_Dataset" / session).glob("[Sf][0-9][0-9]")):
            if (session, path.name) == _COVERED_SENSORS or not (segments := _segments(path, session)):
                continue
            stored = Loader.at(path)
            if (session, path.name) == _STORED_TWICE:
                stored = _first_copy(stored, path)
            items.append(Item(path.relative_to(folder).as_posix(), path.name, segments, stored))
    return Dataset("stress-exercise", items, "Hongn et al. 2025, doi:10.1038/s41597-025-04845-9", "ODC-By 1.0")


def _segments(path: Path, session: str) -> tuple[Segment, ...]:
    n_tags, phases = _PROTOCOLS[session, path.name[0]]
    tags = read_eda_and_tags(path).tags_s
    if len(tags) != n_tags or list(tags) != sorted(tags):
        if session == "STRESS":
            raise ZooError(f"{path / 'tags.csv'}: needs {n_tags} times in order. Restore the publisher's file.")
        return ()  # a ride that ended early, or was tagged out of order
    return tuple(
        Segment(tags[last] - _UNTAGGED_BASELINE_S if first is None else tags[first], tags[last], label, context, phase)
        for phase, context, label, first, last in phases
    )


def _first_copy(stored: Loader, path: Path) -> Loader:
    """Its IBI.csv is dated 1959, and mixes the two copies."""
    return replace(stored, load=lambda: read_without_beats(path).crop(0, _FIRST_COPY_S))
