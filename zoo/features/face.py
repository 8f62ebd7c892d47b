"""Distances and areas in a face, from the usual 68 landmarks (Siddharth 2020, 5.2.4, whose list is not published)."""

from collections.abc import Sequence

import numpy as np

from zoo.core.landmarks import LANDMARKS
from zoo.core.recording import Signal

# The study's 49 points: neither the jaw line nor the inner corners of the mouth.
_USED = [point for point in range(17, LANDMARKS) if point not in (60, 64)]
_RIGHT_EYE, _LEFT_EYE = tuple(range(36, 42)), tuple(range(42, 48))
# Each is between the centres of two groups of points. Right and left are the person's own.
_DISTANCES = {
    "right-brow-inner": ((21,), (39,)),
    "left-brow-inner": ((22,), (42,)),
    "right-brow-middle": ((19,), _RIGHT_EYE),
    "left-brow-middle": ((24,), _LEFT_EYE),
    "right-brow-outer": ((17,), (36,)),
    "left-brow-outer": ((26,), (45,)),
    "brow-gap": ((21,), (22,)),
    "brows-to-nose": ((21, 22), (27,)),
    "right-eye-opening": ((37, 38), (40, 41)),
    "left-eye-opening": ((43, 44), (46, 47)),
    "right-eye-width": ((36,), (39,)),
    "left-eye-width": ((42,), (45,)),
    "nose-length": ((27,), (33,)),
    "nose-width": ((31,), (35,)),
    "nose-to-upper-lip": ((33,), (51,)),
    "nose-to-lower-lip": ((33,), (57,)),
    "mouth-width": ((48,), (54,)),
    "mouth-height": ((51,), (57,)),
    "mouth-opening": ((61, 62, 63), (65, 66, 67)),
    "upper-lip": ((51,), (62,)),
    "lower-lip": ((57,), (66,)),
    "right-corner-to-eye": ((48,), _RIGHT_EYE),
    "left-corner-to-eye": ((54,), _LEFT_EYE),
    "corners-to-nose": ((48, 54), (33,)),
}
_AREAS = {
    "right-eye-area": _RIGHT_EYE,
    "left-eye-area": _LEFT_EYE,
    "mouth-area": tuple(range(48, 60)),
    "open-mouth-area": (61, 62, 63, 65, 66, 67),
    "right-cheek-area": (36, 39, 31, 48),
    "left-cheek-area": (45, 42, 35, 54),
}


def face_geometry(points: np.ndarray) -> dict[str, np.ndarray]:
    """``(frames, 68, 2)`` to 30 measures a frame, which do not change as the face moves, tilts or comes closer.

    The unit of length is the face's size: the root mean square distance of the points from their centre.
    """
    z = points[..., 0] + 1j * points[..., 1].astype(np.float64)
    z = z - z[:, _USED].mean(axis=1, keepdims=True)
    size = np.sqrt(np.mean(np.abs(z[:, _USED]) ** 2, axis=1, keepdims=True))
    with np.errstate(invalid="ignore"):
        z = z / np.where(size > 0, size, np.nan)
    lengths = {name: np.abs(z[:, a].mean(axis=1) - z[:, b].mean(axis=1)) for name, (a, b) in _DISTANCES.items()}
    areas = {
        name: np.abs(np.sum(z[:, ring].conj() * np.roll(z[:, ring], 1, axis=1), axis=1).imag) / 2
        for name, ring in _AREAS.items()
    }
    return lengths | areas


def summarise_frames(
    video: Signal, values: np.ndarray, names: Sequence[str], start_s: np.ndarray, end_s: np.ndarray
) -> dict[str, np.ndarray]:
    """The mean, 95th percentile and SD of ``(frames, names)`` in each window, over the frames that show a face."""
    rows = []
    for first, last in np.clip(video.index(np.array([start_s, end_s])), 0, None).T:
        found = values[max(0, min(first, last - 1)) : last]  # a window between two frames takes the one before it
        found = found[~np.isnan(found).any(axis=1)]
        found = found if len(found) else np.full((1, len(names)), np.nan)
        rows.append(np.concatenate([found.mean(axis=0), np.percentile(found, 95, axis=0), found.std(axis=0)]))
    return dict(
        zip((f"{name}_{kind}" for kind in ("mean", "p95", "sd") for name in names), np.array(rows).T, strict=True)
    )
