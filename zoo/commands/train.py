"""``zoo train``: a recipe to a checkpoint."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo.benchmarking.card_scores import card_scores
from zoo.benchmarking.executors import choose_executor
from zoo.benchmarking.final_model import (
    checkpoint_config,
    quiet_unless_first,
    saves,
    train_on_all,
    training_corpus,
    with_resuming,
)
from zoo.benchmarking.fine_tuning import calibrating_if_possible, fine_tuning_recipe, start_from_checkpoint
from zoo.benchmarking.job import create_job, logging_options
from zoo.commands.benchmark import open_checkpoint, recipe_or_own
from zoo.core.errors import ZooError
from zoo.core.files import cache_home, digest
from zoo.core.progress import log
from zoo.inference.checkpoint import check_destination, save_checkpoint
from zoo.inference.config import Config
from zoo.inference.derived import with_origin
from zoo.inference.pretrained import Pretrained, config_of, load_pretrained
from zoo.models.fitted import FittedModel
from zoo.recipes.overrides import training_overrides
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import RecipeSource, candidates, load_recipe
from zoo.reports.card import model_card
from zoo.reports.text import overlap_warning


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
    start_from: str | Path | Pretrained | None = None,
    evaluate: bool = False,
    jobs: int = 1,
    training: Mapping[str, Any] | None = None,
    callbacks: Sequence[Any] = (),
) -> Pretrained:
    """Train a recipe (a name, a file or a mapping) on all its data, into the checkpoint folder `out`.

    `evaluate` also cross-validates it in `jobs` processes, for the scores on its card. `start_from` fine-tunes
    a checkpoint, whose own recipe is used if `recipe` is None. An interrupted network resumes from its last epoch,
    unless there are Lightning `callbacks`. `training` sets keys of the recipe's training block.
    """
    overrides = (*overrides, *training_overrides(training))
    out, base = Path(out), None if start_from is None else open_checkpoint(start_from, Path(out))
    flags = {"dataset": dataset, "protocol": protocol, "model": model, "adapter": adapter}
    checked = load_recipe(recipe_or_own(recipe, base), overrides, quick=quick, **flags)
    _refuse_target_adapters(checked)
    checked = fine_tuning_recipe(checked, base) if base else checked
    if evaluate and checked.settings.pretrain:
        raise ZooError("Pretraining reads no labels, so it has no score. Leave out --evaluate.")
    check_destination(out)
    quiet_unless_first(checked)
    logging, executor = logging_options(checked, out, logger, callbacks), choose_executor(jobs, None)
    unused_callbacks = logging.fresh().callbacks if evaluate else ()

    corpus = training_corpus(checked)
    corpus, start = start_from_checkpoint(base, corpus, checked.seed, fine_tuned=True) if base else (corpus, None)
    checked = calibrating_if_possible(checked, corpus.table.person.nunique()) if base else checked
    job = create_job(corpus, checked, logging)
    key = digest([job.key, start and start.key])
    work = out.absolute().with_name(f".{out.absolute().name}.training")
    trained = train_on_all(with_resuming(job, work, key), start.initial if start else None)
    fitted = trained.for_target(None)

    config = checkpoint_config(trained.recipe, corpus, fitted.temperature)
    config = with_origin(config, config_of(base), base.name) if base else config
    if not saves(job):
        return Pretrained(out.name, config, fitted)
    if evaluate:
        scores = card_scores(job.recipe, corpus, cache_home() / "evaluations" / key, executor, unused_callbacks, base)
        config = config.model_copy(update={"scores": scores})
        for warning in overlap_warning(scores[0]):
            log.warning("%s", warning)
    saved = save_with_card(out, config, fitted)
    _move_logs(work, out)
    return saved


def save_with_card(out: Path, config: Config, fitted: FittedModel) -> Pretrained:
    save_checkpoint(out, config, fitted, model_card)
    return load_pretrained(out.absolute())


def _refuse_target_adapters(recipe: Recipe) -> None:
    if adapting := [one.adapter["name"] for _, one in candidates(recipe) if one.sees_target]:
        without = "take it out of select" if recipe.select and not recipe.sees_target else "add --adapter none"
        raise ZooError(
            f"The adapter {adapting[0]} needs a new person's recording to adapt to. "
            f"Give one to zoo adapt, or {without}."
        )


def _move_logs(work: Path, out: Path) -> None:
    """Keep the logs beside the checkpoint, and delete the working folder."""
    if (work / "logs").is_dir() and out.is_dir():  # a zip holds no logs
        shutil.copytree(work / "logs", out / "logs", dirs_exist_ok=True, ignore_dangling_symlinks=True)
    shutil.rmtree(work, ignore_errors=True)
