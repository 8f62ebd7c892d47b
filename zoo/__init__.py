"""Models, training and benchmarks for stress and affect from wearable biosignals.

The names in ``__all__`` are the public API. Each is imported on first use, so ``import zoo`` is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Input": "core.windows",
    "Recording": "core.recording",
    "Signal": "core.recording",
    "ZooError": "core.errors",
    "benchmark": "experiments.benchmark",
    "create_model": "models",
    "list_models": "models",
    "load_dataset": "datasets",
    "load_pretrained": "inference.pretrained",
    "read": "io",
    "register_model": "models",
    "train": "experiments.train",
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
