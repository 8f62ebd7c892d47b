"""Campanella et al. 2024: Lego under pressure, arithmetic and a speech, recorded with the Empatica E4."""

import math
import re
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import find_files
from zoo.core.intervals import RR, beat_intervals
from zoo.core.recording import UNITS, Recording, Segment, Signal
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset, Item, Loader
from zoo.io.decoding import decode
from zoo.io.formats.wearables.e4_beats import parse_ibi
from zoo.io.limits import refusing_damage

_BY_HAND = (
    "Download it from Mendeley Data (doi:10.17632/kb42z77m2g.2) and unzip it there, "
    "so that the folder holds Subjects/subject_01/EDA.csv."
)
# Many files have lost the two rows that give their start and rate, so the rates are the E4's own.
_SIGNALS = {"eda": ("EDA.csv", 4), "ppg": ("BVP.csv", 64), "temp": ("TEMP.csv", 4), "acc": ("ACC.csv", 32)}
_HR, _HR_DELAY_S = ("HR.csv", 1), 10.0
_COUNTS_PER_G = 64
_EARLIEST_START = 1e9  # in Unix seconds; no sample is as large
# The files have no tags, so these are the protocol's nominal (phase, context, label, start). Arithmetic took as long
# as it took, so the later starts count back from the end.
_PHASES = [
    ("baseline", "lego", "rest", 0),
    ("lego_unaided", "lego", "stress", 180),
    ("rest1", "lego", "rest", 780),
    ("lego_guided", "lego", "stress", 900),
    ("rest2", "lego", "rest", 1200),
    ("lego_counting", "lego", "stress", 1320),
    ("rest3", "arithmetic", "rest", 1500),
    ("arithmetic", "arithmetic", "stress", 1620),
    ("rest4", "speech", "rest", -300),
    ("speech", "speech", "stress", -180),
    ("post", "", "rest", -120),
]
_SETTLING_S = 45


@register_dataset("empatica-e4-stress", source=_BY_HAND)
def empatica_e4_stress(folder: Path, task: Literal["stress"] = "stress") -> Dataset:
    """E4; 29 people who build Lego under pressure, do arithmetic and give a speech. Label times are as planned."""
    items = []
    for path in sorted(path for path in find_files(folder, "subject_[0-9][0-9]") if "__MACOSX" not in path.parts):
        files = [*(path / file for file, _ in _SIGNALS.values()), *path.glob("IBI.csv"), *path.glob(_HR[0])]
        stored = Loader.of_files(partial(_load, path), files)
        items.append(Item(f"Subjects/{path.name}", path.name, _segments(path), stored))
    return Dataset("empatica-e4-stress", items, "Campanella et al. 2024, doi:10.1016/j.dib.2024.110102", "CC BY 4.0")


def _segments(path: Path) -> tuple[Segment, ...]:
    eda_s, *others_s = (_read_signal(path, name)[0].end_s for name in ("eda", "ppg", "temp"))
    starts = [start if start >= 0 else math.floor(eda_s) + start for *_, start in _PHASES]
    if starts != sorted(starts):
        raise ZooError(
            f"{path / 'EDA.csv'}: lasts {eda_s:g} s, which is shorter than the study's procedure. "
            "Restore the publisher's file."
        )
    ends = [*starts[1:], math.floor(min(eda_s, *others_s))]
    return tuple(
        Segment(float(start + _SETTLING_S * (label == "rest")), float(end), label, context, phase)
        for (phase, context, label, _), start, end in zip(_PHASES, starts, ends, strict=True)
    )


def _load(path: Path) -> Recording:
    found = {name: _read_signal(path, name) for name in _SIGNALS}
    start = next((start for _, start in found.values() if start), None)
    signals = {name: signal for name, (signal, _) in found.items()}
    if (path / _HR[0]).is_file():
        signals["hr"] = replace(_read_signal(path, "hr")[0], start_s=_HR_DELAY_S)
    for file in path.glob("IBI.csv"):
        if beats := parse_ibi(decode(file.read_bytes(), str(file)), str(file), ""):
            signals[RR] = beat_intervals(beats[1].data, beats[1].times_s, 0.0, max(s.end_s for s in signals.values()))
    return Recording(signals, path.name, start, format="e4")


def _read_signal(path: Path, name: str) -> tuple[Signal, datetime | None]:
    """One signal, and its start if the file still has it."""
    file, rate_hz = _SIGNALS.get(name, _HR)
    channels = ("x", "y", "z") if name == "acc" else (name,)
    with refusing_damage(path / file, "E4"):
        text = (path / file).read_text(encoding="utf-8-sig")
        if name == "eda":  # a spreadsheet has turned 1.038145 into 1.038.145
            text = re.sub(r"(\.\d{3})\.(?=\d{3})", r"\1", text)
        rows = np.loadtxt(text.splitlines(), delimiter=",", ndmin=2)
        start = datetime.fromtimestamp(rows[0, 0], UTC) if rows[0, 0] > _EARLIEST_START else None
        rows = rows[2:] if start else rows[1:] if (rows[0] == rate_hz).all() else rows
        return Signal(rows.T / (_COUNTS_PER_G if name == "acc" else 1), rate_hz, UNITS[name], channels), start
