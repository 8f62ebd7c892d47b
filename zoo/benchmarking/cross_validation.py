"""Splitting a recipe's data into folds, and running those that have no stored result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from zoo.benchmarking.corpus import KeyedItems, build_corpus
from zoo.benchmarking.excerpts import cut_excerpts
from zoo.benchmarking.executors import Executor, Failure, in_process, is_cluster
from zoo.benchmarking.fine_tuning import calibrating_if_possible, start_from_checkpoint
from zoo.benchmarking.fitting import check_classes
from zoo.benchmarking.folds import load_result, run_fold, save_result
from zoo.benchmarking.job import Job, create_job, logging_options
from zoo.benchmarking.remote import run_remotely
from zoo.benchmarking.results import FAILURES, METRICS, Run, summarise
from zoo.core.errors import ZooError
from zoo.core.files import digest, write_text
from zoo.core.progress import log, progress
from zoo.evaluation.protocols import Fold, is_across_datasets, make_folds
from zoo.inference.pretrained import Pretrained
from zoo.recipes.recipe import Recipe


def plan_folds(
    recipe: Recipe,
    out: Path,
    executor: Executor,
    logger: str | None = None,
    callbacks: Sequence[Any] = (),
    *,
    base: Pretrained | None = None,
    fine_tuned: bool = True,
) -> tuple[Job, list[Fold]]:
    """Build the corpus and split it. Whatever can be refused before training is refused here.

    Each fold starts from the checkpoint `base`, if there is one, and trains it only if it is to be `fine_tuned`.
    """
    if recipe.settings.pretrain:
        raise ZooError(
            "A pretraining recipe reads no labels, so it has no score. "
            "Run it with zoo train, and then give the checkpoint to zoo benchmark --from."
        )
    logging = logging_options(recipe, out, logger, callbacks)
    if recipe.settings.processes > 1:
        raise ZooError(
            "Each fold trains on one device. "
            "Set training.devices=1, and run folds in parallel with --jobs or --scheduler."
        )
    recipe = _with_second_simulation(recipe)
    items: KeyedItems = {}
    corpus = build_corpus(recipe, with_targets=is_across_datasets(recipe.protocol), items=items)
    corpus, start = start_from_checkpoint(base, corpus, recipe.seed, fine_tuned=fine_tuned) if base else (corpus, None)
    job = replace(create_job(corpus, recipe, logging, remote=executor is not in_process), start=start)
    if not job.trains and recipe.protocol["name"] == "losocv" and corpus.table.person.nunique() == 1:
        everything = np.ones(len(corpus.table), bool)
        folds = [Fold(corpus.table.person.iloc[0], ~everything, everything)]
    else:
        folds = make_folds(corpus.table, recipe.protocol, recipe.seed)
    for fold in folds if job.trains else ():
        check_classes(corpus, fold)
    if base:
        fewest = min(corpus.table.person[fold.train].nunique() for fold in folds)
        job = replace(job, recipe=calibrating_if_possible(job.recipe, fewest))
    return replace(job, excerpts=cut_excerpts(corpus, items, recipe.steps, folds)), folds


def _with_second_simulation(recipe: Recipe) -> Recipe:
    """Under `lodocv` the simulator stands in for a list of datasets, so it simulates two studies."""
    first = recipe.dataset
    if recipe.protocol["name"] != "lodocv" or isinstance(first, list) or first["name"] != "simulated":
        return recipe
    return replace(recipe, dataset=[first, first | {"seed": first["seed"] + 2}])  # seed 1 is the test dataset's


def run_folds(job: Job, folds: Sequence[Fold], out: Path, executor: Executor) -> Run:
    """Score all folds. Each result is saved under ``out/folds`` as it arrives, and is not computed again.

    With callbacks, every fold is run and none is saved.
    """
    key, keep = job.key, not job.has_callbacks
    paths = [out / "folds" / f"{digest([key, fold.name])}.npz" for fold in folds]
    results = {i: result for i, path in enumerate(paths) if keep and (result := load_result(path))}
    missing, failures = [i for i in range(len(folds)) if i not in results], {}
    if results:
        log.info("%d of %d folds are already done.", len(results), len(folds))
    run = partial(run_remotely, executor) if is_cluster(executor) else partial(executor, run_fold)
    with progress("Running folds", len(missing)) as advance:
        for position, result in run(job, [folds[i] for i in missing]) if missing else ():
            i = missing[position]
            if isinstance(result, Failure):
                failures[folds[i].name] = result
            else:
                if keep:
                    save_result(paths[i], result)
                results[i] = result
            advance()
    if failures:
        _report_failures(failures, len(folds), out, keep)
    (out / FAILURES).unlink(missing_ok=True)
    return summarise(out.name, job, folds, [results[i] for i in range(len(folds))])


def _report_failures(failures: dict[str, Failure], total: int, out: Path, kept: bool) -> None:
    """Write the tracebacks to a file, and raise an error that lists the folds by cause."""
    write_text(out / FAILURES, "\n".join(f"Fold {name}\n{failure.trace}" for name, failure in failures.items()))
    causes: dict[str, list[str]] = {}
    for name, failure in failures.items():
        causes.setdefault(failure.message, []).append(name)
    earlier = f"The report and the scores in {out} are those of an earlier run. " * (out / METRICS).exists()
    saved = "The other folds are saved, and running the same command again retries only the failed ones. " * kept
    raise ZooError(
        f"{len(failures)} of {total} folds failed. {saved}{earlier}Details: {out / FAILURES}\n"
        + "\n".join(f"  {', '.join(names)}: {message}" for message, names in causes.items())
    )
