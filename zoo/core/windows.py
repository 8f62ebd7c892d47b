"""Model inputs: windows as offsets into shared arrays, so that overlapping ones cost no memory."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FEATURES = "features"
# The input, or the first word of the features, that compares the wearer with their baseline, if there is one.
CHANGE = "change"
RGB = ("red", "green", "blue")
Rows = np.ndarray | slice


@dataclass(frozen=True)
class Input:
    """The shape of one model input. Features are `channels` values with one sample and no rate.

    An image has the channels `RGB`, no rate, and its square of pixels, row by row, as the samples.
    """

    channels: int
    samples: int
    rate_hz: float | None
    names: tuple[str, ...] = ()


def image_size(spec: Input) -> int | None:
    """The side of an image in pixels; None for any other input."""
    return math.isqrt(spec.samples) if spec.rate_hz is None and spec.names == RGB else None


def feature_stem(name: str) -> str:
    """``pulse_bpm`` for itself, and for its forms over the last seconds, such as ``pulse_bpm_15s``."""
    return re.sub(r"_[\d.]+s$", "", name)


def parse_input(fields: Mapping[str, Any]) -> Input:
    """An `Input` from its JSON form."""
    return Input(fields["channels"], fields["samples"], fields["rate_hz"], tuple(fields["names"]))


@dataclass(frozen=True, eq=False)
class Frames:
    """One input of every window: window ``i`` is ``data[starts[i]:][:spec.samples]``.

    `data` is ``(time, channels)``. Spans of unequal length have `lengths`, and read as NaN past them.
    """

    data: np.ndarray
    starts: np.ndarray
    spec: Input
    lengths: np.ndarray | None = None

    @classmethod
    def of_features(cls, values: np.ndarray, names: Sequence[str]) -> "Frames":
        """From a ``(windows, features)`` matrix."""
        return cls(values.astype(np.float32), np.arange(len(values)), Input(len(names), 1, None, tuple(names)))

    @classmethod
    def of_images(cls, images: np.ndarray) -> "Frames":
        """From ``(windows, 3, size, size)``."""
        pixels = images.shape[-1] ** 2
        data = np.moveaxis(images, 1, -1).reshape(-1, len(RGB)).astype(np.float32, copy=False)
        return cls(data, np.arange(len(images)) * pixels, Input(len(RGB), pixels, None, RGB))

    def __getitem__(self, rows: Rows) -> np.ndarray:
        """A copy of some windows, shaped ``(rows, channels, samples)``."""
        batch = sliding_window_view(self.data, self.spec.samples, axis=0)[self.starts[rows]]
        if self.lengths is not None:
            past_end = np.arange(self.spec.samples) >= self.lengths[rows, None, None]
            batch = np.where(past_end, np.float32("nan"), batch)
        return np.ascontiguousarray(batch)

    def take(self, rows: Rows) -> "Frames":
        lengths = None if self.lengths is None else self.lengths[rows]
        return replace(self, starts=self.starts[rows], lengths=lengths)

    def with_channels(self, names: Sequence[str]) -> "Frames":
        """The named channels in that order; one that is absent reads as a gap."""
        if tuple(names) == self.spec.names:
            return self
        data = np.full((len(self.data), len(names)), np.nan, np.float32)
        for column, name in enumerate(names):
            if name in self.spec.names:
                data[:, column] = self.data[:, self.spec.names.index(name)]
        return replace(self, data=data, spec=replace(self.spec, channels=len(names), names=tuple(names)))


@dataclass(frozen=True, eq=False)
class Windows:
    """Instances without labels: their times, their inputs, and per-window `notes` that no model sees."""

    start_s: np.ndarray
    end_s: np.ndarray
    inputs: Mapping[str, Frames]
    notes: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.end_s)

    @property
    def specs(self) -> dict[str, Input]:
        return {name: frames.spec for name, frames in self.inputs.items()}

    def take(self, rows: Rows) -> "Windows":
        """Some of the windows; no sample is copied."""
        return Windows(
            self.start_s[rows],
            self.end_s[rows],
            {name: frames.take(rows) for name, frames in self.inputs.items()},
            {name: note[rows] for name, note in self.notes.items()},
        )

    def blank(self) -> np.ndarray:
        """Which windows hold nothing but gaps."""
        blank = np.ones(len(self), bool)
        for frames in self.inputs.values():
            known = np.concatenate([[0], np.cumsum(~np.isnan(frames.data).all(axis=1))])
            blank &= known[frames.starts + frames.spec.samples] == known[frames.starts]
        return blank

    def batch(self, rows: Rows = slice(None)) -> dict[str, np.ndarray]:
        return {name: frames[rows] for name, frames in self.inputs.items()}


def flatten(batch: Mapping[str, np.ndarray]) -> np.ndarray:
    """A batch as one ``(windows, values)`` matrix, for estimators that take vectors."""
    return np.hstack([values.reshape(len(values), -1) for values in batch.values()]).astype(np.float64)
