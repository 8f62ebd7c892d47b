"""Where things are kept, how they are written whole or not at all, and their fingerprints."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError

_PACKAGE = Path(__file__).parents[1]


def shipped(folder: str) -> Path:
    """``recipes`` or ``checkpoints``: inside an installed wheel, or beside the package in a checkout."""
    inside = _PACKAGE / "_shipped" / folder
    return inside if inside.is_dir() else _PACKAGE.parent / folder


def data_home() -> Path:
    from platformdirs import user_data_path

    return Path(os.environ.get("ZOO_DATA") or user_data_path("affect-zoo")).expanduser()


def cache_home() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("ZOO_CACHE") or user_cache_path("affect-zoo")).expanduser()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write a file to; it becomes `path` only if the block finishes."""
    target = Path(os.path.realpath(path))  # a link stays, and leads to the new file
    scratch = target.parent / f".partial-{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        _refuse_special(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise ZooError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Check the path, its permissions and the free space."
        ) from error
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch)
        elif scratch.exists():
            scratch.unlink()


def _refuse_special(path: Path) -> None:
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ZooError(f"{path}: is a device or a pipe, and would be replaced. Give the path of an ordinary file.")


def share_like_folder(path: Path) -> None:
    """Give a download the rights of any new file beside it. It began as a temporary file, which is private."""
    probe = path.with_name(f".partial-{uuid.uuid4().hex[:12]}")
    probe.touch()  # the umask cannot be read without setting it, which other threads would notice
    try:
        with suppress(PermissionError):  # a colleague's file, or a drive without modes
            shutil.copymode(probe, path)
    finally:
        probe.unlink()


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    write_together({folder / name: content for name, content in files.items()})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Files that belong together: all are written before any is moved into place."""
    with ExitStack() as stack:
        for path, content in files.items():
            stack.enter_context(atomic(path)).write_bytes(content)


def to_json(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def check_output(out: Path, *, folder: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    _refuse_special(out)
    if out.exists() and out.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise ZooError(f"{out}: is a {found}, but the output is a {wanted}. Choose another path.")
    if folder and out.suffix.lower() == ".parquet" and not out.exists():
        raise ZooError(f"{out}: the output is a folder, whose tables are CSV and not Parquet. Give a folder's name.")
    parent = next(parent for parent in out.absolute().parents if parent.exists())
    if not parent.is_dir():
        raise ZooError(f"{out}: {parent} is a file, so nothing can be put in it. Choose another path.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise ZooError(f"{out}: is one of the inputs and would be overwritten. Choose another path.")


def check_owned(folder: Path, names: Sequence[str], kind: str) -> None:
    """Refuse to overwrite files in an output folder, unless the first of them shows that the zoo wrote them."""
    check_output(folder, folder=True)
    there = [name for name in names if (folder / name).exists()]
    if there and not (there[0] == names[0] and b'"zoo_version"' in (folder / names[0]).read_bytes()):
        raise ZooError(f"{folder}: holds a {there[0]} that is not part of a {kind}. Choose a new or empty folder.")


def find_files(folder: Path, pattern: str) -> list[Path]:
    """What matches `pattern` at any depth, in order. Unlike ``rglob`` it follows links, to each folder once."""
    found, seen, links = list[Path](), set[str](), [folder]
    for top in links:  # links wait their turn, so that a folder that is also there itself keeps its own name
        for parent, folders, files in os.walk(top):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            links += [path for name in sorted(folders) if (path := Path(parent, name)).is_symlink()]
            paths = (Path(parent, name) for name in (*folders, *files))
            found += [path for path in paths if path.relative_to(folder).match(pattern)]
    return sorted(found)


def digest(value: Any) -> str:
    """A fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def source_digest(*folders: str) -> str:
    """A fingerprint of the package's code in `folders`, so that no stored result outlives a change to it."""
    files = [path for folder in folders for path in sorted((_PACKAGE / folder).rglob("*.py"))]
    # Git on Windows changes the line endings, and such a client must still agree with its cluster.
    return digest([hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for path in files])
