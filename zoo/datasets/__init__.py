"""Datasets: a publisher's folder, a manifest or the simulator, as labelled recordings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.files import data_home
from zoo.core.registry import Registry, Traits
from zoo.datasets.dataset import Dataset
from zoo.datasets.source import Source


@dataclass(frozen=True, kw_only=True)
class DatasetTraits(Traits):
    """Register a dataset: a function ``(folder, **options)`` that returns a `Dataset`.

    The folder is the one of the dataset's name under ``ZOO_DATA``.

    Args:
        source: The instructions that a user gets if the folder is missing, or None if the dataset needs no folder.
            The zoo's own datasets may give a download instead.
    """

    source: Source | str | None = None


DATASETS = Registry[DatasetTraits]("dataset", __name__, fixed=1)
register_dataset = DATASETS.decorator(DatasetTraits)


def is_manifest(name: str) -> bool:
    return name not in DATASETS.names() and (Path(name).is_file() or bool(Path(name).suffix))


def load_dataset(name: str | Path, **options: Any) -> Dataset:
    """A dataset by name, downloaded if need be, or your own study from its manifest.

    Iterating gives one item per recording, with `subject`, `segments` and `load()`.
    """
    if is_manifest(str(name)):
        return DATASETS.call("manifest", Path(name), **options)
    if name == "manifest":
        raise ZooError("'manifest' stands for a file of yours. Give its path, such as study/manifest.csv.")
    return DATASETS.call(str(name), download(str(name)), **options)


def download(name: str) -> Path:
    """The dataset's folder under ``ZOO_DATA``, fetched first if it is not there."""
    source, folder = DATASETS[name].traits.source, data_home() / name
    if source is None or (folder.is_dir() and any(folder.iterdir())):
        return folder
    if isinstance(source, str):
        raise ZooError(f"{folder}: not found, and {name} cannot be downloaded automatically. {source}")
    source.fetch(folder)
    return folder
