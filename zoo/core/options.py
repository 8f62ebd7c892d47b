"""Checking options against the annotations of the function that takes them."""

from collections.abc import Mapping
from inspect import Parameter
from typing import Any

from zoo.core.errors import ZooError, unknown_name


class KeyedError(ZooError):
    """A mistake at a path of keys, so that whoever read the file can name the line."""

    def __init__(self, message: str, keys: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.keys = keys


def check_options(parameters: Mapping[str, Parameter], given: Mapping[str, Any], owner: str) -> dict[str, Any]:
    """All the options as plain JSON values, with defaults filled in, so that a later default changes nothing."""
    named = {key: parameter for key, parameter in parameters.items() if parameter.kind is not Parameter.VAR_KEYWORD}
    for key in given:
        if key not in named and len(named) == len(parameters):
            raise KeyedError(str(unknown_name(f"key of {owner}:", key, named)), (key,))
    checked = {}
    for key, parameter in named.items():
        if key in given:
            checked[key] = check_value(parameter.annotation, given[key], key, owner)
        elif parameter.default is Parameter.empty:
            raise KeyedError(f"The {owner} needs {key}. Add it.")
        elif isinstance(parameter.default, str | int | float | tuple | list | None):
            checked[key] = _as_lists(parameter.default)
    return {**given, **checked} if len(named) < len(parameters) else checked


def _as_lists(value: Any) -> Any:
    return [_as_lists(part) for part in value] if isinstance(value, tuple | list) else value


def check_value(annotation: Any, value: Any, key: str, owner: str) -> Any:
    from pydantic import PydanticUserError, TypeAdapter, ValidationError

    try:
        adapter: Any = TypeAdapter(Any if annotation is Parameter.empty else annotation)
    except PydanticUserError:
        return value  # a plugin's own type, which it must check itself
    try:
        return adapter.dump_python(adapter.validate_python(value), mode="json", warnings=False)
    except ValidationError as error:
        wanted = error.errors()[0]["msg"].replace("Input should", "It should")
        raise KeyedError(f"{key} of the {owner} cannot be {value!r}. {wanted}.", (key,)) from error
