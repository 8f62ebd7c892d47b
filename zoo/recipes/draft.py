"""Finding and reading a recipe's YAML, remembering the line of each key, and applying overrides."""

import re
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import shipped
from zoo.io.decoding import read_text

Keys = tuple[str | int, ...]
_MAX_NODES, _MAX_DEPTH, _MAX_BYTES = 20_000, 20, 1 << 20
COMPONENT_KEYS = ("dataset", "test_dataset", "model", "adapter", "protocol")


class _Loader(yaml.SafeLoader):
    """Without YAML 1.1's surprises: 010 is not 8, and 1:30 is not 90. Both stay text, as a subject's id must."""


def _integer(loader: yaml.SafeLoader, node: Any) -> int | str:
    return node.value if re.match(r"[-+]?0\d|.*:", node.value) else loader.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _integer)


def shipped_recipes() -> dict[str, Path]:
    root = shipped("recipes")
    return {path.relative_to(root).with_suffix("").as_posix(): path for path in sorted(root.rglob("*.yaml"))}


def find_recipe(name: str | Path) -> Path:
    path, known = Path(name).expanduser(), shipped_recipes()
    if path.is_file():
        return path
    if str(name) in known:
        return known[str(name)]
    if path.suffix:
        raise ZooError(f"{path}: no such recipe file. Check the path, or give a name from zoo list recipes.")
    if (shipped("checkpoints") / name).is_dir() or (path / "config.json").is_file():
        raise ZooError(
            f"{name}: is a checkpoint, not a recipe. Give a name from zoo list recipes, such as baselines/wrist-raw. "
            "To use the checkpoint, give it to zoo predict --checkpoint or zoo train --from."
        )
    raise unknown_name("recipe", str(name), known)


@dataclass
class Draft:
    """A recipe before it is checked, with where each part of it came from."""

    content: dict[str, Any]
    source: str = "recipe"
    folders: dict[str, Path] = field(default_factory=dict)  # of each file that gave a part of it
    origins: dict[Keys, str] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Draft":
        origins: dict[Keys, str] = {}
        content = parse_yaml(read_text(path, _MAX_BYTES).replace("\xa0", " "), str(path), origins)
        if not isinstance(content, dict):
            raise ZooError(
                f"{path}: is not a recipe, which is a YAML mapping of keys to values. "
                "Use zoo copy to start from an existing recipe."
            )
        return cls(content, str(path), {str(path): path.parent}, origins)

    def copy(self) -> "Draft":
        return deepcopy(self)

    def origin(self, keys: Keys) -> str:
        """The line or override that gave `keys`, or else their nearest parent."""
        return next((self.origins[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self.origins), self.source)

    def folder_of(self, key: str) -> Path:
        """What a path under `key` is relative to: the folder of the file that gave it, or else the working one."""
        origin = self.origin((key, "name"))
        return next((folder for file, folder in self.folders.items() if origin.startswith(f"{file}, line")), Path())

    def override(self, assignment: str) -> None:
        key, equals, text = assignment.partition("=")
        if not equals or not key:
            raise ZooError(f"{assignment!r} is not an override. Write key=value, such as training.epochs=5.")
        self.set(key.strip(), parse_yaml(text, assignment, {}), assignment)

    def set(self, dotted: str, value: Any, origin: str) -> None:
        """Set a key such as ``model.c`` or ``pipeline.window.hop_s``; a step is found by name or position."""
        *parents, last = dotted.split(".")
        node: Any = self.content
        keys: Keys = ()
        for part in parents:
            node, key, keys = _find_child(node, part, keys, origin)
            if isinstance(node[key] if isinstance(node, list) else node.get(key), str):
                node[key] = {"name": node[key]} if keys[0] in COMPONENT_KEYS or key == "loss" else {node[key]: {}}
            if isinstance(node, dict) and node.get(key) is None:
                node[key] = {}
            node = node[key]
        node, key, keys = _find_child(node, last, keys, origin)
        node[key] = deepcopy(value)
        self.origins = {at: where for at, where in self.origins.items() if at[: len(keys)] != keys} | {keys: origin}


def _find_child(node: Any, part: str, keys: Keys, origin: str) -> tuple[Any, Any, Keys]:
    """The container that holds `part`, its key there, and the whole path."""
    if isinstance(node, dict):
        return node, part, (*keys, part)
    if not isinstance(node, list):
        raise ZooError(
            f"{origin}: {'.'.join(map(str, keys))} is a single value, so it has no key {part!r}. "
            "Set the whole value instead."
        )
    if part.isdigit() and int(part) < len(node):
        return node, int(part), (*keys, int(part))
    found = [i for i, item in enumerate(node) if item == part or (isinstance(item, dict) and list(item) == [part])]
    if keys not in (("pipeline",), ("training", "augment")) or len(found) != 1:
        raise ZooError(
            f"{origin}: {part!r} does not match exactly one entry of {keys[-1]}. "
            f"Give the entry's position, from 0 to {len(node) - 1}."
        )
    if isinstance(node[found[0]], str):
        node[found[0]] = {part: {}}
    return node[found[0]], part, (*keys, found[0], part)


def parse_yaml(text: str, source: str, origins: dict[Keys, str]) -> Any:
    """Parse YAML into plain data, and fill `origins` with the line of every key."""
    try:
        _check_size(text, source)
        _record_lines(yaml.compose(text, yaml.SafeLoader), (), source, origins)
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{source}, line {mark.line + 1}" if mark and "\n" in text else source
        cause = getattr(error, "problem", None) or error
        raise ZooError(f"{where}: is not valid YAML ({cause}). Check the brackets, and indent with spaces.") from error


def _too_large(source: str) -> ZooError:
    return ZooError(f"{source}: has over {_MAX_NODES:,} values, or over {_MAX_DEPTH} levels of nesting. Simplify it.")


def _check_size(text: str, source: str) -> None:
    """Refuse text that is too large to parse. `_record_lines` checks again, with the YAML aliases expanded."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.SafeLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if count > 2 * _MAX_NODES or depth > _MAX_DEPTH:
            raise _too_large(source)


def _record_lines(node: yaml.Node | None, keys: Keys, source: str, origins: dict[Keys, str]) -> None:
    if len(origins) > _MAX_NODES or len(keys) > _MAX_DEPTH:
        raise _too_large(source)
    children: list[tuple[str | int, yaml.Node, yaml.Node]]
    if isinstance(node, yaml.MappingNode):
        if odd := [key for key, _ in node.value if not isinstance(key, yaml.ScalarNode)]:
            raise ZooError(f"{source}, line {odd[0].start_mark.line + 1}: a key must be a name. Check the brackets.")
        children = [(str(key.value), key, value) for key, value in node.value]
    else:
        children = [(i, item, item) for i, item in enumerate(node.value)] if isinstance(node, yaml.SequenceNode) else []
    for key, marked, child in children:
        where = f"{source}, line {marked.start_mark.line + 1}"
        if (*keys, key) in origins:
            raise ZooError(f"{where}: {key} appears twice. Keep one.")
        origins[(*keys, key)] = where
        _record_lines(child, (*keys, key), source, origins)
