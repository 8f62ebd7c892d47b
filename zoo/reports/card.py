"""A checkpoint's model card."""

from zoo.core.features import CHANGE
from zoo.core.headline import BALANCED_ACCURACY, MAE
from zoo.inference.config import Config
from zoo.reports.pages import render


def model_card(name: str, config: Config) -> str:
    compares = any("baseline_change" in step for step in config.pipeline)
    # Without a baseline, a model that compares with one has all its inputs but that comparison.
    subsets = [key for run in config.scores[:1] for key in run["signal_subsets"] if CHANGE not in key.split("+")]
    alone = max(subsets, key=len) if compares and subsets else None
    card, judges = config.recipe["card"], any(step.endswith("_quality") for one in config.pipeline for step in one)
    return render(
        "card.md",
        name=name,
        c=config,
        card=card,
        compares=compares,
        alone=alone,
        change=CHANGE,
        judges=judges,
        headline=MAE if config.rating else BALANCED_ACCURACY,
    )
