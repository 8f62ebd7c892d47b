"""Sound and pictures from a video file, a piece at a time, so that a film needs no more memory than a clip."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError, import_extra

AUDIO_HZ = 48_000


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    av = import_extra("av", "video")
    try:
        # From an open file, and with no other protocol, so that a playlist cannot make FFmpeg fetch anything.
        with path.open("rb") as file, av.open(file, options={"protocol_whitelist": "none"}) as container:
            yield container
    except (av.FFmpegError, OSError) as error:
        raise ZooError(f"{path}: cannot be read as a video ({error.strerror}). Check that it plays.") from error


def audio_chunks(path: Path, piece_s: int) -> Iterator[np.ndarray]:
    """``(channels, samples)`` at 48 kHz from the file's start, mono or stereo. Nothing if it has no sound."""
    av = import_extra("av", "video")
    with _opened(path) as container:
        if not container.streams.audio:
            return
        stream, size = container.streams.audio[0], piece_s * AUDIO_HZ
        channels = min(stream.channels, 2)
        resampler = av.AudioResampler("fltp", ("mono", "stereo")[channels - 1], AUDIO_HZ)
        late_s = float((stream.start_time or 0) * stream.time_base) - _start_s(container)
        held = [np.zeros((channels, max(0, round(late_s * AUDIO_HZ))), np.float32)]
        count = held[0].shape[1]
        for frame in chain(container.decode(stream), [None]):
            for piece in resampler.resample(frame):
                held.append(piece.to_ndarray())
                count += piece.samples
            while count >= size or (frame is None and count):
                samples = np.hstack(held)
                yield samples[:, :size]
                held, count = [samples[:, size:]], max(0, count - size)


def frames(path: Path) -> Iterator[tuple[float, Any]]:
    """Each picture's time from the file's start, and its ``av.VideoFrame``. Nothing if it has no pictures."""
    with _opened(path) as container:
        for stream in container.streams.video[:1]:
            for number, frame in enumerate(container.decode(stream)):
                if frame.time is None and not stream.guessed_rate:
                    raise ZooError(f"{path}: states no times and no frame rate. Save it as MP4.")
                yield (
                    float(number / stream.guessed_rate if frame.time is None else frame.time - _start_s(container)),
                    frame,
                )


def _start_s(container: Any) -> float:
    return (container.start_time or 0) / 1e6
