"""What a dataset is: recordings that load on demand, each with its person and its labelled segments."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import digest, file_digest
from zoo.core.intervals import Intervals
from zoo.core.recording import Recording, Segment
from zoo.io import plugin_digest, read, source_files


@dataclass(frozen=True)
class Loader:
    """How to get a recording, and a fingerprint of its content that is cheaper than getting it."""

    load: Callable[[], Recording]
    fingerprint: Callable[[], str]

    @classmethod
    def at(cls, path: Path) -> "Loader":
        return cls.of_files(lambda: read(path), source_files(path), plugin_digest(path))

    @classmethod
    def of(cls, source: "Stored") -> "Loader":
        if isinstance(source, Loader):
            return source
        if isinstance(source, Recording):
            return cls(lambda: source, lambda: _fingerprint(source))
        if not isinstance(source, str | Path):
            raise ZooError(f"An Item got a {type(source).__name__} as its recording. Give a path or a Recording.")
        return cls.at(Path(source).expanduser())

    @classmethod
    def of_files(cls, load: Callable[[], Recording], files: Sequence[Path], part: str = "") -> "Loader":
        """`part` tells apart the recordings that one set of files holds."""
        for file in files:
            if not file.is_file():
                raise ZooError(f"{file}: is missing. Restore it, or delete the dataset's folder and get it again.")

        def describe(file: Path) -> tuple[str, str]:
            # Among several files the name says what each holds; a single file is its content alone.
            return file.name if len(files) > 1 else "", file_digest(file)

        return cls(load, lambda: digest([part, *map(describe, files)]))


Stored = Loader | Recording | str | Path


def _fingerprint(recording: Recording) -> str:
    signals = {
        name: repr((one.rate_hz, one.unit, one.channels, one.start_s)) + hashlib.sha256(one.data.tobytes()).hexdigest()
        for name, one in recording.signals.items()
    }
    for name, one in recording.signals.items():
        if isinstance(one, Intervals):
            signals[name] += hashlib.sha256(np.append(one.times_s, one.end_s).tobytes()).hexdigest()
    return digest([signals, str(recording.start_utc), list(map(float, recording.tags_s))])


@dataclass(frozen=True, init=False)
class Item:
    """One recording of a dataset, with its subject and its labelled stretches.

    Args:
        segments: Each a `Segment`. There are none if the recording is unlabelled.
        stored: The recording: a path that `read` takes, or a `Recording`.
        baseline: Likewise, a resting recording of the same person, which is never scored.
    """

    name: str
    subject: str
    segments: tuple[Segment, ...]
    stored: Loader
    baseline: Loader | None = None

    def __init__(
        self, name: str, subject: str, segments: Sequence[Segment], stored: Stored, baseline: Stored | None = None
    ) -> None:
        vars(self).update(name=name, subject=str(subject), segments=tuple(segments), stored=Loader.of(stored))
        vars(self).update(baseline=None if baseline is None else Loader.of(baseline))

    def load(self) -> Recording:
        """Read the recording."""
        return self.stored.load()


@dataclass(frozen=True)
class Dataset:
    """Labelled recordings, with the credit and the licence that anything trained on them inherits.

    `altered` says how the files at hand differ from the publisher's, for cards and reports.
    """

    name: str
    items: Sequence[Item]
    credit: str
    licence: str
    simulated: bool = False
    altered: str = ""

    def __post_init__(self) -> None:
        if not self.items:
            raise ZooError(f"{self.name}: holds no labelled recording. Check that its files are all there.")

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def subjects(self) -> list[str]:
        return sorted({item.subject for item in self.items})
