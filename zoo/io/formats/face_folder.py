"""A folder with a recording, and a face video or OpenFace CSV beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.core.errors import ZooError
from zoo.core.recording import Recording
from zoo.io import read_with, register_reader, source_files
from zoo.io.folders import inputs_in
from zoo.io.hints import Hints


def _parts(path: Path) -> tuple[list[Path], list[Path]]:
    entries = inputs_in(path) if path.is_dir() and any(path.glob("[fF][aA][cC][eE]*")) else []
    faces = [entry for entry in entries if entry.stem.lower() == "face" and entry.is_file()]
    return faces, [entry for entry in entries if entry not in faces]


def _files(path: Path) -> list[Path]:
    faces, others = _parts(path)
    return [file for part in faces + others for file in source_files(part)] if faces and len(others) == 1 else []


@register_reader("composite", files=_files)
def read_composite(path: Path, hints: Hints) -> Recording:
    """A folder with one such recording and a face.csv or face.mp4 that starts with it."""
    faces, [body] = _parts(path)
    return replace(with_faces(read_with(body, hints), faces), name=path.name)


def with_faces(recording: Recording, faces: Sequence[Path]) -> Recording:
    signals = dict(recording.signals)
    for path in faces:
        found = read_with(path, Hints()).signals
        if not found.keys() <= {"face", "face_image"} - signals.keys():
            raise ZooError(f"{path}: adds no face. Give at most one OpenFace CSV and one video for a recording.")
        signals |= found
    return replace(recording, signals=signals)
