"""``zoo analyse gaze``."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis import gaze as eyes
from zoo.analysis.detector import detect_boxes
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Signal
from zoo.io import read_with
from zoo.io.hints import Hints
from zoo.io.tables.columns import read_columns
from zoo.reports import analyses as plots

_FILES = "fixations.csv gaze.png detections.csv events.csv potentials.csv potentials.png"


def analyse_gaze(
    path: Path,
    out: Path,
    *,
    frame: str | None,
    fov_deg: float | None,
    targets: Path | None,
    boxes: Path | None,
    video: Path | None,
    detector: str,
    eeg: Path | None,
    offset_s: float,
    step_px: float,
    min_s: float,
    hints: Hints,
) -> str:
    outputs = Outputs.checked(out, _FILES, [path, targets, boxes, video, eeg])
    if boxes and video:
        raise ZooError("--boxes and --video both give the objects. Leave one out.")
    size = _frame(frame, fov_deg) if frame or fov_deg is not None or targets else None
    shown = _spans(targets, ["x", "y"]) if targets else None
    objects = _spans(boxes, eyes.BOX[2:]) if boxes else None
    signal = read_with(eeg, hints)["eeg"] if eeg else None
    gaze, total = _gaze(path)
    fixations = eyes.find_fixations(gaze, step_px=step_px, min_s=min_s)
    if not len(fixations):
        raise ZooError(
            f"{path}: has no {min_s:g} s without a step over {step_px:g} pixels. "
            "Check that time_s is in seconds, lower --duration, or raise --step."
        )
    median_s = (fixations.end_s - fixations.start_s).median()
    lines = [f"{len(fixations)} fixations, of {median_s:.2f} s at the median; {len(gaze)} of {total} samples trusted."]
    files: dict[str, pd.DataFrame | bytes] = {}
    if size and fov_deg:
        fixations = eyes.gaze_quality(gaze, fixations, shown, size, fov_deg)
        lines.append(f"Precision: {fixations.precision_deg.mean():.2f} degrees.")
    if targets:
        if not (count := fixations.accuracy_deg.count()):
            raise ZooError(f"{targets}: no target is shown during a fixation. Use the gaze's clock.")
        lines.append(f"Accuracy: {fixations.accuracy_deg.mean():.2f} degrees, over {count} fixations.")
    if video:
        objects = files["detections.csv"] = detect_boxes(video, fixations, detector)
    if objects is not None:
        fixations["label"] = eyes.fixated(fixations, objects)
        events = files["events.csv"] = eyes.object_events(gaze, objects)
        counts = ", ".join(f"{count} {label}" for label, count in events.label.value_counts().items())
        lines.append(f"Events: {counts or 'none'}.")
    if signal:
        potentials = files["potentials.csv"] = _potentials(str(eeg), signal, fixations, offset_s)
        files["potentials.png"] = plots.potentials_plot(potentials, signal.unit)
        lines.append(f"Potentials: over {potentials.groupby('label').fixations.first().sum()} fixations.")
    outputs.write({"fixations.csv": fixations, "gaze.png": plots.gaze_plot(gaze, fixations, shown), **files})
    return "\n".join(lines)


def _frame(frame: str | None, fov_deg: float | None) -> tuple[int, int]:
    size = re.fullmatch(r"([1-9]\d*) ?[x×] ?([1-9]\d*)", (frame or "").lower())
    if not size or not 0 < (fov_deg or 0) < 180:
        raise ZooError("Angles need the picture's size and its field of view, as in --frame 1280x720 --fov 90.")
    return int(size[1]), int(size[2])


def _gaze(path: Path) -> tuple[pd.DataFrame, int]:
    """The trusted samples in time order, and the number of all."""
    table = read_columns(path, ["time_s", "x|x_px", "y|y_px"])
    gaze = pd.DataFrame(
        {"time_s": table.numbers("time_s", filled=True), "x": table.numbers("x|x_px"), "y": table.numbers("y|y_px")}
    )
    if "confidence" in table:
        gaze["confidence"] = table.numbers("confidence")
        table.refuse(gaze.confidence.to_numpy() > 1, "confidence", "Give it from 0 to 1.")
    kept = eyes.trusted(gaze.sort_values("time_s", kind="stable"))
    if len(kept) < 2:
        raise ZooError(f"{path}: has no positions with a confidence of {eyes.MIN_CONFIDENCE}. Check the export.")
    if np.percentile(kept[["x", "y"]].abs(), 90) <= 1.5:
        raise ZooError(f"{path}: x and y look like shares of the picture. Multiply them by its size in pixels.")
    if (interval_s := kept.time_s.drop_duplicates().diff().median()) > 0.25:
        raise ZooError(f"{path}: its samples are {interval_s:g} s apart, too far for gaze. Give time_s in seconds.")
    if repeated := kept.time_s.duplicated().sum():
        log.warning("%s: %d samples repeat a time, and are left out.", path, repeated)
    return kept.drop_duplicates("time_s", ignore_index=True), len(gaze)


def _spans(path: Path, names: list[str]) -> pd.DataFrame:
    table = read_columns(path, names := ["start_s", "end_s", *names])
    spans = pd.DataFrame(
        {name: (table.text if name == "label" else table.numbers)(name, filled=True) for name in names}
    )
    for low, high in (("start_s", "end_s"), ("left", "right"), ("top", "bottom")):
        if high in spans:
            table.refuse((spans[high] <= spans[low]).to_numpy(), high, f"It must be above {low}.")
    return spans


def _potentials(where: str, eeg: Signal, fixations: pd.DataFrame, offset_s: float) -> pd.DataFrame:
    """Only of fixations that last the whole epoch, since the next saccade would swamp it."""
    long = fixations[fixations.end_s - fixations.start_s >= eyes.POTENTIAL_S - 1e-6]
    labels = long.label.replace("", "none").to_numpy(str) if "label" in long else np.full(len(long), "all")
    potentials = eyes.fixation_potentials(eeg, long.start_s.to_numpy() + offset_s, labels)
    if not len(potentials):
        raise ZooError(
            f"{where}: its {eeg.end_s:g} s cover none of the {len(long)} fixations that last a second. "
            "Set --offset to the time in the EEG at which the gaze's time_s is 0."
        )
    return potentials
