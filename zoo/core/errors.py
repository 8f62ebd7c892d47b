"""The one error that stands for a user's mistake."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class ZooError(Exception):
    """Bad input. The message gives the file, the cause and the fix; the command line prints it and exits 2."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ZooError:
    """The error for a misspelt name: the nearest names, or else all of them."""
    names = sorted(known)
    nearest = get_close_matches(str(name).lower(), names, n=3)
    nearest = nearest or [other for other in names if other.endswith(f"/{name}")]
    if nearest:
        fix = f"Did you mean {' or '.join(map(repr, nearest))}?"
    else:
        fix = f"Choose from: {', '.join(names)}." if names else "Remove it."
    return ZooError(f"Unknown {kind} {name!r}. {fix}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra holds it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ZooError(
            f"This needs the package {module!r} ({error}). Install it with: pip install 'affect-zoo[{extra}]'"
        ) from error
