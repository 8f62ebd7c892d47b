"""``zoo list`` and ``zoo copy``: what there is to use."""

from importlib import import_module
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import write_text

_REGISTRIES = {
    "models": ("zoo.models", "MODELS"),
    "adapters": ("zoo.adapters", "ADAPTERS"),
    "datasets": ("zoo.datasets", "DATASETS"),
    "readers": ("zoo.io", "READERS"),
    "steps": ("zoo.pipeline", "STEPS"),
    "augmentations": ("zoo.training.augmentations", "AUGMENTATIONS"),
    "losses": ("zoo.training.losses", "LOSSES"),
    "protocols": ("zoo.evaluation", "PROTOCOLS"),
}


def catalogue(kind: str) -> list[dict[str, Any]]:
    """The name and summary of each, and for what is registered its options with their defaults."""
    if kind == "recipes":
        from zoo.recipes.draft import shipped_recipes

        first_lines = {name: path.read_text("utf-8").partition("\n")[0] for name, path in shipped_recipes().items()}
        return [{"name": name, "summary": line.lstrip("# ")} for name, line in first_lines.items()]
    if kind == "checkpoints":
        from zoo.inference.checkpoint import CONFIG, shipped_checkpoints
        from zoo.inference.config import read_config

        configs = {name: read_config(folder / CONFIG) for name, folder in shipped_checkpoints().items()}
        return [{"name": name, "summary": config.recipe["card"]["summary"]} for name, config in configs.items()]
    if kind not in _REGISTRIES:
        raise unknown_name("kind", kind, [*_REGISTRIES, "recipes", "checkpoints"])
    module, attribute = _REGISTRIES[kind]
    found = getattr(import_module(module), attribute).outlines(from_source=kind == "models")
    return [{"name": name, "summary": summary, "options": options} for name, (summary, options) in found.items()]


def copy_recipe(name: str, file: Path) -> None:
    from zoo.recipes.draft import find_recipe
    from zoo.recipes.inheritance import portable_text

    source = find_recipe(name)
    if file.exists():
        raise ZooError(f"{file}: already exists. Choose another name, or delete it first.")
    write_text(file, portable_text(source))
