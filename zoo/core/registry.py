"""Names to functions, for models, steps, datasets and every other kind of extension."""

import inspect
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, Literal, ParamSpec, TypeVar, get_args, get_origin

from zoo.core.errors import ZooError, unknown_name
from zoo.core.imports import without_collecting
from zoo.core.outline import NeedsImportError, Outline, outlines
from zoo.core.plugins import code_digest, load_entry_points


@dataclass(frozen=True)
class Traits:
    """What a decorator says about the thing that it registers. Each kind adds its own fields."""

    name: str

    def prepare(self, build: Callable[..., Any]) -> None:
        """Called once with the function or class, as it is registered."""


F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=Traits)
P = ParamSpec("P")


@dataclass(frozen=True)
class Entry(Generic[T]):
    """A registered function or class, with its traits."""

    build: Callable[..., Any]
    traits: T
    digest: str  # changes with the file that defines it

    @property
    def summary(self) -> str:
        return (self.build.__doc__ or "").strip().partition("\n")[0]


class Registry(Generic[T]):
    """The things of one kind. It finds them by importing the modules under `package`, then the entry points.

    The first `fixed` parameters of each are passed by the zoo; the others are the user's options.
    """

    def __init__(self, kind: str, package: str, fixed: int) -> None:
        self.kind = kind
        self._package = package
        self._fixed = fixed
        self._entries: dict[str, Entry[T]] = {}
        self._libraries: dict[str, Callable[[str], object]] = {}

    def decorator(self, record: Callable[P, T]) -> Callable[P, Callable[[F], F]]:
        """The kind's decorator. It takes the fields of `record` as arguments, and has its docstring."""

        def register(*arguments: P.args, **keywords: P.kwargs) -> Callable[[F], F]:
            self._check_traits(signature, arguments, keywords)
            traits = record(*arguments, **keywords)
            return lambda build: self._add(build, traits)

        signature = inspect.signature(record).replace(return_annotation=inspect.Signature.empty)
        register.__name__ = register.__qualname__ = f"register_{self.kind}"
        register.__doc__, register.__signature__ = record.__doc__, signature  # type: ignore[attr-defined]
        return register

    def add_library(self, library: str, register: Callable[[str], object]) -> None:
        """Have `register` called with ``Name`` whenever ``library/Name`` is asked for."""
        self._libraries[library] = register

    def adopt(self, entry: Entry[T]) -> None:
        """Take an entry that another process registered."""
        self._entries[entry.traits.name] = entry

    def __getitem__(self, name: str) -> Entry[T]:
        if name not in self._entries:
            self._import_builtins(until=name)
        if name not in self._entries and name not in (names := self.names()):
            library, slash, member = name.partition("/")
            if not slash or library not in self._libraries:
                raise unknown_name(self.kind, name, names)
            self._libraries[library](member)
            return self._entries.pop(name)  # so that the list of names does not depend on what was asked for
        return self._entries[name]

    def names(self) -> list[str]:
        self._import_builtins()
        load_entry_points()
        return sorted(self._entries)

    def outlines(self, *, from_source: bool = False) -> dict[str, Outline]:
        """The summary and the options of each. `from_source` imports none of them, where their source says it all."""
        load_entry_points()
        if from_source and not self._entries:  # or else a plugin has imported them all
            with suppress(NeedsImportError):
                files = Path(import_module(self._package).__path__[0]).rglob("*.py")
                found = {name: one for file in files for name, one in outlines(file, f"register_{self.kind}").items()}
                return {
                    name: Outline(summary, dict(list(defaults.items())[self._fixed :]))
                    for name, (summary, defaults) in sorted(found.items())
                }
        return {
            name: Outline(
                self[name].summary,
                {key: None if one.default is one.empty else one.default for key, one in self.parameters(name).items()},
            )
            for name in self.names()
        }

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

    def _check_traits(self, signature: inspect.Signature, arguments: tuple, keywords: Mapping[str, Any]) -> None:
        """A plugin's author may run no type checker, so a misspelt trait or choice is refused here."""
        if not isinstance(name := arguments[0] if arguments else keywords.get("name"), str):
            decorator = f"register_{self.kind}"
            raise ZooError(f'{decorator} needs the name of the {self.kind}. Write @{decorator}("my_{self.kind}").')
        for key, value in keywords.items():
            if key not in signature.parameters:
                raise unknown_name(f"trait of {self.kind} {name}:", key, signature.parameters)
            choices = _choices(signature.parameters[key].annotation, value)
            if choices and value not in choices:
                raise unknown_name(f"value for {key} of {self.kind} {name}:", value, choices)
        for key, parameter in list(signature.parameters.items())[1:]:
            if parameter.default is parameter.empty and key not in keywords:
                raise ZooError(f"The {self.kind} {name} needs the trait {key}. Give it to register_{self.kind}.")

    def _add(self, build: F, traits: T) -> F:
        if not build.__module__.startswith(f"{self._package}."):
            self._import_builtins()
        taken = self._entries.get(traits.name)
        # The same module may register a name again: a notebook cell that is rerun.
        if taken and taken.build.__module__ != build.__module__:
            raise ZooError(
                f"The {self.kind} name {traits.name!r} is taken by {taken.build.__module__}. Choose another name."
            )
        traits.prepare(build)
        self._entries[traits.name] = Entry(build, traits, code_digest(build))
        return build

    def _import_builtins(self, until: str = "") -> None:
        # The namesake module goes first and the search stops early, so that one name costs few imports.
        namesake = "." + until.replace("-", "_")
        modules = _modules(self._package, Path(import_module(self._package).__path__[0]))
        for module in sorted(modules, key=lambda module: not module.endswith(namesake)):
            with without_collecting():
                import_module(module)
            if until in self._entries:
                return


def _modules(package: str, folder: Path) -> Iterator[str]:
    """The names of the modules in a package and its subpackages, without importing any."""
    for module in pkgutil.iter_modules([str(folder)]):
        name = f"{package}.{module.name}"
        yield from _modules(name, folder / module.name) if module.ispkg else [name]


def _choices(annotation: Any, value: object) -> list[str]:
    """The values of an annotation's ``Literal``; none if it is in a union, and `value` is a function or None."""
    if get_origin(annotation) is tuple:
        return []
    parts = [annotation] if callable(value) or value is None else [annotation, *get_args(annotation)]
    return [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)]


def split_name(spec: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """``{"name": "svm", "c": 2}`` as ``("svm", {"c": 2})``."""
    return spec["name"], {key: value for key, value in spec.items() if key != "name"}
