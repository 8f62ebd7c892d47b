"""Applying flags such as ``--model`` and ``key=value`` overrides to a recipe."""

import json
import math
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from zoo.core.errors import ZooError
from zoo.core.registry import Registry
from zoo.datasets import DATASETS, is_manifest
from zoo.evaluation import PROTOCOLS
from zoo.models.temporal_options import TEMPORAL
from zoo.recipes.draft import Draft


def apply_overrides(draft: Draft, overrides: Sequence[str], flags: Mapping[str, str]) -> list[str]:
    """Change the draft, by the flags first. Returns the dotted keys that were set."""
    keys = [*flags, *(assignment.partition("=")[0] for assignment in overrides)]
    drop_outdated_blocks(draft, {key.removesuffix(".name") for key in keys})
    if flags.get("dataset", "simulated") != "simulated":
        _for_one_dataset(draft, keys)
    for key, name in flags.items():
        _apply_flag(draft, key, name)
    for assignment in overrides:
        draft.override(assignment)
    return [*keys, "test_dataset"] if flags.get("dataset") == "simulated" else keys


def _for_one_dataset(draft: Draft, keys: Sequence[str]) -> None:
    """`lodocv` cannot leave out the only dataset, so its subjects are left out, unless the user says otherwise."""
    protocol = draft.content.get("protocol")
    name = protocol.get("name") if isinstance(protocol, dict) else protocol
    if name == "lodocv" and not {"protocol", "protocol.name", "test_dataset"} & set(keys):
        draft.set("protocol", {"name": "losocv"}, "--dataset")
        draft.set("test_dataset", None, "--dataset")


def drop_outdated_blocks(draft: Draft, replaced: set[str], kept: Container[str] = ()) -> None:
    """Drop the blocks that would describe something else once the keys in `replaced` have changed."""
    for block, describes in (("card", {"dataset", "model"}), ("published", {"model"})):
        if replaced & describes and block not in kept:
            draft.content.pop(block, None)


def training_overrides(training: Mapping[str, Any] | None) -> list[str]:
    """The overrides that a Python caller's ``training={...}`` stands for."""

    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):  # NumPy's numbers
            return value.tolist()
        raise ZooError(
            f"training holds {value!r}, which a recipe cannot store. Register it with zoo.register_loss or "
            "zoo.register_augmentation, and give its name."
        )

    if not isinstance(training, Mapping | None):
        raise ZooError(f"training cannot be {training!r}. Give a mapping, such as {{'epochs': 5}}.")
    values = json.loads(json.dumps(dict(training or {}), default=plain))
    # As a list of one, since YAML ends a lone number with a line of dots.
    texts = {key: yaml.safe_dump([value], default_flow_style=True, width=math.inf) for key, value in values.items()}
    return [f"training.{key}={text.strip()[1:-1]}" for key, text in texts.items()]


def _apply_flag(draft: Draft, key: str, name: str) -> None:
    """Replace the dataset, protocol, model or adapter, and keep the options that also apply to the new one."""
    old = draft.content.get(key)
    old = old[0] if isinstance(old, list) and old else old
    old = old if isinstance(old, dict) else {}
    shared: dict[str, tuple[Registry, list[str]]]
    shared = {"dataset": (DATASETS, ["task"]), "protocol": (PROTOCOLS, ["groups", "subjects"])}
    kept = {}
    if key == "dataset" and is_manifest(name):
        name = str(Path(name).expanduser().absolute())
        kept = {"label": old["label"]} if "label" in old else {}
    elif old.get("name") == name:
        kept = old
    elif key == "model" and TEMPORAL in old:
        kept = {TEMPORAL: old[TEMPORAL]}
    elif key in shared:
        registry, options = shared[key]
        kept = {option: old[option] for option in options if option in old and option in registry.parameters(name)}
    if key == "dataset" and "rating" in old:  # the recipe is still one of regression
        kept = kept | {"rating": old["rating"]}
    draft.set(key, {**kept, "name": name}, f"--{key}")
    if key == "dataset" and name == "simulated" and draft.content.get("test_dataset"):
        draft.set("test_dataset", {**kept, "name": name, "seed": 1}, "--dataset")
