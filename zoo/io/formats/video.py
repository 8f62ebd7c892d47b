"""A video of a face, as one picture of it a second. Needs the face extra."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError, import_extra
from zoo.core.recording import UNITLESS, Recording, Signal
from zoo.io import register_reader
from zoo.io.limits import check_size, refusing_damage
from zoo.io.media import frames

SIDE = 128
MARGIN = 0.2  # of the detector's box, on each side
_DETECTION_HEIGHT = 480


def _files(path: Path) -> list[Path]:
    if not path.is_file():
        return []
    with path.open("rb") as file:
        head = file.read(12)
    # MP4 and QuickTime; AVI; Matroska and WebM.
    return [path] if head[4:8] == b"ftyp" or head[8:] == b"AVI " or head.startswith(b"\x1aE\xdf\xa3") else []


@register_reader("video", files=_files)
def read_video(path: Path) -> Recording:
    """A video of a face."""
    detector, faces = import_extra("dlib", "face").get_frontal_face_detector(), {}
    with refusing_damage(path, "video"):
        for second, frame in _first_frames(path):
            check_size(str(path), second, (second + 1) * 3 * SIDE**2)
            faces[second] = _largest_face(frame, detector)
    if all(picture is None for picture in faces.values()):
        raise ZooError(
            f"{path}: shows no face. Give a video from the front, with the face a sixth of its height or more."
        )
    data = np.full((max(faces) + 1, 3 * SIDE**2), np.nan, np.float32)
    for second, picture in faces.items():
        if picture is not None:
            data[second] = np.moveaxis(picture, -1, 0).ravel() / 255
    return Recording({"face_image": Signal(data.T, 1.0, UNITLESS)}, path.stem, format="video")


def _first_frames(path: Path) -> Iterator[tuple[int, Any]]:
    """The first frame of each second, upright."""
    start_s, done = None, -1
    for time_s, frame in frames(path):
        start_s = time_s if start_s is None else start_s
        if (second := int(time_s - start_s + 1e-6)) > done:
            done = second
            yield second, frame.to_image().rotate(frame.rotation, expand=True)


def _largest_face(image: Any, detector: Any) -> np.ndarray | None:
    scale = _DETECTION_HEIGHT / image.height
    boxes = detector(np.asarray(image.convert("L").resize((round(image.width * scale), _DETECTION_HEIGHT))))
    if not boxes:
        return None
    box = max(boxes, key=lambda box: box.area())
    x, y, half = box.dcenter().x / scale, box.dcenter().y / scale, (0.5 + MARGIN) * box.width() / scale
    return np.asarray(image.crop((x - half, y - half, x + half, y + half)).resize((SIDE, SIDE)))
