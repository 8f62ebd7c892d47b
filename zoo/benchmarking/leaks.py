"""Refusing data that would put the same samples on both sides of a split."""

from zoo.core.errors import ZooError
from zoo.core.recording import Segment
from zoo.datasets.dataset import Item
from zoo.pipeline.cache import Processed


class LeakChecks:
    """Remembers the recordings of one corpus, and raises a `ZooError` when one repeats another."""

    def __init__(self) -> None:
        self._datasets: dict[str, str] = {}  # by item key
        self._segments: dict[str, list[tuple[str, Segment]]] = {}  # by file fingerprint, with their dataset
        self._labelled: dict[str, Item] = {}  # by the fingerprint of a signal's samples
        self._baselines: dict[str, Item] = {}  # likewise

    def check_files(self, item: Item, dataset: str, key: str) -> None:
        """No recording may be in two datasets. `key` is its `item_key`."""
        if (first := self._datasets.setdefault(key, dataset)) != dataset:
            raise ZooError(
                f"{item.name} is in both {first} and {dataset}, which would leak test data into training. "
                "Remove it from one of them."
            )

    def check_segments(self, item: Item, dataset: str) -> bool:
        """Two datasets may share a file if their segments do not overlap. Returns whether the file was seen before."""
        taken = self._segments.setdefault(item.stored.fingerprint(), [])
        for other, earlier in taken:
            overlaps = (max(s.start_s, earlier.start_s) < min(s.end_s, earlier.end_s) for s in item.segments)
            if other != dataset and any(overlaps):
                raise ZooError(
                    f"{item.name} has a segment in both {other} and {dataset}, "
                    "which would leak test data into training. Remove it from one of them."
                )
        seen = bool(taken)
        taken += [(dataset, segment) for segment in item.segments]
        return seen

    def check_samples(self, item: Item, processed: Processed, *, shared_file: bool) -> None:
        """No signal may come twice from different files, such as a folder and its zip, or also serve as a baseline."""
        contents = [] if shared_file else processed.contents
        for content in contents:
            if (first := self._labelled.setdefault(content, item)) is not item:
                raise ZooError(
                    f"{item.name} holds the same samples as {first.name}, which would leak test data into training. "
                    "List only one of them."
                )
        self._baselines |= dict.fromkeys(processed.baseline_contents, item)
        for content in (*contents, *processed.baseline_contents):
            if content in self._labelled and content in self._baselines:
                raise ZooError(
                    f"{self._labelled[content].name} is labelled, and is also the baseline of "
                    f"{self._baselines[content].name}. Comparing it with itself would reveal its class to the model. "
                    "Use a separate resting recording as the baseline, or split this one in two."
                )
