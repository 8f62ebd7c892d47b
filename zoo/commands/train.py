"""``zoo train`` and ``zoo adapt``: a recipe to a checkpoint."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from zoo import __version__
from zoo.benchmarking.corpus import Corpus, build_corpus
from zoo.benchmarking.executors import choose_executor
from zoo.benchmarking.fine_tuning import inherit, starting_point
from zoo.benchmarking.fitting import train_on
from zoo.benchmarking.folds import Job
from zoo.benchmarking.suitability import prepare
from zoo.benchmarking.tracking import watch_for
from zoo.commands.card_scores import card_scores
from zoo.core.errors import ZooError
from zoo.core.files import cache_home, check_output, digest
from zoo.core.progress import log
from zoo.inference.checkpoint import check_destination, find_checkpoint, save_checkpoint
from zoo.inference.config import Calibration, Config, TrainingData
from zoo.inference.pretrained import Pretrained, check_signals, load_pretrained, parts
from zoo.io import read_with
from zoo.io.hints import NO_HINTS, Hints
from zoo.models import MODELS
from zoo.models.fitted import FittedModel
from zoo.pipeline.joining import conform
from zoo.recipes.recipe import Card, Recipe
from zoo.recipes.variants import RecipeSource, candidates, load_recipe
from zoo.reports.card import model_card
from zoo.training.settings import LoggingOptions


def train(
    recipe: RecipeSource | None,
    *overrides: str,
    out: str | Path,
    dataset: str | Path | None = None,
    protocol: str | None = None,
    model: str | None = None,
    adapter: str | None = None,
    quick: bool = False,
    logger: str | None = None,
    start_from: str | Path | None = None,
    evaluate: bool = False,
    jobs: int = 1,
) -> Pretrained:
    """Train a recipe (a name, a file or a mapping) on all its data, into the checkpoint folder `out`.

    `evaluate` also cross-validates it in `jobs` processes, for the scores on its card. `start_from` fine-tunes
    a checkpoint, whose own recipe serves if `recipe` is None. An interrupted network resumes from its last epoch.
    """
    out, base = Path(out), None if start_from is None else load_pretrained(start_from)
    # What its card and licence say is about other weights.
    source = recipe or (base and parts(base)[0].recipe | {"card": None, "published": None})
    if not source:
        raise ZooError("Nothing to train. Name a recipe, or a checkpoint with --from.")
    checked = load_recipe(
        source, overrides, quick=quick, dataset=dataset, protocol=protocol, model=model, adapter=adapter
    )
    possible = [candidate for _, candidate in candidates(checked)]
    if adapting := [one.adapter["name"] for one in possible if one.sees_target]:
        without = "take it out of select" if checked.select and not checked.sees_target else "add --adapter none"
        raise ZooError(f"{adapting[0]} needs a person to adapt to. Use zoo adapt, or {without}.")
    if start_from and base:
        check_output(out, folder=True, inputs=[find_checkpoint(start_from)])
        checked = inherit(checked, base, evaluate=evaluate)
    check_destination(out)
    watch, executor = watch_for(checked, out, logger), choose_executor(jobs, None)
    corpus = _corpus(checked)
    corpus, start = starting_point(base, corpus, checked.seed) if base else (corpus, None)
    checked, has_network = prepare(checked, corpus)
    key = digest(
        [
            Job.of(corpus, checked, has_network, watch, remote=False).key,
            base and parts(base)[0].weights_sha256,
        ]
    )
    work = out.absolute().with_name(f".{out.absolute().name}.training")
    resume = None if any(one.adapter for one in possible) else work / f"{key}.ckpt"
    watch = replace(watch, logs=work / "logs", resume=resume, bar=True)
    trained = train_on(corpus, checked, np.ones(len(corpus.table), bool), checked.seed, watch, start)
    fitted = trained.for_target(None)
    config = _config(trained.recipe, corpus, fitted.temperature)
    if base:
        inherited = [data for data in parts(base)[0].training_data if data not in config.training_data]
        config = config.model_copy(
            update={"fine_tuned_from": base.name, "training_data": config.training_data + inherited}
        )
    if has_network and not _is_first_process():
        return Pretrained(out.name, config, fitted)
    if evaluate:
        config = config.model_copy(
            update={"scores": card_scores(checked, corpus, cache_home() / "evaluations" / key, executor)}
        )
    saved = _save(out, config, fitted)
    if (work / "logs").is_dir():
        shutil.copytree(work / "logs", out / "logs", dirs_exist_ok=True, ignore_dangling_symlinks=True)
    shutil.rmtree(work, ignore_errors=True)
    return saved


def adapt(
    recipe: RecipeSource,
    path: str | Path,
    *overrides: str,
    out: str | Path,
    baseline: str | Path | None = None,
    hints: Hints = NO_HINTS,
    **flags: Any,
) -> Pretrained:
    """A checkpoint for one person: the recipe's adapter, from its data to their unlabelled recording."""
    out, checked = Path(out), load_recipe(recipe, overrides, **flags)
    if not any(candidate.sees_target for _, candidate in candidates(checked)):
        raise ZooError("The recipe has no adapter. Add one with --adapter; zoo list adapters shows them.")
    # The target is a whole person, and so each source must be.
    checked = replace(checked, protocol={"name": "losocv"})
    if baseline and not checked.steps.takes_baseline:
        raise ZooError("The recipe does not normalise to a baseline, and would ignore it. Leave out --baseline.")
    check_destination(out)
    recording = read_with(path, hints)
    target = checked.steps(recording, read_with(baseline, hints) if baseline else None)
    corpus = _corpus(checked)
    checked, _ = prepare(checked, corpus)
    trained = train_on(corpus, checked, np.ones(len(corpus.table), bool), checked.seed, LoggingOptions(bar=True))
    check_signals(_config(trained.recipe, corpus), recording)
    fitted = trained.for_target(conform(target, corpus.windows.specs, recording.name))
    config = _config(trained.recipe, corpus, fitted.temperature)
    if not trained.recipe.sees_target:
        log.warning("select found that no adapter does best, so the checkpoint is not adapted to %s.", recording.name)
        return _save(out, config, fitted)
    return _save(out, config.model_copy(update={"adapted_to": recording.name}), fitted)


def _corpus(recipe: Recipe) -> Corpus:
    corpus = build_corpus(recipe)
    counts = ", ".join(f"{count} {label}" for label, count in corpus.table.label.value_counts(sort=False).items())
    log.info("Training on %d windows of %d subjects: %s.", len(corpus.table), corpus.table.person.nunique(), counts)
    return corpus


def _is_first_process() -> bool:
    from lightning.pytorch.utilities import rank_zero_only

    return getattr(rank_zero_only, "rank", 0) == 0


def _config(recipe: Recipe, corpus: Corpus, temperature: float = 1.0) -> Config:
    settings, shares = recipe.settings, corpus.table.label.value_counts(normalize=True)
    prior = {name: 1 / len(shares) if settings.class_weights == "balanced" else shares[name] for name in corpus.classes}
    # Only the signals that the training data had, and of two alternatives only those that it used.
    signals = ["|".join(name for name in entry.split("|") if name in corpus.units) for entry in recipe.signals]
    return Config(
        zoo_version=__version__,
        model=recipe.model,
        signals=[entry for entry in signals if entry],
        units=corpus.units,
        signals_optional=settings.signal_dropout > 0 or MODELS[recipe.model["name"]].traits.signals_optional,
        pipeline=recipe.pipeline,
        inputs=corpus.windows.specs,
        classes=corpus.classes,
        calibration=Calibration(temperature=temperature, fitted=bool(settings.calibration_groups), class_prior=prior),
        uses=recipe.uses,
        training_data=[TrainingData(**source) for source in corpus.sources],
        licence=Card(**recipe.card or {}).licence,
        recipe=asdict(recipe),
    )


def _save(out: Path, config: Config, fitted: FittedModel) -> Pretrained:
    save_checkpoint(out, config, fitted, model_card(out.absolute().name, config))
    return load_pretrained(out.absolute())
