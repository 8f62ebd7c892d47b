"""Datasets: a publisher's folder, a manifest or the simulator, as labelled recordings."""

from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.files import data_home
from zoo.core.registry import Registry
from zoo.datasets.dataset import Dataset

# A dataset is built from its folder and its options. The trait `source` says where the folder comes from:
# a `source.Source`, instructions for getting it by hand, or nothing when no folder is needed.
DATASETS = Registry("dataset", __name__, fixed=1)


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
    source, folder = DATASETS[name].traits.get("source"), data_home() / name
    if source is None or (folder.is_dir() and any(folder.iterdir())):
        return folder
    if isinstance(source, str):
        raise ZooError(f"{folder}: not found, and {name} has to be fetched by hand. {source}")
    source.fetch(folder)
    return folder
