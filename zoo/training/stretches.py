"""Training data for a network with a temporal stage: stretches of recordings, in place of shuffled windows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader

from zoo.core.errors import ZooError
from zoo.models.fitted import InputTransform
from zoo.training.data import WindowsData, scaled_tensors
from zoo.training.examples import Examples, blank_signals, choose_dropped, signal_groups
from zoo.training.settings import TrainingSettings

StretchBatch = tuple[dict[str, Tensor], Tensor, Tensor]  # inputs, and each window's label and weight
_FEWEST_WINDOWS = 12


@dataclass(frozen=True, eq=False)
class Stretch:
    """Consecutive windows of one recording. One without a label has the weight 0, and serves as history."""

    rows: np.ndarray  # in the whole recordings' windows
    present: np.ndarray
    labels: np.ndarray
    weights: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> "Stretch":
        return Stretch(self.rows[part], self.present[part], self.labels[part], self.weights[part])


def whole_recordings(examples: Examples, class_weights: str) -> list[Stretch]:
    """Each recording of the examples, with the windows between its labelled ones.

    Where a recording also has labelled windows that are not examples, these may be test windows. Then only the
    examples are present, so that training sees no sample of the test side.
    """
    whole, places = examples.windows.in_recordings()
    labels, weights = np.zeros(len(whole.windows), examples.labels.dtype), np.zeros(len(whole.windows), np.float32)
    labels[places], weights[places] = examples.labels, _weights(examples, whole.recording[places], class_weights)
    stretches, usable = [], whole.windows.usable
    for rows in whole.rows_around(places):
        own = weights[rows] > 0
        visible = own if (whole.labelled[rows] & ~own).any() else True
        present = usable[rows] & visible
        stretches.append(Stretch(rows, present, labels[rows], weights[rows] * present))
    return [stretch for stretch in stretches if stretch.weights.any()]


def _weights(examples: Examples, recordings: np.ndarray, class_weights: str) -> np.ndarray:
    """As in the headline score, each class of each recording counts the same. The weights average 1."""
    if class_weights == "none" or examples.n_classes < 2:
        return np.ones(len(examples))
    _, cells, sizes = np.unique(recordings * examples.n_classes + examples.labels, False, True, True)
    weights = 1 / sizes[cells]
    weights /= np.bincount(examples.labels, weights)[examples.labels]
    return weights / weights.mean()


def draw_stretch(recording: Stretch, rest: int | None, settings: TrainingSettings, rng: np.random.Generator) -> Stretch:
    """A calm stretch, one that starts at any labelled window, or the recording from its start.

    Trained on whole recordings alone, a network learns that every recording holds stress and starts at rest.
    """
    labelled, longest, draw = np.flatnonzero(recording.weights), settings.stretch_windows, rng.random()
    resting = recording.labels[labelled] == rest
    if draw < settings.calm_share and resting.any():
        at, others = rng.choice(labelled[resting]), labelled[~resting]
        start, end = others[others < at].max(initial=-1) + 1, others[others > at].min(initial=len(recording))
        calm = labelled[(labelled >= start) & (labelled < end)]
        if len(calm) >= _FEWEST_WINDOWS:
            start = max(calm[0], at - longest + 1)
            stretch = recording[start : min(calm[-1] + 1, start + longest)]
            # It counts as much as a whole recording does, however short it is.
            weights = stretch.weights * np.float32(recording.weights[:longest].sum() or 1) / stretch.weights.sum()
            return Stretch(stretch.rows, stretch.present, stretch.labels, weights)
    if draw > 1 - settings.late_start_share:
        shares = recording.weights[labelled].astype(np.float64)
        start = max(0, min(rng.choice(labelled, p=shares / shares.sum()), len(recording) - _FEWEST_WINDOWS))
    else:
        start = max(0, labelled[0] - longest // 2)
    return recording[start : start + longest]


class StretchesData(WindowsData):
    """Batches of ``(stretches, time, ...)`` tensors, padded with absent windows. Validation takes whole recordings."""

    def __init__(
        self,
        train: Examples,
        validation: Examples | None,
        transform: InputTransform,
        settings: TrainingSettings,
        seed: int,
    ) -> None:
        super().__init__(train, validation, transform, settings, seed)
        self.transform, self.rest, self.whole = transform, train.resting_class, train.windows.in_recordings()[0]
        self.recordings = whole_recordings(train, settings.class_weights)
        if not self.recordings:
            raise ZooError(
                "The quality step marks every labelled window as unusable. "
                "Check the recordings with zoo inspect, or remove that step."
            )
        self.held_out = [] if validation is None else whole_recordings(validation, settings.class_weights)
        windows = sum(max(len(recording), settings.stretch_windows) for recording in self.recordings)
        self.steps_per_epoch = max(1, windows // (settings.stretch_windows * settings.stretches * self.processes))

    def train_dataloader(self) -> Iterable[Any]:
        return _Epochs(self)

    def val_dataloader(self) -> Iterable[Any]:
        recordings: Any = self.held_out
        return DataLoader(recordings, collate_fn=self.batch, generator=torch.Generator()) if recordings else []

    def batch(self, stretches: list[Stretch], dropped: np.ndarray | None = None) -> StretchBatch:
        """`dropped` says which signals each stretch lacks from start to end."""
        length = max(map(len, stretches))
        rows, present, labels, weights = (
            np.stack([np.pad(getattr(stretch, field), (0, length - len(stretch))) for stretch in stretches])
            for field in ("rows", "present", "labels", "weights")
        )
        windows, owners = self.whole.windows, present.nonzero()[0]
        values = blank_signals(
            windows.batch(rows[present]), signal_groups(windows.specs), None if dropped is None else dropped[owners]
        )
        mask, inputs = torch.from_numpy(present), {}
        for name, scaled in scaled_tensors(values, self.transform).items():
            inputs[name] = scaled.new_zeros(*present.shape, *scaled.shape[1:]).index_put_((mask,), scaled)
        return inputs, torch.from_numpy(labels), torch.from_numpy(weights.astype(np.float32))


@dataclass(frozen=True)
class _Epochs:
    """A loader whose batches depend on the seed, the epoch and the process alone."""

    data: StretchesData

    def __len__(self) -> int:
        return self.data.steps_per_epoch

    def __iter__(self) -> Iterator[StretchBatch]:
        data, settings, trainer = self.data, self.data.settings, self.data.trainer
        rng = np.random.default_rng([data.seed, *((trainer.current_epoch, trainer.global_rank) if trainer else ())])
        sizes = np.array([max(len(recording), settings.stretch_windows) for recording in data.recordings])
        signals = len(signal_groups(data.whole.windows.specs))
        for _ in range(len(self)):
            chosen = rng.choice(len(sizes), settings.stretches, p=sizes / sizes.sum())
            stretches = [draw_stretch(data.recordings[i], data.rest, settings, rng) for i in chosen]
            yield data.batch(stretches, choose_dropped(len(stretches), signals, settings.signal_dropout, rng))
