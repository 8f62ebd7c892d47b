"""Pickles of NumPy arrays and built-in containers, read without running any other code."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError

_ALLOWED = {
    ("numpy", "ndarray"),
    ("numpy", "dtype"),
    ("numpy._core.multiarray", "_reconstruct"),
    ("numpy._core.multiarray", "scalar"),
    ("numpy._core.numeric", "_frombuffer"),
    ("_codecs", "encode"),
}


class _ArrayUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        module = module.replace("numpy.core", "numpy._core")
        if (module, name) not in _ALLOWED:
            raise pickle.UnpicklingError(f"it asks for {module}.{name}, which is neither an array nor a container")
        # Called with a buffer, ndarray would make objects of raw addresses. Real pickles only name it.
        if name == "_reconstruct":
            return lambda *_: np.empty(0)
        return None if name == "ndarray" else super().find_class(module, name)


def read_pickle(path: Path) -> Any:
    """Also reads those that Python 2 wrote."""
    try:
        with path.open("rb") as file:
            return _ArrayUnpickler(file, encoding="latin1").load()
    except Exception as error:
        raise ZooError(f"{path}: cannot be read ({error}). Get it again from its publisher.") from error
