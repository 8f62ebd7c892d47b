"""The recipe keys, from the dataclasses that check a recipe; and the registered names, with their options."""

import dataclasses
import inspect
import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, get_args, get_origin

from benchmarks.docs.table_parts import table
from zoo.commands.catalogue import catalogue
from zoo.recipes.recipe import Card, Recipe
from zoo.training.settings import TrainingSettings


def keys(block: Any) -> str:
    """A row for each field. One that the docstring's ``Attributes`` lacks is a KeyError."""
    attributes = inspect.cleandoc(block.__doc__).partition("Attributes:\n")[2].replace("\n        ", " ")
    meanings = dict(re.findall(r"^    (\w+): (.*)", attributes, re.MULTILINE))
    rows = (
        [
            f"`{field.name}`",
            "required" if field.default is dataclasses.MISSING else f"`{_yaml(field.default)}`",
            _cell(meanings[field.name] + _choices(field.type)),
        ]
        for field in dataclasses.fields(block)
    )
    return table(["Key", "Default", "Meaning"], rows)


def registered(kind: str) -> str:
    things = catalogue(kind)
    if kind in ("checkpoints", "recipes"):
        path = "../checkpoints/{}/README.md" if kind == "checkpoints" else "../recipes/{}.yaml"
        rows = ([f"[`{one['name']}`]({path.format(one['name'])})", one["summary"]] for one in things)
        return table(["Name", "What it is"], rows)
    if kind == "readers":
        return table(["Name", "What it reads"], ([f"`{one['name']}`", _cell(one["summary"])] for one in things))
    rows = ([f"`{one['name']}`", _cell(one["summary"]), _options(one["options"])] for one in things)
    return table(["Name", "What it is", "Options and defaults"], rows)


def _options(defaults: dict[str, Any]) -> str:
    return ", ".join(f"`{key}`" if value is None else f"`{key}: {_yaml(value)}`" for key, value in defaults.items())


def _choices(annotation: Any) -> str:
    names = [f"`{name}`" for name in get_args(annotation)] if get_origin(annotation) is Literal else []
    return f" One of {', '.join(names)}." if names else ""


def _yaml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def _cell(text: str) -> str:
    return text.replace("``", "`").replace("|", r"\|")


_KINDS = "models adapters steps recipes datasets readers protocols checkpoints augmentations losses"
TABLES: dict[str, Callable[[], str]] = {
    **{kind: partial(registered, kind) for kind in _KINDS.split()},
    "recipe_keys": partial(keys, Recipe),
    "training_keys": partial(keys, TrainingSettings),
    "card_keys": partial(keys, Card),
}
