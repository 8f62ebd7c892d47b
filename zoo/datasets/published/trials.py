"""What the datasets of separate trials share: MATLAB files, and trials on a clock of their own."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import digest, file_digest
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Segment, Signal
from zoo.core.units import convert
from zoo.datasets.dataset import Item, Loader
from zoo.io.formats.face_folder import with_faces
from zoo.io.matlab import check_structure

Layout = Mapping[str, tuple[str, Sequence[str]]]
_LEAST_OHMS = 5000  # 200 µS, which no skin reaches


def read_mat(path: Path, *keys: str, **options: Any) -> list[Any]:
    """The named variables of a MATLAB file. `options` go to SciPy's ``loadmat``."""
    from scipy.io import loadmat

    try:
        check_structure(path)
        content = loadmat(path, variable_names=keys, **options)
    except ZooError:
        raise
    except Exception as error:
        raise ZooError(f"{path}: cannot be read ({error}). Get it again from its publisher.") from error
    if missing := [key for key in keys if key not in content]:
        raise ZooError(f"{path}: has no {missing[0]}. Use the publisher's file, unchanged.")
    return [content[key] for key in keys]


def excerpt(recording: Recording, start_s: float, end_s: float = math.inf) -> Recording:
    """A stretch whose clock starts at 0, so that its place in the file gives nothing away."""
    cropped = recording.crop(start_s, end_s).signals
    signals = {name: replace(signal, start_s=signal.start_s - start_s) for name, signal in cropped.items()}
    return Recording(signals, recording.name, format=recording.format)


def one_class(label: str, context: str = "", phase: str = "") -> tuple[Segment, ...]:
    """The segments of a recording that holds one class."""
    return (Segment(0.0, math.inf, label, context, phase),)


def cached_digest(path: Path) -> Callable[[], str]:
    """The fingerprint of a file that holds many trials, which is worked out once for them all."""
    return cache(lambda: file_digest(path))


def rated_trial(
    folder: Path, name: str, subject: str, label: str, part: Callable[[bool], Recording], content: Callable[[], str]
) -> Item:
    """``part(False)`` loads the trial and ``part(True)`` its baseline. Any files ``face/NAME.*`` are added."""
    faces = sorted(folder.glob(f"face/{name}.*"))
    trial = Loader(lambda: with_faces(part(False), faces), lambda: digest([name, content(), *map(file_digest, faces)]))
    return Item(
        name, subject, one_class(label), trial, Loader(lambda: part(True), lambda: digest([name, content(), 0]))
    )


def signals_of(data: np.ndarray, rate_hz: float, layout: Layout, where: str) -> dict[str, Signal]:
    """The rows of ``(channels, samples)``, in the order in which `layout` gives each signal's unit and channels."""
    edges = np.cumsum([len(channels) for _, channels in layout.values()])
    if data.ndim != 2 or len(data) != edges[-1]:
        raise ZooError(f"{where}: is shaped {data.shape}, which is not the publisher's layout. Get the file again.")
    rows = np.split(data, edges[:-1])
    return {
        name: Signal(part, rate_hz, unit, tuple(channels))
        for part, (name, (unit, channels)) in zip(rows, layout.items(), strict=True)
    }


def are_ohms(trials: Iterable[np.ndarray]) -> bool:
    """Whether one person's skin resistances are as measured, and have had no baseline taken off."""
    values = np.concatenate([np.ravel(trial)[::8] for trial in trials] or [np.empty(0)])
    return bool(np.isfinite(values).any() and np.nanquantile(values, 0.01) > _LEAST_OHMS)


def as_conductance(resistance: Signal, in_ohms: bool) -> Signal:
    """So that a response is a rise. Without its level, a resistance can only be turned over, and has no unit."""
    if in_ohms:
        return replace(resistance, data=np.asarray(convert(resistance.data, "eda", "ohm")), unit=UNITS["eda"])
    return replace(resistance, data=-resistance.data, unit=UNKNOWN_UNIT)


def trial_or_baseline(recording: Recording, baseline_s: float, baseline: bool) -> Recording:
    """The first `baseline_s` seconds if `baseline` is set, and otherwise the rest."""
    return excerpt(recording, 0, baseline_s) if baseline else excerpt(recording, baseline_s)
