"""Bytes to text, in the encodings that people save."""

import codecs
import re
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.io.limits import MAX_BYTES

HEAD_BYTES = 4096  # enough to tell a format


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("zoo-windows", _as_windows)


def encoding_of(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode(raw: bytes, where: str) -> str:
    """UTF-8, UTF-16 or UTF-32 by its mark or its zero bytes; other bytes, with a warning, as Windows-1252."""
    encoding = encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode(encoding, errors="zoo-windows" if encoding == "utf-8-sig" else "replace")
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        log.warning("%s: is not clean Unicode, so %r may be misread. Save it as UTF-8.", where, word and word[0])
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise ZooError(f"{path}: is not a file. Give the path of one.")
        if path.stat().st_size > limit:
            raise ZooError(f"{path}: is over the limit of {limit >> 20:,} MB. Check that it is the right file.")
        return path.read_bytes()
    except OSError as error:
        raise ZooError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def peek_text(path: Path) -> str:
    """The start of a file, to tell its format; empty if it is not text."""
    with path.open("rb") as file:
        return head_text(file.read(HEAD_BYTES))


def head_text(raw: bytes) -> str:
    text = raw.decode(encoding_of(raw), errors="replace").rstrip("\0")
    return "" if len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > 2 + len(text) / 100 else text
