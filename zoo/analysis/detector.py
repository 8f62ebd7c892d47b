"""Objects in a scene video, from a pretrained detector."""

from pathlib import Path

import pandas as pd

from zoo.analysis.gaze import BOX
from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log, track
from zoo.io.media import frames

_MIN_SCORE = 0.8


def detect_boxes(video: Path, fixations: pd.DataFrame, detector: str) -> pd.DataFrame:
    """The objects in the frame at each fixation's middle, as boxes that hold for that fixation.

    `detector` is an object detection model of transformers: a name on the Hugging Face hub, or a folder.
    """
    pictures = frames(video)
    time_s, frame = next(pictures, (0.0, None))
    if frame is None:
        raise ZooError(f"{video}: has no pictures. Give the scene camera's video.")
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
    for start_s, end_s in track(fixations[["start_s", "end_s"]].to_numpy().tolist(), "Detecting"):
        while time_s < (start_s + end_s) / 2 and (later := next(pictures, None)):
            time_s, frame = later
        if not start_s <= time_s <= end_s:
            missed += 1
            continue
        for found in detect(frame.to_image(), threshold=_MIN_SCORE):
            corners = [found["box"][key] for key in ("xmin", "ymin", "xmax", "ymax")]
            rows.append([start_s, end_s, found["label"], *corners, found["score"]])
    if missed == len(fixations):
        raise ZooError(f"{video}: has no frame during any fixation. The gaze's time_s must count from its start.")
    if missed:
        log.warning("%s: has no frame during %d of %d fixations; they get no object.", video, missed, len(fixations))
    return pd.DataFrame(rows, columns=[*BOX, "score"])
