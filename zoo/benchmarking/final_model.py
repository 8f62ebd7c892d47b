"""The model for a checkpoint: a recipe trained on all its data, and the config that describes it."""

import logging
import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from zoo import __version__
from zoo.benchmarking.corpus import Corpus, build_corpus
from zoo.benchmarking.fitting import Trained, train_on
from zoo.benchmarking.job import Job
from zoo.core.progress import log
from zoo.core.units import UNITLESS, UNITS
from zoo.inference.config import Calibration, Config, TrainingData
from zoo.models import MODELS
from zoo.models.fitted import FittedModel
from zoo.recipes.recipe import Card, Recipe
from zoo.recipes.variants import candidates
from zoo.training.devices import is_first_process

_RANKS = ("RANK", "LOCAL_RANK", "SLURM_PROCID")


def training_corpus(recipe: Recipe) -> Corpus:
    corpus = build_corpus(recipe)
    counts = ", ".join(f"{count} {label}" for label, count in corpus.table.label.value_counts(sort=False).items())
    labels = corpus.outcome if corpus.rating else counts if corpus.classes else "no labels"
    log.info("Training on %d windows from %d subjects: %s.", len(corpus.table), corpus.table.person.nunique(), labels)
    return corpus


def train_on_all(job: Job, start: FittedModel | None = None) -> Trained:
    return train_on(job.corpus, job.recipe, np.ones(len(job.corpus.table), bool), job.recipe.seed, job.logging, start)


def quiet_unless_first(recipe: Recipe) -> None:
    """The copies of a command that train on its other devices keep their messages to themselves."""
    if recipe.settings.processes > 1 and any(os.environ.get(name, "0") != "0" for name in _RANKS):
        log.setLevel(logging.ERROR)


def saves(job: Job) -> bool:
    """Of the processes that train one network, only the first does. Any other task of a cluster is on its own."""
    return not job.has_network or job.recipe.settings.processes == 1 or is_first_process()


def with_resuming(job: Job, folder: Path, key: str) -> Job:
    """The job with its logs in `folder`. A network without adapter or callbacks also saves each epoch, to resume."""
    adapts = any(one.adapter for _, one in candidates(job.recipe))
    resume = None if adapts or job.has_callbacks else folder / f"{key}.ckpt"
    return replace(job, logging=replace(job.logging, logs=folder / "logs", resume=resume, bar=True))


def checkpoint_config(recipe: Recipe, corpus: Corpus, temperature: float = 1.0) -> Config:
    settings, shares = recipe.settings, corpus.table.label.value_counts(normalize=True)
    prior = {name: 1 / len(shares) if settings.class_weights == "balanced" else shares[name] for name in corpus.classes}
    # Only the signals that the training data had, and of two alternatives only those that it used.
    # A step that turns several signals into one makes them all alike, so the training data need have only some.
    alike = (options["sources"] or () for step in recipe.pipeline for options in [step.get("heart_trace")] if options)
    units = {
        name: UNITS[name] if name in ("rr", "hr") else UNITLESS for names in alike for name in names
    } | corpus.units
    signals = ["|".join(name for name in entry.split("|") if name in units) for entry in recipe.signals]
    return Config(
        zoo_version=__version__,
        model=recipe.model,
        signals=[entry for entry in signals if entry],
        units=units,
        training_rates_hz=corpus.rates_hz,
        signals_optional=settings.signal_dropout > 0 or MODELS[recipe.model["name"]].traits.signals_optional,
        pipeline=recipe.pipeline,
        inputs=corpus.windows.specs,
        classes=corpus.classes,
        rating=corpus.rating,
        calibration=Calibration(temperature=temperature, fitted=bool(settings.calibration_groups), class_prior=prior),
        uses=recipe.uses,
        training_data=[
            TrainingData(**source, fingerprints=_fingerprints(corpus, source["name"])) for source in corpus.sources
        ],
        licence=Card(**recipe.card or {}).licence,
        recipe=asdict(recipe),
    )


def _fingerprints(corpus: Corpus, dataset: str) -> list[str]:
    recordings = corpus.table.recording[corpus.table.dataset == dataset].unique()
    return sorted({fingerprint for name in recordings for fingerprint in corpus.fingerprints.get((dataset, name), ())})
