"""What every pipeline step takes and returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.features import Feature, Features
from zoo.core.recording import Recording, Signal
from zoo.core.windows import FEATURES, OK, QUALITY, Frames, Windows
from zoo.features.channels import window_samples

# The signal that the features of evenly spaced windows become, to be cut again.
SERIES = "series"


@dataclass(frozen=True, eq=False)
class PipelineState:
    """One recording on its way through a pipeline. It is immutable: each ``with_`` method returns a new state.

    Steps before the ``window`` or ``spans`` step change the signals. Steps after it describe the `windows`.

    Attributes:
        source: The recording as it was read, including the signals that the recipe does not list.
        recording: The signals that the recipe lists, after the steps so far.
        spans: The dataset's trials or segments as ``(n, 2)`` seconds, without their labels.
        baseline: The state of the wearer's resting recording after the same steps, if there is one.
        skip_s: Windows that start before this time serve as the baseline, and are dropped after the last step.
    """

    source: Recording
    recording: Recording
    spans: np.ndarray | None = None
    baseline: "PipelineState | None" = None
    skip_s: float = 0.0
    _windows: Windows | None = None

    @property
    def has_windows(self) -> bool:
        """Whether the recording has been cut into windows yet."""
        return self._windows is not None

    @property
    def windows(self) -> Windows:
        """The windows, with their `start_s`, `end_s` and model `inputs`."""
        if self._windows is None:
            raise ZooError("A step reads the windows before there are any. Put a window or spans step before it.")
        return self._windows

    @property
    def features(self) -> Features:
        """The features of the steps so far, each with one value per window."""
        frames = self.windows.inputs.get(FEATURES)
        return dict(zip(frames.spec.features, frames[:][..., 0].T, strict=True)) if frames else {}

    @property
    def usable(self) -> np.ndarray:
        """A boolean for each window: true unless an earlier step marked its signals as faulty."""
        return self.windows.usable

    def window_samples(self, signal: Signal) -> Iterator[np.ndarray]:
        """The ``(channels, samples)`` of `signal` in each window; all NaN if the signal does not cover the window."""
        return window_samples(signal, *self.windows.times_s)

    def with_signals(self, signals: Mapping[str, Signal]) -> "PipelineState":
        """Add signals, or replace those of the same names."""
        return replace(self, recording=replace(self.recording, signals={**self.recording.signals, **signals}))

    def with_windows(self, windows: Windows | None) -> "PipelineState":
        """Replace the windows. None goes back to uncut signals."""
        return replace(self, _windows=windows)

    def with_features(self, features: Mapping[Feature, np.ndarray]) -> "PipelineState":
        """Add features, such as ``{Feature("eda", "eda_slope"): values}`` with one value per window.

        They replace earlier features of the same names. The model then gets features in place of raw windows.
        """
        named = {feature.name: (feature, values) for feature, values in [*self.features.items(), *features.items()]}
        described, columns = zip(*named.values(), strict=True)
        return self._with_input(FEATURES, Frames.of_features(np.column_stack(columns), described))

    def with_images(self, name: str, images: np.ndarray) -> "PipelineState":
        """Add an input of ``(windows, 3, size, size)`` images. Like features, it takes the place of raw windows."""
        return self._with_input(name, Frames.of_images(images))

    def with_quality(self, reasons: Sequence[str] | np.ndarray) -> "PipelineState":
        """Mark each window ``ok``, or say why it should get no prediction. An earlier step's reason is kept."""
        earlier = self.windows.notes.get(QUALITY, OK)
        notes = {**self.windows.notes, QUALITY: np.where(earlier == OK, reasons, earlier)}
        return self.with_windows(replace(self.windows, notes=notes))

    def _with_input(self, name: str, frames: Frames) -> "PipelineState":
        derived = {key: other for key, other in self.windows.inputs.items() if other.spec.kind != "signal"}
        return self.with_windows(replace(self.windows, inputs={**derived, name: frames}))
