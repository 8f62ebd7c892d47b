"""What passes from step to step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.recording import Recording, Signal
from zoo.core.windows import FEATURES, Frames, Windows

# The note in which a step may say why a window cannot be trusted.
QUALITY, OK = "quality", "ok"
# The one reason that finds no fault with the window itself.
LITTLE_HISTORY = "little_history"
# The signal that the features of evenly spaced windows become, to be cut again.
SERIES = "series"


@dataclass(frozen=True, eq=False)
class Flow:
    """A recording on its way to windows."""

    source: Recording  # as it was read, with the signals that the recipe does not list
    recording: Recording  # the listed signals, after the steps so far
    spans: np.ndarray | None = None  # (n, 2) seconds: the dataset's trials or segments, without their labels
    baseline: "Flow | None" = None  # a companion recording, after the same steps
    skip_s: float = 0.0  # windows that start before this are baseline, and are dropped at the end
    windows: Windows | None = None

    @property
    def cut(self) -> Windows:
        """The windows, for the steps that come after the cut."""
        assert self.windows is not None
        return self.windows

    @property
    def sound(self) -> np.ndarray:
        """Which windows no step has found fault with."""
        return np.isin(self.cut.notes.get(QUALITY, np.full(len(self.cut), OK)), (OK, LITTLE_HISTORY))

    def with_signals(self, signals: dict[str, Signal]) -> "Flow":
        return replace(self, recording=replace(self.recording, signals={**self.recording.signals, **signals}))

    def with_features(self, features: dict[str, np.ndarray]) -> "Flow":
        """Features take the place of the raw windows, and join those of earlier steps."""
        if earlier := self.cut.inputs.get(FEATURES):
            features = dict(zip(earlier.spec.names, earlier.data.T, strict=True)) | features
        frames = Frames.of_features(np.column_stack(list(features.values())), list(features))
        return self._with_input(FEATURES, frames)

    def with_quality(self, reasons: Sequence[str] | np.ndarray) -> "Flow":
        """`OK` or a reason for each window. A reason that an earlier step gave stands."""
        earlier = self.cut.notes.get(QUALITY, OK)
        notes = {**self.cut.notes, QUALITY: np.where(earlier == OK, reasons, earlier)}
        return replace(self, windows=replace(self.cut, notes=notes))

    def with_images(self, name: str, images: np.ndarray) -> "Flow":
        """Pictures ``(windows, 3, size, size)`` take the place of the raw windows, beside any features."""
        return self._with_input(name, Frames.of_images(images))

    def pieces(self, signal: Signal) -> Iterator[np.ndarray]:
        """The ``(channels, samples)`` of `signal` in each window, with gaps where it had not started or had ended."""
        for first, last in zip(signal.index(self.cut.start_s), signal.index(self.cut.end_s), strict=True):
            piece = signal.data[:, max(first, 0) : max(last, 0)]
            # A window may reach a sample beyond the data by rounding alone.
            whole = piece.shape[1] >= max(1, last - first - 1)
            yield piece if whole else np.full((len(piece), max(1, last - first)), np.nan, np.float32)

    def _with_input(self, name: str, frames: Frames) -> "Flow":
        derived = {key: other for key, other in self.cut.inputs.items() if other.spec.rate_hz is None}
        return replace(self, windows=replace(self.cut, inputs={**derived, name: frames}))
