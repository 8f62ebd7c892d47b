"""``zoo benchmark``: a recipe under its protocol."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.executors import Executor, Failure, choose_executor, in_process
from zoo.benchmarking.fitting import check_classes
from zoo.benchmarking.folds import Job, Result, load_result, run_fold, save_result
from zoo.benchmarking.grid import variant_folder, write_grid
from zoo.benchmarking.results import FAILURES, METRICS, PREDICTIONS, Run, check_destination, summarise, write_run
from zoo.benchmarking.suitability import prepare
from zoo.benchmarking.tracking import watch_for
from zoo.core.errors import ZooError
from zoo.core.files import check_output, digest, write_text
from zoo.core.progress import log, progress
from zoo.evaluation.protocols import Fold, make_folds
from zoo.io.decoding import read_text
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import RecipeSource, load_variants
from zoo.reports.benchmark import benchmark_page


def benchmark(
    recipe: RecipeSource,
    *overrides: str,
    out: str | Path,
    dataset: str | Path | None = None,
    protocol: str | None = None,
    model: str | None = None,
    adapter: str | None = None,
    quick: bool = False,
    logger: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Cross-validate a recipe (a name, a file or a mapping) into the folder `out`, and return its metrics.

    `overrides` are ``"key=value"``. Folds that are already in `out` are not run again.
    """
    out, executor = Path(out), choose_executor(jobs, scheduler)
    variants = load_variants(
        recipe, overrides, quick=quick, dataset=dataset, protocol=protocol, model=model, adapter=adapter
    )
    check_destination(out)
    resolved = out / "recipe.yaml"
    if isinstance(recipe, str | Path) and resolved.is_file() and read_text(resolved) != variants[0][1].to_yaml():
        check_output(resolved, folder=False, inputs=[Path(recipe)])
    if len(variants) == 1:
        return run_benchmark(variants[0][1], out, executor, logger).metrics
    if (out / PREDICTIONS).exists():
        raise ZooError(
            f"{out}: holds a single benchmark, whose files would pass for this grid's. Choose another folder."
        )
    runs = []
    for number, (choice, variant) in enumerate(variants, 1):
        folder = variant_folder(number, choice)
        log.info("Variant %d of %d: %s", number, len(variants), folder)
        runs.append(run_benchmark(variant, out / folder, executor, logger))
    return write_grid(out, variants, runs)


def run_benchmark(recipe: Recipe, out: Path, executor: Executor, logger: str | None = None) -> Run:
    watch = watch_for(recipe, out, logger)
    if recipe.settings.devices * recipe.settings.nodes > 1:
        raise ZooError(
            "A fold trains on one device. Set training.devices=1, and spread folds with --jobs or --scheduler."
        )
    corpus = build_corpus(recipe, with_targets=recipe.protocol["name"] == "transfer")
    recipe, has_network = prepare(recipe, corpus)
    folds = make_folds(corpus.table, recipe.protocol, recipe.seed)
    for fold in folds:
        check_classes(corpus, fold)
    job = Job.of(corpus, recipe, has_network, watch, remote=executor is not in_process)
    run = summarise(out.name, job, folds, _run_folds(job, folds, out, executor))
    write_run(out, run, job, folds, benchmark_page(run.metrics, run.predictions, recipe.to_yaml()))
    return run


def _run_folds(job: Job, folds: Sequence[Fold], out: Path, executor: Executor) -> list[Result]:
    key = job.key
    paths = [out / "folds" / f"{digest([key, fold.name])}.npz" for fold in folds]
    results = {i: result for i, path in enumerate(paths) if (result := load_result(path))}
    missing, failures = [i for i in range(len(folds)) if i not in results], {}
    if results:
        log.info("%d of %d folds are already done.", len(results), len(folds))
    with progress("Folds", len(missing)) as advance:
        for position, result in executor(run_fold, job, [folds[i] for i in missing]) if missing else ():
            i = missing[position]
            if isinstance(result, Failure):
                failures[folds[i].name] = result
            else:
                save_result(paths[i], result)
                results[i] = result
            advance()
    if failures:
        write_text(out / FAILURES, "\n".join(f"Fold {name}\n{failure.trace}" for name, failure in failures.items()))
        causes: dict[str, list[str]] = {}
        for name, failure in failures.items():
            causes.setdefault(failure.message, []).append(name)
        earlier = f"The report and the scores in {out} are those of an earlier run. " * (out / METRICS).exists()
        raise ZooError(
            f"{len(failures)} of {len(folds)} folds failed. Any others are saved, and the same command reruns only "
            f"these. {earlier}Details: {out / FAILURES}\n"
            + "\n".join(f"  {', '.join(names)}: {message}" for message, names in causes.items())
        )
    (out / FAILURES).unlink(missing_ok=True)
    return [results[i] for i in range(len(folds))]
