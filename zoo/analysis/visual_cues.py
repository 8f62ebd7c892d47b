"""The 11 visual cues of Siddharth 2020, section 4.2.3."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

WIDTH = 160  # texture depends on scale, so every video is seen at one
_TEXTURE = [f"texture_{name}" for name in ("contrast", "correlation", "energy", "homogeneity")]
_BY_FRAME = ["lightness", "shadow", "colour_energy", *_TEXTURE, "saturation"]
VISUAL_CUES = ["motion", "shots", "shot_length_s", *_BY_FRAME]
_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]], np.float32)
_CODES = np.arange(256, dtype=np.float32) / 255
_LINEAR = np.where(_CODES > 0.04045, ((_CODES + 0.055) / 1.055) ** 2.4, _CODES / 12.92)
_GREYS = 8
_NOTICED, _CUT = 9.0, 12.0  # distances in CIELUV
_MIN_SHOT_S = 0.3


@dataclass(frozen=True, eq=False)
class VideoFrames:
    """A row for each frame, with its ``time_s``; and the times of the cuts."""

    table: pd.DataFrame
    cuts_s: np.ndarray

    @property
    def duration_s(self) -> float:
        return float(self.table.time_s.iloc[-1] + self.table.time_s.diff().median())

    def cues(self, start_s: float, end_s: float) -> dict[str, float]:
        first, last = np.searchsorted(self.table.time_s, [start_s, end_s])
        means = self.table.iloc[min(first, max(last - 1, 0)) : last].mean()  # a still frame may outlast the window
        shots = 1 + int(((self.cuts_s > start_s + 1e-3) & (self.cuts_s < end_s - 1e-3)).sum())
        found = {**means, "shots": shots, "shot_length_s": (end_s - start_s) / shots}
        return {name: found[name] for name in VISUAL_CUES}


def analyse_frames(frames: Iterable[tuple[float, np.ndarray]]) -> VideoFrames | None:
    """From times and ``(height, width, 3)`` sRGB bytes; None if there are under two, as in a song with a cover."""
    rows, before = [], None
    for time_s, rgb in frames:
        planes = np.ascontiguousarray(rgb.transpose(2, 0, 1))
        luv = _luv(planes)
        change = np.linalg.norm(luv - (luv if before is None else before), axis=0)
        top = planes.max(axis=0).astype(np.float32)
        chroma = top - planes.min(axis=0)
        # Saturation times brightness, times the spread of the colours.
        spread = np.sqrt(luv.var(axis=(1, 2)).sum())
        energy = chroma.mean() / 255 * spread / 100
        light = [np.median(luv[0]) / 100, (luv[0] < 18).mean()]
        saturated = (chroma > 0.2 * top).mean()
        motion = (change > _NOTICED).mean()
        rows.append([time_s, change.mean(), spread, motion, *light, energy, *_texture(luv[0]), saturated])
        before = luv
    if len(rows) < 2:
        return None
    table = pd.DataFrame(rows, columns=["time_s", "change", "spread", "motion", *_BY_FRAME], dtype=float)
    # A cut is a change far above those around it, which fast motion is not; and large beside the picture's own
    # contrast, which a codec's flicker is not. It does not count as motion.
    sudden = table.change > np.maximum(3 * median_filter(table.change, 7, mode="mirror"), 0.4 * table.spread).clip(_CUT)
    table.loc[sudden | (table.index == 0), "motion"] = np.nan
    times_s = table.time_s[sudden].to_numpy()
    return VideoFrames(table, times_s[np.diff(times_s, prepend=-np.inf) >= _MIN_SHOT_S])


def _luv(planes: np.ndarray) -> np.ndarray:
    x, y, z = np.tensordot(_TO_XYZ, _LINEAR[planes], 1)
    lightness = np.where(y > 0.008856, 116 * np.cbrt(y) - 16, 903.3 * y)
    scale = x + 15 * y + 3 * z + 1e-9
    return np.stack([lightness, 13 * lightness * (4 * x / scale - 0.1978), 13 * lightness * (9 * y / scale - 0.4683)])


def _texture(lightness: np.ndarray) -> list[float]:
    """Of the symmetric co-occurrence matrix of eight greys, one pixel apart in a row."""
    grey = np.minimum(lightness * (_GREYS / 100), _GREYS - 1).astype(np.intp)
    pairs = np.bincount((grey[:, :-1] * _GREYS + grey[:, 1:]).ravel(), minlength=_GREYS**2).reshape(_GREYS, _GREYS)
    share = (pairs + pairs.T) / (2 * pairs.sum())
    i, j = np.indices(share.shape)
    contrast, variance = (share * (i - j) ** 2).sum(), (share * (i - (share * i).sum()) ** 2).sum()
    correlation = 1 - contrast / (2 * variance) if variance > 1e-12 else 1.0
    return [contrast, correlation, (share**2).sum(), (share / (1 + abs(i - j))).sum()]
