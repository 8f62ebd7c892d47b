"""What the datasets of separate trials share: MATLAB files, and trials on a clock of their own."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Segment


def read_mat(path: Path, *keys: str, **options: Any) -> list[Any]:
    """The named variables of a MATLAB file. `options` go to SciPy's ``loadmat``."""
    from scipy.io import loadmat

    try:
        content = loadmat(path, variable_names=keys, **options)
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


def whole(label: str, context: str = "", phase: str = "") -> tuple[Segment, ...]:
    """The segments of a recording that holds one class."""
    return (Segment(0.0, math.inf, label, context, phase),)
