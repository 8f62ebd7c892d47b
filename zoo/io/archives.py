"""Zips, read entry by entry. No entry is ever written under the path that it names."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path, PurePosixPath
from typing import IO

from zoo.core.errors import ZooError
from zoo.io.decoding import read_bytes
from zoo.io.limits import MAX_BYTES, starts_with

# Signals as text shrink some 5 to 50 times, and a zip that is made to fill the memory a thousand.
_MAX_RATIO, _ANY_RATIO_BYTES = 200, 64 << 20


def is_zip(path: Path) -> bool:
    return starts_with(path, b"PK\3\4", b"PK\5\6")


def is_hidden(name: PurePosixPath | Path) -> bool:
    return "__MACOSX" in name.parts or name.name.startswith(".") or name.name.lower() == "thumbs.db"


def unpacked_limit(path: Path) -> int:
    return min(MAX_BYTES, max(_ANY_RATIO_BYTES, _MAX_RATIO * path.stat().st_size))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[PurePosixPath, zipfile.ZipInfo]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if size > unpacked_limit(path):
                raise ZooError(
                    f"{path}: unzips to {size >> 20:,} MB, and the limit is {MAX_BYTES >> 30} GB or {_MAX_RATIO} times "
                    "its size. If it is a recording, unzip it and give the folder."
                )
            # Only these are unpacked a bounded piece at a time.
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise ZooError(f"{path}: is packed by a rare method. Unzip it and give the folder.")
            named = {PurePosixPath(member.filename.replace("\\", "/")): member for member in members}
            yield archive, {name: m for name, m in sorted(named.items()) if not is_hidden(name) and not m.is_dir()}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, IndexError) as error:
        raise ZooError(f"{path}: cannot be unzipped ({error}). Download or export it again.") from error


def entries(path: Path) -> list[PurePosixPath]:
    """The files in a zip; none if `path` is something else. One that unpacks to too much is refused."""
    if not is_zip(path):
        return []
    with _opened(path) as (_, members):
        return list(members)


def contents(
    path: Path, files: list[Path], wanted: Callable[[str], object], first_bytes: int = MAX_BYTES
) -> Iterator[tuple[str, bytes]]:
    """Where each wanted file is, and its bytes up to `first_bytes`: from the zip `path`, or else from `files`."""
    if not is_zip(path):
        for file in (file for file in files if wanted(file.name)):
            long = first_bytes < MAX_BYTES and file.is_file() and first_bytes < file.stat().st_size <= MAX_BYTES
            with file.open("rb") if long else nullcontext() as opened:
                yield str(file), opened.read(first_bytes) if opened else read_bytes(file)
        return
    with _opened(path) as (archive, members):
        for name, member in members.items():
            if wanted(name.name):
                with archive.open(member) as opened_member:
                    yield f"{path}/{name}", opened_member.read(min(member.file_size + 1, first_bytes))


def blocks_of(path: Path, where: str, size: int) -> Iterator[bytes]:
    """A file that `contents` found, in blocks of whole lines and about `size` bytes. The last is no shorter."""
    with ExitStack() as stack:
        if is_zip(path):
            archive, members = stack.enter_context(_opened(path))
            file: IO[bytes] = stack.enter_context(archive.open(members[PurePosixPath(where.removeprefix(f"{path}/"))]))
        else:
            file = stack.enter_context(Path(where).open("rb"))
        block = file.read(size) + file.readline()
        while len(following := file.read(size) + file.readline()) >= size:
            yield block
            block = following
        yield block + following
