"""Weights as safetensors or skops, never pickle. Loading is strict, and runs no code from the file."""

import hashlib
import io
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.io.archives import entries
from zoo.models import is_network

NETWORK_FILE, ESTIMATOR_FILE = "model.safetensors", "model.skops"
_SCHEMA = "schema.json"
# A skops file names the module of each class. Ours are stored under this name instead, so that they may move.
_ZOO = "affect-zoo"
_RENAMED = {"Either": "FallbackClassifier"}  # from the name in older files to today's
_LIBRARIES = ("builtins", "numpy", "scipy", "sklearn")
# Plain data that fitting adds to an estimator, beyond what skops trusts by itself.
_FITTED_TYPES = (
    "numpy.dtype",
    "sklearn.tree._tree.Tree",
    "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
)


def weights_name(model: Any) -> str:
    return NETWORK_FILE if is_network(model) else ESTIMATOR_FILE


def dump_weights(model: Any) -> bytes:
    if is_network(model):
        from safetensors.torch import save

        return save({key: value.detach().cpu().contiguous().clone() for key, value in model.state_dict().items()})
    from skops.io import dumps

    return _rename_classes(dumps(model), lambda module, name: (_ZOO if module.startswith("zoo.") else module, name))


def weights_fingerprint(model: Any) -> str:
    """Changes when a model in memory does. An estimator's pickle is only hashed, and never stored or loaded."""
    import cloudpickle

    return hashlib.sha256(dump_weights(model) if is_network(model) else cloudpickle.dumps(model)).hexdigest()


def load_weights(untrained: Any, path: Path) -> Any:
    """The trained model, given an untrained one of the same kind."""
    try:
        return (_load_network if is_network(untrained) else _load_estimator)(untrained, path)
    except ZooError:
        raise
    except Exception as error:
        raise ZooError(f"{path}: cannot be loaded ({error}). Copy or train the checkpoint again.") from error


def _load_network(network: Any, path: Path) -> Any:
    from safetensors.torch import load

    stored, wanted = load(path.read_bytes()), network.state_dict()
    faults = {
        "missing": [key for key in wanted if key not in stored],
        "extra": [key for key in stored if key not in wanted],
        "misshapen": [key for key in wanted if key in stored and stored[key].shape != wanted[key].shape],
    }
    if found := [f"{len(keys)} {fault}, such as {keys[0]}" for fault, keys in faults.items() if keys]:
        raise ZooError(
            f"{path}: the weights do not fit the model ({'; '.join(found)}). "
            "Use the config.json, and the plugin if any, that they were saved with."
        )
    network.load_state_dict(stored)
    return network.eval()


def _load_estimator(untrained: Any, path: Path) -> Any:
    from sklearn.exceptions import InconsistentVersionWarning
    from skops.io import dumps, get_untrusted_types, loads

    entries(path)  # a skops file is a zip, and this refuses one that would fill the memory
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InconsistentVersionWarning)  # a paragraph for each part of a pipeline
        # The registered model says which classes may appear; the file has no say.
        own_types = get_untrusted_types(data=dumps(untrained))
        estimator = loads(_relocated(path.read_bytes(), own_types), trusted=[*_FITTED_TYPES, *own_types])
    if other := next((one.message for one in caught if isinstance(one.message, InconsistentVersionWarning)), None):
        log.warning(
            "%s: was saved with scikit-learn %s, and this is %s. If it fails, install that version.",
            *(path, other.original_sklearn_version, other.current_sklearn_version),
        )
    if _kinds(estimator) != _kinds(untrained):
        raise ZooError(
            f"{path}: holds a different kind of model from the one in config.json. Use files from the same checkpoint."
        )
    return estimator


def _relocated(stored: bytes, own_types: list[str]) -> bytes:
    """The skops file, with each of the model's own classes found by its name, whatever module held it at the time."""
    modules = {name: module for module, _, name in (dotted.rpartition(".") for dotted in own_types)}

    def locate(module: str, name: str) -> tuple[str, str]:
        package = module.partition(".")[0]
        if package in _LIBRARIES or f"{module}.{name}" in own_types:
            return module, name
        name = _RENAMED.get(name, name) if package in ("zoo", _ZOO) else name
        return modules.get(name, module), name

    return _rename_classes(stored, locate)


def _rename_classes(stored: bytes, rename: Callable[[str, str], tuple[str, str]]) -> bytes:
    """A copy of a skops file, with `rename` applied to the module and the name of every class in it."""

    def visit(node: dict[str, Any]) -> dict[str, Any]:
        if isinstance(node.get("__module__"), str) and isinstance(node.get("__class__"), str):
            node["__module__"], node["__class__"] = rename(node["__module__"], node["__class__"])
        return node

    renamed = io.BytesIO()
    with ZipFile(io.BytesIO(stored)) as source, ZipFile(renamed, "w", ZIP_DEFLATED) as copy:
        for name in source.namelist():
            content = source.read(name)
            copy.writestr(name, json.dumps(json.loads(content, object_hook=visit)) if name == _SCHEMA else content)
    return renamed.getvalue()


def _kinds(estimator: Any) -> list[str]:
    return [type(part).__name__ for _, part in getattr(estimator, "steps", [("", estimator)])]
