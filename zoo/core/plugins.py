"""Code from outside the package: files given with ``--plugin``, and ``affect_zoo`` entry points."""

import re
import sys
import traceback
import uuid
from functools import cache
from pathlib import Path
from types import ModuleType

from zoo.core.errors import ZooError
from zoo.core.files import digest, file_digest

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
    """Changes when the file that defines a registered function or class does, or its author's code around it."""
    name = getattr(function, "__module__", "")
    module = sys.modules.get(name)
    if not Path(file := getattr(module, "__file__", None) or "").is_file():
        # Typed at a prompt, so there is no text to compare: never take it for an earlier definition.
        return uuid.uuid4().hex
    files = [Path(file)]
    if (package := name.partition(".")[0]) != "zoo":  # whose own code every stored result is keyed by
        folders = getattr(sys.modules.get(package), "__path__", ())
        files += [path for folder in folders for path in sorted(Path(folder).rglob("*.py"))] or _beside(Path(file))
    return digest([file_digest(path) for path in files if path.is_file()])


def _beside(script: Path) -> list[Path]:
    """The modules and packages in a script's folder that it may import, directly or through each other."""
    found = [script]
    for file in found if script.parent.name != "site-packages" else ():
        lines = re.findall(rb"^\s*(?:from|import)\s(.+)", file.read_bytes(), re.MULTILINE)
        for word in re.findall(r"\w+", b" ".join(lines).decode(errors="replace")):
            files = [script.with_name(f"{word}.py"), *sorted(script.with_name(word).glob("**/*.py"))]
            found += [path for path in files if path.is_file() and path not in found]
    return found[1:]
