"""A network remembers the name and options that built it, since a checkpoint stores those and no code."""

import inspect
from collections.abc import Mapping
from functools import wraps
from typing import Any

_ATTRIBUTE = "_zoo_spec"


def remember_spec(network: Any, name: str, options: Mapping[str, Any]) -> None:
    # On the network itself, so that a copy or a pickle of it keeps the record.
    vars(network)[_ATTRIBUTE] = {"name": name, **options}


def spec_of(network: Any) -> dict[str, Any] | None:
    """``{"name": ..., option: value}``, or None for a network that no registered name builds."""
    return vars(network).get(_ATTRIBUTE)


def remember_calls(network_class: type, name: str) -> None:
    """Have a registered class remember its options when it is called directly, too."""
    initialise = network_class.__init__  # type: ignore[misc]

    @wraps(initialise)
    def initialise_and_remember(self: Any, *arguments: Any, **keywords: Any) -> None:
        initialise(self, *arguments, **keywords)
        if type(self) is network_class:  # a subclass is another model
            names = list(inspect.signature(initialise).parameters)[1:]
            given = dict(zip(names, arguments, strict=False)) | keywords
            remember_spec(self, name, {key: value for key, value in given.items() if key not in names[:2]})

    network_class.__init__ = initialise_and_remember  # type: ignore[misc]
