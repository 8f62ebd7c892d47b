"""Temporary files for long signals: for their parts while a reader joins them, and for the whole afterwards."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from tempfile import SpooledTemporaryFile, TemporaryFile
from typing import IO

import numpy as np

from zoo.core.recording import Recording, Signal

_LARGE_BYTES = 16 << 20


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
    with SpooledTemporaryFile(_LARGE_BYTES) as file:
        yield file


@dataclass(frozen=True, eq=False)
class _OnDisk(Signal):
    """A signal whose `data` maps a file. A crop is copied from a mapping of its own, which is then let go."""

    _file: IO[bytes] = field(kw_only=True, repr=False)
    _mapping: np.ndarray = field(kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if self.data is not self._mapping:  # whose samples have been checked; another look would load them all
            super().__post_init__()

    def crop(self, start_s: float, end_s: float) -> Signal:
        if self.data is not self._mapping:  # a step has replaced the samples
            return super().crop(start_s, end_s)
        first, last = self.index(np.clip([start_s, end_s], self.start_s, self.end_s))
        data = np.array(_mapped(self._file, self.data.shape)[:, first:last])
        return Signal(data, self.rate_hz, self.unit, self.channels, self.start_s + int(first) / self.rate_hz)


def _mapped(file: IO[bytes], shape: tuple[int, ...]) -> np.ndarray:
    return np.asarray(np.memmap(file, np.float32, "c", shape=shape))


def _stored(signal: Signal, file: IO[bytes]) -> Signal:
    signal.data.tofile(file)
    file.flush()
    data = _mapped(file, signal.data.shape)
    return _OnDisk(data, signal.rate_hz, signal.unit, signal.channels, signal.start_s, _file=file, _mapping=data)


@contextmanager
def on_disk(recording: Recording) -> Iterator[Recording]:
    """The recording with its large signals in temporary files, for work that takes one crop of it at a time."""
    with ExitStack() as stack:
        signals = dict(recording.signals)
        for name in [name for name, one in signals.items() if type(one) is Signal and one.data.nbytes > _LARGE_BYTES]:
            with suppress(OSError):  # without room on the disk, it stays in memory
                signals[name] = _stored(signals[name], stack.enter_context(TemporaryFile()))
        recording = replace(recording, signals=signals)
        yield recording
