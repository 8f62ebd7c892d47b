"""Models, training and benchmarks for stress and affect from wearable biosignals.

The names in ``__all__`` are the public API. Each is imported on first use, so ``import zoo`` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:  # for type checkers and editors
    from zoo import dsp as dsp
    from zoo.adapters import register_adapter as register_adapter
    from zoo.adapters.feature_adapter import FeatureAdapter as FeatureAdapter
    from zoo.adapters.network_adapter import NetworkAdapter as NetworkAdapter
    from zoo.commands.benchmark import benchmark as benchmark
    from zoo.commands.evaluate import evaluate as evaluate
    from zoo.commands.own_loop import load_windows as load_windows
    from zoo.commands.own_loop import score as score
    from zoo.commands.predict import predict as predict
    from zoo.commands.save_pretrained import save_pretrained as save_pretrained
    from zoo.commands.train import train as train
    from zoo.core.errors import ZooError as ZooError
    from zoo.core.features import Feature as Feature
    from zoo.core.intervals import beat_intervals as beat_intervals
    from zoo.core.recording import Recording as Recording
    from zoo.core.recording import Segment as Segment
    from zoo.core.recording import Signal as Signal
    from zoo.core.windows import Input as Input
    from zoo.datasets import load_dataset as load_dataset
    from zoo.datasets import register_dataset as register_dataset
    from zoo.datasets.dataset import Dataset as Dataset
    from zoo.datasets.dataset import Item as Item
    from zoo.inference.pretrained import load_pretrained as load_pretrained
    from zoo.io import read as read
    from zoo.io import register_reader as register_reader
    from zoo.models import create_model as create_model
    from zoo.models import list_models as list_models
    from zoo.models import register_model as register_model
    from zoo.pipeline import register_step as register_step
    from zoo.training.augmentations import register_augmentation as register_augmentation
    from zoo.training.data import DataModule as DataModule
    from zoo.training.losses import register_loss as register_loss

_HOMES = {
    "DataModule": "training.data",
    "Dataset": "datasets.dataset",
    "Feature": "core.features",
    "FeatureAdapter": "adapters.feature_adapter",
    "Input": "core.windows",
    "Item": "datasets.dataset",
    "NetworkAdapter": "adapters.network_adapter",
    "Recording": "core.recording",
    "Segment": "core.recording",
    "Signal": "core.recording",
    "ZooError": "core.errors",
    "beat_intervals": "core.intervals",
    "benchmark": "commands.benchmark",
    "create_model": "models",
    "evaluate": "commands.evaluate",
    "list_models": "models",
    "load_dataset": "datasets",
    "load_pretrained": "inference.pretrained",
    "load_windows": "commands.own_loop",
    "predict": "commands.predict",
    "read": "io",
    "register_adapter": "adapters",
    "register_augmentation": "training.augmentations",
    "register_dataset": "datasets",
    "register_loss": "training.losses",
    "register_model": "models",
    "register_reader": "io",
    "register_step": "pipeline",
    "save_pretrained": "commands.save_pretrained",
    "score": "commands.own_loop",
    "train": "commands.train",
}
__all__ = [*_HOMES, "dsp"]


def __getattr__(name: str) -> Any:
    if name == "dsp":
        return import_module("zoo.dsp")
    if name not in _HOMES:
        raise AttributeError(f"module 'zoo' has no attribute {name!r}")
    return getattr(import_module(f"zoo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
