"""Where a reader puts the parts of a long signal until it knows their total size, so that none is in memory twice."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

_IN_MEMORY_BYTES = 16 << 20


@dataclass(frozen=True, eq=False)
class Spooled:
    """``(channels, samples)`` of float32, put aside in an open `spool`."""

    file: IO[bytes]
    offset: int
    shape: tuple[int, ...]

    @classmethod
    def put(cls, file: IO[bytes], data: np.ndarray) -> "Spooled":
        offset = file.seek(0, 2)
        file.write(data.astype(np.float32, copy=False).tobytes())
        return cls(file, offset, data.shape)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def load(self) -> np.ndarray:
        self.file.seek(self.offset)
        return np.frombuffer(self.file.read(4 * self.size), np.float32).reshape(self.shape)


@contextmanager
def spool() -> Iterator[IO[bytes]]:
    """Memory for a short recording, and a temporary file for a long one."""
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
        yield file
