"""A check of a MATLAB file's structure. SciPy trusts it, and one wrong byte can crash the interpreter."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from zoo.io.archives import unpacked_limit
from zoo.io.decoding import read_bytes

_HEADER_BYTES = 128
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types of element that hold numbers or text
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION = 1, 2, 3, 5, 16  # classes of matrix
_COMPLEX = 0x800


def check_structure(path: Path) -> None:
    """Raises ValueError, or another error of parsing, if this is a damaged file of MATLAB's formats 5 to 7.

    Formats 4 and 7.3 pass, since SciPy's compiled code never sees them.
    """
    from scipy.io.matlab import matfile_version

    with path.open("rb") as file:
        if matfile_version(file)[0] != 1:
            return
    content = memoryview(read_bytes(path))
    order, room = "<" if content[126:128] == b"IM" else ">", unpacked_limit(path)
    for kind, body in _elements(content[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, room + 1)
            if (room := room - len(unpacked)) < 0 or not stream.eof:
                raise ValueError("it is cut short, or unpacks to too much")
            [(kind, body)] = _elements(memoryview(unpacked), order)
        if kind != _MATRIX:
            raise ValueError("it holds something that is no variable")
        _check_matrix(body, order)


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(content):
        kind, size = struct.unpack_from(f"{order}II", content, place)
        if kind >> 16:  # up to four bytes stand in the tag itself
            yield kind & 0xFFFF, content[place + 4 : place + 4 + min(kind >> 16, 4)]
            place += 8
            continue
        if place + 8 + size > len(content):
            raise ValueError("it is cut short")
        yield kind, content[place + 8 : place + 8 + size]
        place += 8 + size + (-size % 8) * (kind != _COMPRESSED)


def _check_matrix(body: memoryview, order: str) -> None:
    if not body:
        return
    parts = list(_elements(body, order))
    plain, inner = [part for kind, part in parts if kind in _NUMBERS], [part for kind, part in parts if kind == _MATRIX]
    flags = struct.unpack(f"{order}II", plain[0])[0]
    sound = all(kind in _NUMBERS for kind, _ in parts[: len(plain)]) and len(plain) + len(inner) == len(parts)
    if (kind := flags & 0xFF) < _FUNCTION:
        count = math.prod(struct.unpack(f"{order}{len(plain[1]) // 4}I", plain[1]))
        if kind in (_STRUCT, _OBJECT):
            fields = len(plain[-1]) // max(1, struct.unpack(f"{order}I", plain[-2])[0])
            expected = 5 + (kind == _OBJECT), count * fields
        elif kind == _CELL:
            expected = 3, count
        else:
            expected = 4 + 2 * (kind == _SPARSE) + bool(flags & _COMPLEX), 0
        sound &= (len(plain), len(inner)) == expected and (count <= len(body) or kind == _SPARSE)
    if not sound:
        raise ValueError("one of its variables is malformed")
    for matrix in inner:
        _check_matrix(matrix, order)
