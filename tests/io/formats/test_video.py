import struct

import numpy as np
from clips import write_clip

from zoo.io.formats.video import _first_frames


def test_a_phones_video_is_turned_upright(tmp_path):
    pictures = np.zeros((3, 32, 64, 3))
    pictures[:, :, :16] = 255
    content = write_clip(tmp_path / "clip.mp4", pictures, codecs=("mpeg4", None)).read_bytes()
    # A phone held upright stores its frames on their side, with a matrix that turns them a quarter clockwise.
    plain, turned = (struct.pack(">9i", a, b, 0, -b, a, 0, 0, 0, 1 << 30) for a, b in ((1 << 16, 0), (0, 1 << 16)))
    head, mark, track = content.partition(b"tkhd")
    (tmp_path / "clip.mp4").write_bytes(head + mark + track.replace(plain, turned, 1))
    [(_, picture)] = _first_frames(tmp_path / "clip.mp4")
    assert picture.size == (32, 64)
    assert np.asarray(picture)[:14].min() > 200 > 50 > np.asarray(picture)[18:].max()
