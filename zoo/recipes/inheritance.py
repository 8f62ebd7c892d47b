"""The key ``extends``: a recipe that starts from another, and states only what differs."""

import json
from pathlib import Path
from typing import Any

import yaml

from zoo.core.errors import ZooError
from zoo.io.decoding import read_text
from zoo.recipes.draft import COMPONENT_KEYS, Draft, Keys, find_recipe, shipped_recipes
from zoo.recipes.overrides import drop_outdated_blocks
from zoo.recipes.recipe import Recipe

_KEY = "extends"


def with_bases(draft: Draft, chain: tuple[Path, ...] = ()) -> Draft:
    """The draft merged into the recipe that it extends, and so on. `chain` holds the files that led here."""
    if (path := _find_base(draft)) is None:
        draft.content.pop(_KEY, None)
        draft.content.setdefault("protocol", Recipe.protocol)  # so that its options can be changed
        return draft
    if path.resolve() in chain:
        circle = " extends ".join(file.name for file in (*chain[chain.index(path.resolve()) :], path))
        raise ZooError(
            f"{draft.origin((_KEY,))}: recipes extend each other in a circle ({circle}). "
            "Remove extends from one of them."
        )
    base = with_bases(Draft.read(path), (*chain, path.resolve()))
    del draft.content[_KEY]
    if isinstance(draft.content.get("pipeline"), dict):
        _change_steps(base, draft)
    replaced = {key for key, new in draft.content.items() if _replaces(base.content.get(key), new, (key,))}
    drop_outdated_blocks(base, replaced, kept=draft.content)
    merged = Draft({}, draft.source, base.folders | draft.folders, base.origins)
    merged.content = _merge(base.content, draft.content, (), merged.origins, draft.origins)
    return merged


def portable_text(path: Path) -> str:
    """A recipe's text, changed so that it finds the file that it extends from any folder."""
    text, draft = read_text(path), Draft.read(path)
    if (base := _find_base(draft)) is None or draft.content[_KEY] in shipped_recipes():
        return text
    root = yaml.compose(text, yaml.SafeLoader)
    assert root
    [node] = (value for key, value in root.value if key.value == _KEY)
    name = next((name for name, file in shipped_recipes().items() if file.samefile(base)), str(base.resolve()))
    return text[: node.start_mark.index] + json.dumps(name, ensure_ascii=False) + text[node.end_mark.index :]


def _find_base(draft: Draft) -> Path | None:
    if (name := draft.content.get(_KEY)) is None:
        return None
    where = draft.origin((_KEY,))
    if not isinstance(name, str | Path):
        raise ZooError(f"{where}: extends cannot be {name!r}. Give one name from zoo list recipes, or one file.")
    file = draft.folder_of(_KEY) / Path(str(name).replace("\\", "/")).expanduser()
    try:
        return shipped_recipes().get(str(name)) or find_recipe(file if file.suffix or file.is_file() else name)
    except ZooError as error:
        raise ZooError(f"{where}: {error}") from error


def _change_steps(base: Draft, draft: Draft) -> None:
    """Apply the draft's ``pipeline: {step: {option: value}}`` to the steps of `base`, and take it out of the draft."""
    for step, options in draft.content.pop("pipeline").items():
        keys = ("pipeline", str(step))
        if not isinstance(options, dict) or not options:
            raise ZooError(
                f"{draft.origin(keys)}: no options are given for the step {step}. "
                "List those to change, as in window: {hop_s: 5}."
            )
        for option, value in options.items():
            base.set(f"pipeline.{step}.{option}", value, draft.origin((*keys, option)))


def _spelt_out(value: Any, keys: Keys) -> Any:
    """``model: svm`` as ``model: {name: svm}``."""
    named = keys == ("training", "loss") or (keys and keys[0] in COMPONENT_KEYS and set(keys[1:]) <= {"base"})
    return {"name": value} if named and isinstance(value, str) else value


def _replaces(old: Any, new: Any, keys: Keys) -> bool:
    """Whether `new` stands for something else than `old`, and does not just change its options."""
    old, new = _spelt_out(old, keys), _spelt_out(new, keys)
    if isinstance(old, dict) and isinstance(new, dict):
        return bool(keys) and new.get("name", old.get("name")) != old.get("name")
    return bool(old != new)


def _merge(old: Any, new: Any, keys: Keys, origins: dict[Keys, str], new_origins: dict[Keys, str]) -> Any:
    """`new` laid over `old`. `origins` are those of `old`, and become those of the result."""
    if not isinstance(_spelt_out(new, keys), dict) or _replaces(old, new, keys):
        for at in [at for at in origins if at[: len(keys)] == keys]:
            del origins[at]
        origins |= {at: where for at, where in new_origins.items() if at[: len(keys)] == keys}
        return new
    if isinstance(old, str) and keys in origins:
        origins[(*keys, "name")] = origins[keys]
    if keys in new_origins:
        origins[keys] = new_origins[keys]
    old, new = _spelt_out(old, keys), _spelt_out(new, keys)
    return old | {key: _merge(old.get(key), value, (*keys, key), origins, new_origins) for key, value in new.items()}
