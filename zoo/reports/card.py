"""A checkpoint's model card."""

from zoo.inference.config import Config
from zoo.reports.pages import render


def model_card(name: str, config: Config) -> str:
    return render("card.md", name=name, c=config, card=config.recipe["card"])
