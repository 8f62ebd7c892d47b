"""What a dataset is: recordings that load on demand, each with its person and its labelled segments."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.files import digest, file_digest
from zoo.core.recording import Recording, Segment
from zoo.io import read, source_files


@dataclass(frozen=True)
class Loader:
    """How to get a recording, and a fingerprint of its content that is cheaper than getting it."""

    load: Callable[[], Recording]
    fingerprint: Callable[[], str]

    @classmethod
    def at(cls, path: Path) -> "Loader":
        return cls.of_files(lambda: read(path), source_files(path))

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


@dataclass(frozen=True)
class Item:
    """One recording, with no `segments` if it is unlabelled. `baseline` is a companion recording, never scored."""

    name: str
    subject: str
    segments: tuple[Segment, ...]
    stored: Loader
    baseline: Loader | None = None

    def load(self) -> Recording:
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
