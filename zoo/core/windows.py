"""Model inputs: windows as offsets into shared arrays, so that overlapping ones cost no memory."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError, unknown_name
from zoo.core.features import CHANGE, Feature, pack_features, unpack_features

FEATURES = "features"
# The note in which a step may say why a window cannot be trusted.
QUALITY, OK = "quality", "ok"
# The one reason that finds no fault with the window itself.
LITTLE_HISTORY = "little_history"
RGB = ("red", "green", "blue")
Kind = Literal["signal", "features", "image"]
Rows = np.ndarray | slice


@dataclass(frozen=True)
class Input:
    """The shape and meaning of one model input, which a model gets as ``(batch, channels, samples)``.

    Attributes:
        names: The name of each channel.
        kind: A ``signal`` has a rate. ``features`` are `channels` values with one sample and no rate. An ``image``
            has three colour channels, no rate, and its square of pixels, row by row, as the samples.
        features: For named features, a `Feature` that describes each channel.

    If `kind` or `features` is left out, it is inferred from the rate and the names.
    """

    channels: int
    samples: int
    rate_hz: float | None
    names: tuple[str, ...] = ()
    _: KW_ONLY
    kind: Kind | None = None
    features: tuple[Feature, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        if self.kind not in (None, *get_args(Kind)):
            raise unknown_name("kind of input", str(self.kind), get_args(Kind))
        if self.kind and (self.kind == "signal") == (self.rate_hz is None):
            raise ZooError(
                f"An input of kind {self.kind} cannot have rate_hz={self.rate_hz}. Only signals have a rate."
            )
        if self.features and not self.names:
            object.__setattr__(self, "names", tuple(feature.name for feature in self.features))
        kind, features = _infer_from_names(self)
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "features", features)


def _infer_from_names(spec: Input) -> tuple[Kind, tuple[Feature, ...]]:
    """The kind and features of an input, with whatever it does not state read from its names.

    This is the only place that reads meaning from a name. Inputs built by hand and format 1 checkpoints need it.
    """
    kind = spec.kind or ("signal" if spec.rate_hz is not None else "image" if spec.names == RGB else "features")
    stated, features = {feature.name: feature for feature in spec.features}, []
    for name in spec.names if kind == "features" else ():
        if name in stated:
            features.append(stated[name])
            continue
        horizon, plain = re.search(r"_(\d+\.?\d*|\.\d+)s$", name), re.sub(f"^({CHANGE}_)+", "", name)
        feature = Feature(
            plain.partition("_")[0],
            name[: horizon.start()] if horizon else name,
            horizon_s=float(horizon[1]) if horizon else None,
            is_change=plain != name,
            electrodes=tuple(plain.split("_", 2)[-1].split("|")) if plain.startswith("eeg_") else (),
            whole_montage=plain.startswith("eeg_cov-"),
        )
        features.append(feature)
    return kind, tuple(features)


def feature_input(features: Sequence[Feature]) -> Input:
    """The input that holds these features."""
    return Input(len(features), 1, None, kind="features", features=tuple(features))


def image_size(spec: Input) -> int:
    """The side of an image input, in pixels."""
    return math.isqrt(spec.samples)


def compares_with_baseline(inputs: Mapping[str, Input]) -> bool:
    """Whether any input is a change from the wearer's baseline."""
    return CHANGE in inputs or any(feature.is_change for spec in inputs.values() for feature in spec.features)


def input_to_json(spec: Input) -> dict[str, Any]:
    """The form in which checkpoints and the cache store an `Input`."""
    fields = {key: value for key, value in vars(spec).items() if key != "features"} | {"names": list(spec.names)}
    return fields | {"features": pack_features(spec.features)} if spec.features else fields


def parse_input(fields: Mapping[str, Any]) -> Input:
    """An `Input` from the output of `input_to_json`."""
    names = tuple(fields["names"])
    features = (
        tuple(Feature(**one) for one in unpack_features(fields["features"], names)) if "features" in fields else ()
    )
    return Input(
        fields["channels"], fields["samples"], fields["rate_hz"], names, kind=fields["kind"], features=features
    )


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
    def of_features(cls, values: np.ndarray, features: Sequence[Feature | str]) -> "Frames":
        """From a ``(windows, features)`` matrix. Each column has a `Feature`, or only a name."""
        names = tuple(one if isinstance(one, str) else one.name for one in features)
        stated = tuple(one for one in features if isinstance(one, Feature))
        spec = Input(len(names), 1, None, names, kind="features", features=stated)
        return cls(values.astype(np.float32), np.arange(len(values)), spec)

    @classmethod
    def of_images(cls, images: np.ndarray) -> "Frames":
        """From ``(windows, 3, size, size)``."""
        pixels = images.shape[-1] ** 2
        data = np.moveaxis(images, 1, -1).reshape(-1, len(RGB)).astype(np.float32, copy=False)
        return cls(data, np.arange(len(images)) * pixels, Input(len(RGB), pixels, None, RGB, kind="image"))

    @classmethod
    def of_batch(cls, batch: np.ndarray, spec: Input) -> "Frames":
        """From ``(windows, channels, samples)``."""
        data = batch.swapaxes(1, 2).reshape(-1, spec.channels).astype(np.float32, copy=False)
        return cls(data, np.arange(len(batch)) * spec.samples, spec)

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
    # For a model that reads whole recordings: those that these windows were taken from, and each one's row there.
    origin: "tuple[Recordings, np.ndarray] | None" = None

    def __len__(self) -> int:
        return len(self.end_s)

    @property
    def times_s(self) -> tuple[np.ndarray, np.ndarray]:
        """`start_s` and `end_s`."""
        return self.start_s, self.end_s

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
            self.origin and (self.origin[0], self.origin[1][rows]),
        )

    @property
    def usable(self) -> np.ndarray:
        """A boolean for each window: true unless a step has marked its signals as faulty."""
        return np.isin(self.notes.get(QUALITY, np.full(len(self), OK)), (OK, LITTLE_HISTORY))

    def in_recordings(self) -> "tuple[Recordings, np.ndarray]":
        """The `origin`. Without one, these windows are one whole recording."""
        rows = np.arange(len(self))
        return self.origin or (Recordings(self, np.zeros_like(rows), np.zeros(len(self), bool)), rows)

    def changed(self, change: "Callable[[Windows], Windows]") -> "Windows":
        """Apply a change to the windows' inputs, and to the rest of their recordings."""
        if self.origin is None:
            return change(self)
        recordings, rows = self.origin
        return replace(recordings, windows=change(recordings.windows)).take(rows)

    def blank(self) -> np.ndarray:
        """Which windows hold nothing but gaps."""
        blank = np.ones(len(self), bool)
        for frames in self.inputs.values():
            known = np.concatenate([[0], np.cumsum(~np.isnan(frames.data).all(axis=1))])
            blank &= known[frames.starts + frames.spec.samples] == known[frames.starts]
        return blank

    def batch(self, rows: Rows = slice(None)) -> dict[str, np.ndarray]:
        return {name: frames[rows] for name, frames in self.inputs.items()}


@dataclass(frozen=True, eq=False)
class Recordings:
    """All the windows of some recordings, in order. The arrays have a value for each window."""

    windows: Windows
    recording: np.ndarray  # its recording's number, which never falls
    labelled: np.ndarray  # whether it has a label, and not which

    def take(self, rows: np.ndarray) -> Windows:
        """Some windows that remember where they came from."""
        return replace(self.windows.take(rows), origin=(self, rows))

    def rows_around(self, rows: np.ndarray) -> list[np.ndarray]:
        """All the rows of each recording that holds one of `rows`."""
        numbers = np.unique(self.recording[rows])
        return list(map(np.arange, *(np.searchsorted(self.recording, numbers, side) for side in ("left", "right"))))


def flatten(batch: Mapping[str, np.ndarray]) -> np.ndarray:
    """A batch as one ``(windows, values)`` matrix, for estimators that take vectors."""
    return np.hstack([values.reshape(len(values), -1) for values in batch.values()]).astype(np.float64)
