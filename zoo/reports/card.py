"""A checkpoint's model card."""

import re

import yaml

from zoo.core.features import CHANGE
from zoo.core.headline import BALANCED_ACCURACY, MAE
from zoo.inference.config import Config
from zoo.inference.pieces import why_not_causal
from zoo.inference.pretrained import lacks_baseline, pipeline_of
from zoo.reports.pages import render

# Licences that the hub knows by these ids.
_LICENCES = (
    "apache-2.0", "mit", "bsd-2-clause", "bsd-3-clause", "gpl-3.0", "odc-by", "odbl", "cc0-1.0", "cc-by-4.0",
    "cc-by-sa-4.0", "cc-by-nc-4.0", "cc-by-nc-sa-4.0",
)  # fmt: skip
_TRAINED_ON = {
    "kfold": "random windows of the same people",
    "lococv": "other situations",
    "lodocv": "the other datasets",
    "lopocv": "other periods of the recordings",
    "loscocv": "other people in other situations",
    "losocv": "other people",
    "lotocv": "the same person's other trials",
    "transfer": "the other datasets",
}
# What is measured of episodes, each with its name and its format.
EPISODE_FIGURES = {
    "hit": ("Stressors of 2 min or more that an episode overlaps", "{:.0%}"),
    "hit_by_one": ("Of those stressors, the share that exactly one episode overlaps", "{:.0%}"),
    "rests_in_episodes": ("Share of resting time in the laboratory that lies in an episode", "{:.0%}"),
    "calm_per_hour": ("Episodes per hour in calm recordings", "{:.2f}"),
    "nurses_per_hour": ("Episodes per hour in recordings of nurses at work", "{:.2f}"),
    "nurses_called_stress": ("Share of the nurses' time that is labelled stress", "{:.0%}"),
    "nurses_in_episodes": ("Share of the nurses' time that lies in an episode", "{:.0%}"),
}


def model_card(name: str, config: Config) -> str:
    compares = any("baseline_change" in step for step in config.pipeline)
    # Without a baseline, a model that compares with one has all its inputs but that comparison.
    subsets = [key for run in config.scores[:1] for key in run["signal_subsets"] if CHANGE not in key.split("+")]
    alone = max(subsets, key=len) if compares and subsets else None
    card, judges = config.recipe["card"], any(step.endswith("_quality") for one in config.pipeline for step in one)
    pipeline = pipeline_of(config)
    altered = [data.name for data in config.training_data if data.altered]
    altered += [name for run in config.scores for name in run.get("altered", {})]
    return _front_matter(config) + render(
        "card.md",
        name=name,
        c=config,
        card=card,
        compares=compares,
        takes_baseline=pipeline.takes_baseline,
        unknown_without_baseline=lacks_baseline(config, None),
        runs_live=not why_not_causal(config, pipeline),
        altered=list(dict.fromkeys(altered)),
        alone=alone,
        change=CHANGE,
        judges=judges,
        trained_on=_TRAINED_ON,
        episode_figures=EPISODE_FIGURES,
        headline=MAE if config.rating else BALANCED_ACCURACY,
    )


def _front_matter(config: Config) -> str:
    """The metadata that the Hugging Face Hub reads from the top of a card."""
    stated = re.sub(r"\s+", "-", config.licence.partition(",")[0].strip().lower())
    fields = {
        "library_name": "affect-zoo",
        "license": stated if stated in _LICENCES else "unknown" if stated == "not-stated" else "other",
        "tags": ["affective-computing", "biosignals", *config.units],
    }
    if "/" in (config.fine_tuned_from or ""):  # only a checkpoint from the hub has an owner
        fields["base_model"] = str(config.fine_tuned_from)
    return f"---\n{yaml.safe_dump(fields, allow_unicode=True)}---\n\n"
