"""Names to functions, for models, adapters, datasets, readers, steps and protocols."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, TypeVar

from zoo.core.errors import ZooError, unknown_name
from zoo.core.plugins import code_digest, load_entry_points

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Entry:
    """A registered function or class, with the traits that its decorator gave."""

    name: str
    build: Callable[..., Any]
    traits: Mapping[str, Any]
    digest: str  # changes with the file that defines it

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").strip().partition("\n")[0]


class Registry:
    """The things of one kind. It finds them by importing the modules of `package`, then the entry points.

    The first `fixed` parameters of each are passed by the zoo; the others are the user's options. An entry named
    ``library/Name`` may have the trait `sibling`, which gives the function for any other name of that library.
    """

    def __init__(self, kind: str, package: str, fixed: int) -> None:
        self.kind = kind
        self._package = package
        self._fixed = fixed
        self._entries: dict[str, Entry] = {}

    def register(self, name: str, **traits: Any) -> Callable[[F], F]:
        def add(build: F) -> F:
            if not build.__module__.startswith(f"{self._package}."):
                self._import_builtins()
            taken = self._entries.get(name)
            # The same module may register a name again: a notebook cell that is rerun.
            if taken and taken.build.__module__ != build.__module__:
                raise ZooError(
                    f"The {self.kind} name {name!r} is taken by {taken.build.__module__}. Choose another name."
                )
            self._entries[name] = Entry(name, build, traits, code_digest(build))
            return build

        return add

    def adopt(self, entry: Entry) -> None:
        """Take an entry that another process registered."""
        self._entries[entry.name] = entry

    def __getitem__(self, name: str) -> Entry:
        if name not in self._entries:
            self._import_builtins(until=name)
        if name not in self._entries and name not in (names := self.names()):
            library, slash, member = name.partition("/")
            for entry in self._entries.values():
                if entry.name.startswith(library + "/") and slash and "sibling" in entry.traits:
                    return replace(entry, name=name, build=entry.traits["sibling"](member))
            raise unknown_name(self.kind, name, names)
        return self._entries[name]

    def names(self) -> list[str]:
        self._import_builtins()
        load_entry_points()
        return sorted(self._entries)

    def parameters(self, name: str) -> dict[str, inspect.Parameter]:
        """The options of `name`, with their annotations and defaults."""
        signature = inspect.signature(self[name].build, eval_str=True)
        return dict(list(signature.parameters.items())[self._fixed :])

    def call(self, name: str, /, *fixed: Any, **options: Any) -> Any:
        known = self.parameters(name)
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in known.values()):
            for key in options:
                if key not in known:
                    raise unknown_name(f"option of {self.kind} {name}:", key, known)
        return self[name].build(*fixed, **options)

    def _import_builtins(self, until: str = "") -> None:
        # The namesake module goes first and the search stops early, so that one name costs few imports.
        modules = [module.name for module in pkgutil.iter_modules(import_module(self._package).__path__)]
        for module in sorted(modules, key=lambda module: module != until.replace("-", "_")):
            import_module(f"{self._package}.{module}")
            if until in self._entries:
                return


def split_name(spec: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """``{"name": "svm", "c": 2}`` as ``("svm", {"c": 2})``."""
    return spec["name"], {key: value for key, value in spec.items() if key != "name"}
