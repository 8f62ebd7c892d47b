"""Code from outside the package: files given with ``--plugin``, and ``affect_zoo`` entry points."""

import hashlib
import sys
import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType

from zoo.core.errors import ZooError

_sources: dict[str, bytes] = {}


def load_plugin(path: str | Path) -> None:
    """Run a Python file, so that its decorators register what it defines."""
    path = Path(path)
    if not path.is_file():
        raise ZooError(f"{path}: no such plugin file. Give --plugin the path of a .py file.")
    # As for a script, the modules beside it can be imported.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    load_sources({str(path.resolve()): path.read_bytes()})


def load_sources(sources: Mapping[str, bytes]) -> None:
    """Run plugins from their text. Workers get them so, as they may not see the files."""
    for path, source in sources.items():
        if _sources.get(path) == source:
            continue
        module = ModuleType(f"zoo_plugin_{Path(path).stem}")
        module.__file__ = path
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, path, "exec"), module.__dict__)
        except Exception as error:
            lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
            where = f"{path}, line {lines[-1]}" if lines else path
            raise ZooError(f"{where}: the plugin failed with {error!r}. Fix it and run again.") from error
        _sources[path] = source


def loaded_sources() -> dict[str, bytes]:
    return dict(_sources)


@cache
def load_entry_points() -> None:
    from importlib.metadata import entry_points

    for point in entry_points(group="affect_zoo"):
        point.load()


def code_digest(function: object) -> str:
    """Changes when the code of a registered function or class does, wherever that was defined."""
    name = getattr(function, "__module__", "")
    file = getattr(sys.modules.get(name), "__file__", None)
    if file in _sources:
        return hashlib.sha256(_sources[file]).hexdigest()
    if file and Path(file).is_file():
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    # Typed at a prompt, so there is no text to compare: never take it for an earlier definition.
    import uuid

    return uuid.uuid4().hex
