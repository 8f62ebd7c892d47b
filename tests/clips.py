"""Video files with known pictures and sound."""

import av
import numpy as np


def write_clip(path, pictures=None, sound=None, *, fps=10, rate_hz=16_000, codecs=("ffv1", "pcm_s16le")):
    """`pictures` are (frames, height, width, 3) from 0 to 255, and `sound` is mono from -1 to 1."""
    with av.open(str(path), "w") as file:
        feeds = []
        if pictures is not None:
            stream = file.add_stream(codecs[0], fps, width=pictures.shape[2], height=pictures.shape[1])
            stream.pix_fmt = "bgr0" if codecs[0] == "ffv1" else "yuv420p"
            feeds.append((stream, [av.VideoFrame.from_ndarray(p.astype(np.uint8), "rgb24") for p in pictures]))
        if sound is not None:
            frame = av.AudioFrame.from_ndarray(sound.astype(np.float32)[None], "flt", "mono")
            frame.sample_rate = rate_hz
            feeds.append((file.add_stream(codecs[1], rate_hz, layout="mono"), [frame]))
        for stream, frames in feeds:
            for frame in [*frames, None]:
                file.mux(stream.encode(frame))
    return path


def tone(hz, seconds, rate_hz=16_000):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def cadence(tonic, third):
    """Four seconds of I-IV-V-I on a MIDI note, with a `third` of 4 semitones for major and 3 for minor."""
    chords = [(0, third, 7, 12), (5, 5 + third, 12), (7, 11, 14), (0, third, 7, 12)]
    return np.hstack([sum(0.1 * tone(440 * 2 ** ((tonic + n - 69) / 12), 1) for n in chord) for chord in chords])
