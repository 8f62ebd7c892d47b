"""Fixations, their quality, what they fell on, and the EEG that follows them (Siddharth 2020, chapter 3).

Gaze is a table of ``time_s, x, y`` in time order, in pixels from the top left, with an optional ``confidence``.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log, track
from zoo.core.recording import Signal
from zoo.dsp.filters import butterworth
from zoo.io.media import frames

MIN_CONFIDENCE = 0.7
BOX = ["start_s", "end_s", "label", "left", "top", "right", "bottom"]
_MAX_GAP_S = 0.075  # shorter than a blink
_BASELINE_S, POTENTIAL_S = 0.2, 1.0
_MIN_DETECTION_SCORE = 0.8


def trusted(gaze: pd.DataFrame) -> pd.DataFrame:
    """The samples with a position and a confident pupil."""
    known = gaze.dropna(subset=["x", "y"])
    return (known[known.confidence >= MIN_CONFIDENCE] if "confidence" in known else known).reset_index(drop=True)


def find_fixations(gaze: pd.DataFrame, *, step_px: float = 25.0, min_s: float = 0.5) -> pd.DataFrame:
    """Runs of trusted samples, each within `step_px` of the last: ``start_s, end_s, x, y, samples``."""
    jumped = np.hypot(gaze.x.diff(), gaze.y.diff()) > step_px
    runs = gaze.groupby((jumped | _after_gap(gaze)).cumsum()).agg(
        start_s=("time_s", "first"), end_s=("time_s", "last"), x=("x", "mean"), y=("y", "mean"), samples=("x", "size")
    )
    return runs[runs.end_s - runs.start_s >= min_s - 1e-6].reset_index(drop=True)


def _after_gap(gaze: pd.DataFrame) -> pd.Series:
    steps_s = gaze.time_s.diff()
    return steps_s > _MAX_GAP_S + steps_s.median()


def gaze_quality(
    gaze: pd.DataFrame, fixations: pd.DataFrame, targets: pd.DataFrame | None, frame: tuple[int, int], fov_deg: float
) -> pd.DataFrame:
    """`fixations` with ``precision_deg``, the RMS angle between successive samples, and with `targets`
    (``start_s, end_s, x, y``) ``accuracy_deg``, the angle to the one shown at the fixation's middle.

    Angles are those of a pinhole camera whose `frame` spans `fov_deg` from left to right.
    """

    def rays(points: pd.DataFrame) -> np.ndarray:
        depth = frame[0] / 2 / np.tan(np.radians(fov_deg / 2))
        return np.column_stack([points.x - frame[0] / 2, points.y - frame[1] / 2, np.full(len(points), depth)])

    def degrees(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))

    seen = rays(gaze)
    squares = np.concatenate([[0], (degrees(seen[1:], seen[:-1]) ** 2).cumsum()])
    first, last = (np.searchsorted(gaze.time_s, fixations[edge]) for edge in ("start_s", "end_s"))
    fixations = fixations.assign(precision_deg=np.sqrt((squares[last] - squares[first]) / (last - first)))
    if targets is None:
        return fixations
    middle, targets = (fixations.start_s + fixations.end_s).to_numpy() / 2, targets.sort_values("start_s")
    shown = targets.iloc[(np.searchsorted(targets.start_s, middle, "right") - 1).clip(0)]
    during = (shown.start_s.to_numpy() <= middle) & (middle < shown.end_s.to_numpy())
    return fixations.assign(accuracy_deg=np.where(during, degrees(rays(fixations), rays(shown)), np.nan))


def detect_boxes(video: Path, fixations: pd.DataFrame, detector: str) -> pd.DataFrame:
    """The objects in the frame at each fixation's middle, as boxes that hold for that fixation.

    `detector` is an object detection model of transformers: a name on the Hugging Face hub, or a folder.
    """
    pictures = frames(video)
    time_s, frame = next(pictures, (0.0, None))
    if frame is None:
        raise ZooError(f"{video}: has no frames. Give the scene camera's video.")
    transformers = import_extra("transformers", "detect")
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    try:
        detect = transformers.pipeline(
            "object-detection", detector, trust_remote_code=False, model_kwargs={"use_safetensors": True}
        )
    except (OSError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise ZooError(f"{detector}: cannot be loaded as a detector ({cause}). Check the name or folder.") from error
    rows, missed = [], 0
    for start_s, end_s in track(fixations[["start_s", "end_s"]].to_numpy().tolist(), "Detecting objects"):
        while time_s < (start_s + end_s) / 2 and (later := next(pictures, None)):
            time_s, frame = later
        if not start_s <= time_s <= end_s:
            missed += 1
            continue
        for found in detect(frame.to_image(), threshold=_MIN_DETECTION_SCORE):
            corners = [found["box"][key] for key in ("xmin", "ymin", "xmax", "ymax")]
            rows.append([start_s, end_s, found["label"], *corners, found["score"]])
    if missed == len(fixations):
        raise ZooError(
            f"{video}: has no frame during any fixation. The gaze's time_s must count from the video's start."
        )
    if missed:
        log.warning(
            "%s: has no frame during %d of %d fixations, so no object is named for them.", video, missed, len(fixations)
        )
    return pd.DataFrame(rows, columns=[*BOX, "score"])


def object_events(gaze: pd.DataFrame, boxes: pd.DataFrame, *, min_s: float = 0.1) -> pd.DataFrame:
    """``start_s, end_s, label`` for each unbroken stay of gaze in boxes of one label. Shorter stays are saccades."""
    events, gaps = [], _after_gap(gaze).to_numpy()
    time_s, x, y = gaze[["time_s", "x", "y"]].to_numpy().T
    for label, own in boxes.groupby("label"):
        inside = np.zeros(len(gaze), bool)
        for box in own.itertuples():
            at = slice(*np.searchsorted(time_s, [box.start_s, box.end_s]))
            inside[at] |= (box.left <= x[at]) & (x[at] <= box.right) & (box.top <= y[at]) & (y[at] <= box.bottom)
        stays = pd.Series(time_s[inside]).groupby((~inside | gaps).cumsum()[inside])
        events += [(start, end, label) for start, end in zip(stays.first(), stays.last(), strict=True)]
    return pd.DataFrame(sorted(e for e in events if e[1] - e[0] >= min_s - 1e-6), columns=BOX[:3])


def fixated(fixations: pd.DataFrame, boxes: pd.DataFrame) -> list[str]:
    """The label of the smallest box around each fixation at its middle, or an empty one."""
    boxes = boxes.iloc[np.argsort(((boxes.right - boxes.left) * (boxes.bottom - boxes.top)).to_numpy(), kind="stable")]
    low, high = boxes[["start_s", "left", "top"]].to_numpy(float), boxes[["end_s", "right", "bottom"]].to_numpy(float)
    points = np.column_stack([(fixations.start_s + fixations.end_s) / 2, fixations.x, fixations.y])
    return [next(iter(boxes.label[((low <= point) & (point <= high)).all(axis=1)]), "") for point in points]


def fixation_potentials(eeg: Signal, onsets_s: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """The mean of 1-30 Hz EEG around the onsets of each label, less the 200 ms before.

    Columns: ``label, fixations, time_s``, then the channels. Onsets without a whole, unbroken epoch are left out.
    """
    filtered = butterworth(eeg.data, eeg.rate_hz, low_hz=1, high_hz=min(30, 0.45 * eeg.rate_hz))
    lags = np.arange(-round(_BASELINE_S * eeg.rate_hz), round(POTENTIAL_S * eeg.rate_hz))
    at = np.round((onsets_s - eeg.start_s) * eeg.rate_hz).astype(int)[:, None] + lags
    inside = (at[:, 0] >= 0) & (at[:, -1] < eeg.samples)
    epochs, labels = filtered[:, at[inside]], labels[inside]
    epochs -= epochs[..., lags < 0].mean(axis=2, keepdims=True)
    whole, tables = np.isfinite(epochs).all(axis=(0, 2)), []
    for label in np.unique(labels[whole]):
        chosen = whole & (labels == label)
        about = {"label": label, "fixations": chosen.sum(), "time_s": lags / eeg.rate_hz}
        tables.append(pd.DataFrame(about | dict(zip(eeg.channels, epochs[:, chosen].mean(axis=1), strict=True))))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
