"""Where a run's training curves go."""

from dataclasses import asdict
from pathlib import Path

from zoo.core.errors import unknown_name
from zoo.recipes.recipe import Recipe
from zoo.training.settings import Watch


def watch_for(recipe: Recipe, out: Path, logger: str | None) -> Watch:
    """CSV files under ``out/logs`` always, and Weights & Biases only if asked for."""
    if logger not in (None, "csv", "wandb"):
        raise unknown_name("logger", logger, ["csv", "wandb"])
    wandb = {"group": out.absolute().name, "config": asdict(recipe)} if logger == "wandb" else None
    return Watch(logs=out.absolute() / "logs", wandb=wandb)
