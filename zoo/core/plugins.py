"""Code from outside the package: files given with ``--plugin``, and ``affect_zoo`` entry points."""

import hashlib
import sys
import traceback
import uuid
from functools import cache
from pathlib import Path
from types import ModuleType

from zoo.core.errors import ZooError

_plugins: dict[str, ModuleType] = {}


def load_plugin(path: str | Path) -> None:
    """Run a Python file, so that its decorators register what it defines."""
    path = Path(path)
    if not path.is_file():
        raise ZooError(f"{path}: no such plugin file. Give --plugin the path of a .py file.")
    # As for a script, the modules beside it can be imported.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    module = ModuleType(f"zoo_plugin_{path.stem}")
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = _plugins[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else path
        raise ZooError(f"{where}: the plugin failed with {error!r}. Fix it and run again.") from error


def plugin_modules() -> list[ModuleType]:
    return list(_plugins.values())


@cache
def load_entry_points() -> None:
    from importlib.metadata import entry_points

    for point in entry_points(group="affect_zoo"):
        point.load()


def code_digest(function: object) -> str:
    """Changes when the file that defines a registered function or class does."""
    file = getattr(sys.modules.get(getattr(function, "__module__", "")), "__file__", None)
    if file and Path(file).is_file():
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    # Typed at a prompt, so there is no text to compare: never take it for an earlier definition.
    return uuid.uuid4().hex
