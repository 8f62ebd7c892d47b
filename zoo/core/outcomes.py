"""What a model predicts: one of several classes, or a rating on a stated scale.

Both kinds have the same methods, which carry a label through training and back:
label → `encode` → a model's outputs → `answers` → `codes` → `decode` → label.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from zoo.core.errors import ZooError

UNKNOWN = "unknown"
RATING = "rating"


def softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Classes:
    """A model has a logit for each class, and its answers are probabilities."""

    names: tuple[str, ...]

    def __str__(self) -> str:
        return f"the classes {', '.join(self.names)}"

    @property
    def outputs(self) -> int:
        return len(self.names)

    @property
    def columns(self) -> list[str]:
        """The timeline's column for each of the answers."""
        return [f"p_{name}" for name in self.names]

    def encode(self, labels: Any) -> np.ndarray:
        """What a model is trained on: each label's position among the names."""
        found, rows = np.unique(np.asarray(labels, str), return_inverse=True)
        return np.array([self.names.index(name) for name in found], np.int64)[rows]

    def decode(self, codes: np.ndarray) -> np.ndarray:
        return np.array(self.names)[codes]

    def answers(self, outputs: np.ndarray) -> np.ndarray:
        """``(windows, outputs)``, as a user gets them."""
        return softmax(outputs)

    def codes(self, outputs: np.ndarray) -> np.ndarray:
        """The model's decisions, as `encode` gives labels."""
        return outputs.argmax(axis=1)

    def predictions(self, answers: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of a benchmark's table."""
        return {"predicted": self.decode(answers.argmax(axis=1)), **dict(zip(self.columns, answers.T, strict=True))}

    def timeline(self, answers: np.ndarray, usable: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of a timeline, with no decision where a window is not `usable`."""
        columns = self.predictions(answers)
        return {"label": np.where(usable, columns.pop("predicted"), UNKNOWN), **columns}


@dataclass(frozen=True)
class Rating:
    """A model has one output, which runs from -1 at `low` to 1 at `high`. Its answers are ratings within the scale.

    The scale is stated and never fitted, so it is the same in every fold.
    """

    low: float
    high: float

    def __str__(self) -> str:
        return f"a rating from {self.low:g} to {self.high:g}"

    @property
    def outputs(self) -> int:
        return 1

    @property
    def columns(self) -> list[str]:
        return [RATING]

    @property
    def half_range(self) -> float:
        return (self.high - self.low) / 2

    def encode(self, labels: Any) -> np.ndarray:
        return ((np.asarray(labels, float) - self.low) / self.half_range - 1).astype(np.float32)

    def decode(self, codes: np.ndarray) -> np.ndarray:
        return np.clip(self.low + (np.asarray(codes, float) + 1) * self.half_range, self.low, self.high)

    def answers(self, outputs: np.ndarray) -> np.ndarray:
        return self.decode(outputs)

    def codes(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, 0]

    def predictions(self, answers: np.ndarray) -> dict[str, np.ndarray]:
        return {"predicted": answers[:, 0]}

    def timeline(self, answers: np.ndarray, usable: np.ndarray) -> dict[str, np.ndarray]:
        return {RATING: np.where(usable, answers[:, 0], np.nan)}


@dataclass(frozen=True)
class NoLabels(Classes):
    """The outcome of pretraining. The network has a head of two outputs, which is never trained or read."""

    names: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "nothing"

    @property
    def outputs(self) -> int:
        return 2

    def encode(self, labels: Any) -> np.ndarray:
        return np.zeros(len(labels), np.int64)


Outcome = Classes | Rating


def check_predicts(outcome: Outcome, checkpoint: str) -> None:
    if isinstance(outcome, NoLabels):
        raise ZooError(
            f"{checkpoint}: was pretrained without labels, so it predicts nothing. Fine-tune it on labelled "
            "recordings with zoo train --from, or take its embeddings with the checkpoint's embed method."
        )


def outcome_of(classes: Sequence[str], scale: Sequence[float] | None) -> Outcome:
    """From the two fields in which a corpus, a checkpoint or a benchmark stores it."""
    return Rating(*scale) if scale else Classes(tuple(classes)) if len(classes) else NoLabels()
