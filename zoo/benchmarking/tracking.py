"""Where a run's training curves go."""

from dataclasses import asdict
from pathlib import Path

from zoo.core.errors import unknown_name
from zoo.recipes.recipe import Recipe
from zoo.training.settings import LoggingOptions


def watch_for(recipe: Recipe, out: Path, logger: str | None) -> LoggingOptions:
    """CSV files under ``out/logs`` always, and Weights & Biases only if asked for."""
    if logger not in (None, "csv", "wandb"):
        raise unknown_name("logger", logger, ["csv", "wandb"])
    wandb = {"group": out.absolute().name, "config": asdict(recipe)} if logger == "wandb" else None
    return LoggingOptions(logs=out.absolute() / "logs", wandb=wandb)
