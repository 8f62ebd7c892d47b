"""From a recipe's name, flags and overrides to the checked recipes that it stands for."""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError
from zoo.recipes.draft import Draft, find_recipe
from zoo.recipes.inheritance import with_bases
from zoo.recipes.overrides import apply_overrides
from zoo.recipes.quick import shrink_recipe
from zoo.recipes.recipe import Recipe, check_recipe

RecipeSource = str | Path | Mapping[str, Any]
Choice = dict[str, Any]  # one point of a grid, such as {"model.c": 0.1}
_MAX_VARIANTS = 2000


def load_variants(
    recipe: RecipeSource, overrides: Sequence[str] = (), *, quick: bool = False, **flags: str | Path | None
) -> list[tuple[Choice, Recipe]]:
    """Each point of the recipe's grid, with its checked recipe. Without a grid there is one, with an empty choice.

    `flags` name another dataset, protocol, model or adapter. The grid does not vary what a flag or an override sets.
    """
    draft = _read_draft(recipe)
    fixed = apply_overrides(draft, overrides, {key: str(name) for key, name in flags.items() if name is not None})
    if quick:
        draft.content["quick"] = True
    return [(choice, _resolve_variant(draft, choice, overrides)) for choice in _pop_grid(draft, fixed)]


def _read_draft(recipe: RecipeSource) -> Draft:
    draft = Draft(deepcopy(dict(recipe))) if isinstance(recipe, Mapping) else Draft.read(find_recipe(recipe))
    return with_bases(draft)


def _pop_grid(draft: Draft, fixed: Sequence[str]) -> list[Choice]:
    """Take the grid out of the draft, and return its points."""
    quick = bool(draft.content.get("quick"))
    points = _expand_grid(draft.content.pop("grid", None), draft.origin(("grid",)), fixed, quick)
    selected = _expand_grid(draft.content.get("select"), draft.origin(("select",)), quick=quick)
    if len(points) * len(selected) > 10 * _MAX_VARIANTS:
        raise ZooError(f"{draft.source}: grid and select give over {10 * _MAX_VARIANTS:,} models. List fewer values.")
    return points


def _resolve_variant(draft: Draft, choice: Choice, overrides: Sequence[str]) -> Recipe:
    draft = _with_choice(draft, choice, "grid")
    for assignment in overrides:  # again, where the grid has replaced the whole block that holds the option
        if assignment.startswith(tuple(f"{key}." for key in choice)):
            draft.override(assignment)
    recipe = check_recipe(draft)
    candidates(recipe, draft.origin(("select",)))  # so that a mistake in select is found before any work
    return shrink_recipe(recipe) if recipe.quick else recipe


def load_recipe(recipe: RecipeSource, overrides: Sequence[str] = (), **flags: Any) -> Recipe:
    """Like `load_variants`, for the commands that make one model: a grid is refused."""
    variants = load_variants(recipe, overrides, **flags)
    if len(variants) > 1:
        raise ZooError(
            f"The recipe has a grid of {len(variants)} variants, but this command needs a single one. Add grid=null."
        )
    return variants[0][1]


def candidates(recipe: Recipe, origin: str = "select") -> list[tuple[Choice, Recipe]]:
    """The recipes among which `select` chooses inside each training fold; without `select`, the recipe itself."""
    draft = Draft(asdict(replace(recipe, select=None)), origins={("select",): origin})
    found = _expand_grid(recipe.select, origin, quick=recipe.quick)
    for key in {key for choice in found for key in choice}:
        if key.partition(".")[0] not in ("model", "adapter", "training"):
            raise ZooError(
                f"{origin}: select can vary only the model, adapter or training, not {key}. Put that key in grid."
            )
    return [(choice, check_recipe(_with_choice(draft, choice, "select"))) for choice in found]


def _expand_grid(grid: Any, origin: str, fixed: Sequence[str] = (), quick: bool = False) -> list[Choice]:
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


def _with_choice(draft: Draft, choice: Choice, key: str) -> Draft:
    chosen = draft.copy()
    for dotted, value in choice.items():
        chosen.set(dotted, value, f"{draft.origin((key,))} ({dotted})")
    return chosen
