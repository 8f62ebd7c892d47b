"""From a recipe's name, flags and overrides to the checked recipes that it stands for."""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.registry import Registry
from zoo.datasets import DATASETS, is_manifest
from zoo.evaluation import PROTOCOLS
from zoo.models import MODELS
from zoo.pipeline import STEPS
from zoo.recipes.draft import Draft, find_recipe
from zoo.recipes.recipe import Recipe, check

RecipeSource = str | Path | Mapping[str, Any]
Choice = dict[str, Any]
_MAX_VARIANTS = 2000
_QUICK_BUDGET = {"steps": 20, "adapt_steps": 5, "calibration_groups": 2}


def load_variants(
    recipe: RecipeSource, overrides: Sequence[str] = (), *, quick: bool = False, **flags: str | Path | None
) -> list[tuple[Choice, Recipe]]:
    """Each point of the grid with its recipe; without a grid, one with an empty choice.

    `flags` name another dataset, protocol, model or adapter. What a flag or an override sets, the grid leaves be.
    """
    draft = Draft(deepcopy(dict(recipe))) if isinstance(recipe, Mapping) else Draft.read(find_recipe(recipe))
    draft.content.setdefault("protocol", Recipe.protocol)  # so that its options can be overridden
    given = {key: str(name) for key, name in flags.items() if name is not None}
    replaced = {*given, *(assignment.partition("=")[0].removesuffix(".name") for assignment in overrides)}
    for block, about in (("card", {"dataset", "model"}), ("published", {"model"})):
        if replaced & about:  # it would describe something else
            draft.content.pop(block, None)
    for key, name in given.items():
        _swap(draft, key, name)
    for assignment in overrides:
        draft.override(assignment)
    if quick:
        draft.content["quick"] = True
    fixed = [*given, *(assignment.partition("=")[0] for assignment in overrides)]
    if given.get("dataset") == "simulated":
        fixed.append("test_dataset")
    grid, variants = draft.content.pop("grid", None), []
    points = choices(grid, draft.origin(("grid",)), fixed, quick := bool(draft.content.get("quick")))
    if (
        len(points) * len(choices(draft.content.get("select"), draft.origin(("select",)), (), quick))
        > 10 * _MAX_VARIANTS
    ):
        raise ZooError(f"{draft.source}: grid and select give over {10 * _MAX_VARIANTS:,} models. List fewer values.")
    for choice in points:
        chosen = _chosen(draft, choice, "grid")
        for assignment in overrides:  # of one option, where the grid has set the whole block anew
            if assignment.startswith(tuple(f"{key}." for key in choice)):
                chosen.override(assignment)
        variants.append((choice, _finish(chosen)))
    return variants


def load_recipe(recipe: RecipeSource, overrides: Sequence[str] = (), **flags: Any) -> Recipe:
    """For the commands that make one model."""
    variants = load_variants(recipe, overrides, **flags)
    if len(variants) > 1:
        raise ZooError(f"The recipe has a grid of {len(variants)} variants, but this trains one. Add grid=null.")
    return variants[0][1]


def candidates(recipe: Recipe) -> list[tuple[Choice, Recipe]]:
    """The recipes among which `select` chooses, inside each training fold."""
    return _candidates(recipe, "select")


def _candidates(recipe: Recipe, origin: str) -> list[tuple[Choice, Recipe]]:
    draft = Draft(asdict(replace(recipe, select=None)), origins={("select",): origin})
    found = choices(recipe.select, origin, quick=recipe.quick)
    for key in {key for choice in found for key in choice}:
        if key.partition(".")[0] not in ("model", "adapter", "training"):
            raise ZooError(f"{origin}: select varies the model, adapter or training, not {key}. Put that in grid.")
    return [(choice, check(_chosen(draft, choice, "select"))) for choice in found]


def choices(grid: Any, origin: str, fixed: Sequence[str] = (), quick: bool = False) -> list[Choice]:
    """A block ``{key: [values]}`` stands for every combination; a list of blocks, for one block after another."""
    found: list[Choice] = []
    for block in grid if isinstance(grid, list) and grid else [grid or {}]:
        if not isinstance(block, dict) or not all(isinstance(values, list) and values for values in block.values()):
            raise ZooError(f"{origin}: each key needs a list of values. Write it like {{model.c: [0.1, 1]}}.")
        block = {
            str(key): values[:2] if quick and key != "protocol" else values
            for key, values in block.items()
            if not any(f"{key}.".startswith(f"{other}.") for other in fixed)
        }
        if len(found) + math.prod(map(len, block.values())) > _MAX_VARIANTS:
            raise ZooError(f"{origin}: gives over {_MAX_VARIANTS} variants. List fewer values.")
        points = (dict(zip(block, values, strict=True)) for values in product(*block.values()))
        found += [point for point in points if point not in found]
    return found


def _chosen(draft: Draft, choice: Choice, key: str) -> Draft:
    chosen = draft.copy()
    for dotted, value in choice.items():
        chosen.set(dotted, value, f"{draft.origin((key,))} ({dotted})")
    return chosen


def _finish(draft: Draft) -> Recipe:
    recipe = check(draft)
    _candidates(recipe, draft.origin(("select",)))
    if not recipe.quick:
        return recipe
    training = asdict(recipe.settings)
    training["steps"] = training["steps"] or _QUICK_BUDGET["steps"]
    training |= {key: min(training[key], most) for key, most in _QUICK_BUDGET.items() if training[key]}
    protocol = recipe.protocol | {key: 2 for key in ("groups", "k") if recipe.protocol.get(key)}
    model = _quickened(MODELS, recipe.model["name"], recipe.model)
    steps = []
    for name, options in (pair for step in recipe.pipeline for pair in step.items()):
        if STEPS[name].traits.skipped_when_quick:
            log.warning("--quick leaves out %s.", name)
        else:
            steps.append({name: _quickened(STEPS, name, options)})
    return replace(recipe, training=training, protocol=protocol, model=model, pipeline=steps)


def _quickened(registry: Registry, name: str, options: Choice) -> Choice:
    small = registry[name].traits.quick or {}
    if changed := [f"{key} {value}" for key, value in small.items() if options[key] != value]:
        log.warning("--quick runs %s with %s.", name, ", ".join(changed))
    if registry is MODELS and MODELS[name].traits.wraps_base:
        small = small | {"base": _quickened(registry, options["base"]["name"], options["base"])}
    return options | small


def _swap(draft: Draft, key: str, name: str) -> None:
    """Name another thing, keeping the options that mean the same for it."""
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
    elif key in shared:
        registry, options = shared[key]
        kept = {option: old[option] for option in options if option in old and option in registry.parameters(name)}
    draft.set(key, {**kept, "name": name}, f"--{key}")
    if key == "dataset" and name == "simulated" and draft.content.get("test_dataset"):
        draft.set("test_dataset", {**kept, "name": name, "seed": 1}, "--dataset")
