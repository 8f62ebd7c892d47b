"""``zoo benchmark``: a recipe under its protocol."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo.benchmarking.cross_validation import plan_folds, run_folds
from zoo.benchmarking.executors import Executor, choose_executor
from zoo.benchmarking.fine_tuning import fine_tuning_recipe, own_recipe
from zoo.benchmarking.grid import first_folds, summarise_grid, variant_folder
from zoo.benchmarking.results import METRICS, PREDICTIONS, Run, check_destination, recipe_text, write_run
from zoo.core.errors import ZooError
from zoo.core.files import check_output, to_json, write_files
from zoo.core.progress import log
from zoo.inference.checkpoint import find_checkpoint
from zoo.inference.pretrained import Pretrained, load_pretrained
from zoo.io.decoding import read_text
from zoo.recipes.overrides import training_overrides
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import Choice, RecipeSource, load_variants
from zoo.reports.benchmark import benchmark_page
from zoo.reports.grid import grid_page, split_pictures
from zoo.reports.text import overlap_warning


def benchmark(
    recipe: RecipeSource | None,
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
    training: Mapping[str, Any] | None = None,
    callbacks: Sequence[Any] = (),
    start_from: str | Path | Pretrained | None = None,
) -> dict[str, Any]:
    """Cross-validate a recipe (a name, a file or a mapping) into the folder `out`, and return its metrics.

    `overrides` are ``"key=value"``. `training` sets keys of the recipe's training block. Folds that are already in
    `out` are not run again, unless there are Lightning `callbacks`, of which each fit gets its own copies.

    With `start_from`, each fold fine-tunes that checkpoint, whose own recipe is used if `recipe` is None. The controls
    then include the checkpoint as it is (``untouched``), and the same training from random weights (``scratch``).
    """
    overrides = (*overrides, *training_overrides(training))
    out, executor = Path(out), choose_executor(jobs, scheduler)
    base = None if start_from is None else open_checkpoint(start_from, out)
    recipe = recipe_or_own(recipe, base)
    variants = load_variants(
        recipe, overrides, quick=quick, dataset=dataset, protocol=protocol, model=model, adapter=adapter
    )
    if base:
        variants = [(choice, fine_tuning_recipe(variant, base)) for choice, variant in variants]
    _check_out(out, recipe, variants)
    if len(variants) == 1:
        return benchmark_one(variants[0][1], out, executor, logger, callbacks, base=base).metrics
    return _benchmark_grid(variants, out, executor, logger, callbacks, base)


def open_checkpoint(checkpoint: str | Path | Pretrained, out: Path) -> Pretrained:
    """The checkpoint that a command starts from, which must not be its output."""
    if isinstance(checkpoint, Pretrained):
        return checkpoint
    check_output(out, folder=not out.is_file(), inputs=[Path(checkpoint).expanduser(), find_checkpoint(checkpoint)])
    return load_pretrained(checkpoint)


def recipe_or_own(recipe: RecipeSource | None, base: Pretrained | None) -> RecipeSource:
    if recipe:
        return recipe
    if base is None:
        raise ZooError("There is nothing to train. Name a recipe, or a checkpoint with --from.")
    return own_recipe(base)


def _check_out(out: Path, source: RecipeSource, variants: Sequence[tuple[Choice, Recipe]]) -> None:
    check_destination(out)
    resolved = out / "recipe.yaml"
    if isinstance(source, str | Path) and resolved.is_file() and read_text(resolved) != variants[0][1].to_yaml():
        check_output(resolved, folder=False, inputs=[Path(source)])  # the user's recipe must not be overwritten
    if len({bool(variant.rating) for _, variant in variants}) > 1:
        raise ZooError(
            "The grid has both classes and ratings, whose scores cannot share a table. Run them as separate benchmarks."
        )
    if len(variants) > 1 and (out / PREDICTIONS).exists():
        raise ZooError(
            f"{out}: holds a single benchmark, whose files could be mistaken for this grid's. Choose another folder."
        )


def benchmark_one(
    recipe: Recipe,
    out: Path,
    executor: Executor,
    logger: str | None = None,
    callbacks: Sequence[Any] = (),
    *,
    base: Pretrained | None = None,
    fine_tuned: bool = True,
) -> Run:
    job, folds = plan_folds(recipe, out, executor, logger, callbacks, base=base, fine_tuned=fine_tuned)
    run = run_folds(job, folds, out, executor)
    write_run(out, run, job, folds, benchmark_page(run.metrics, run.predictions, recipe_text(job), run.training))
    for warning in overlap_warning(run.metrics):
        log.warning("%s", warning)
    return run


def _benchmark_grid(
    variants: Sequence[tuple[Choice, Recipe]],
    out: Path,
    executor: Executor,
    logger: str | None,
    callbacks: Sequence[Any],
    base: Pretrained | None,
) -> dict[str, Any]:
    runs = []
    for number, (choice, variant) in enumerate(variants, 1):
        folder = variant_folder(number, choice)
        log.info("Variant %d of %d: %s", number, len(variants), folder)
        runs.append(benchmark_one(variant, out / folder, executor, logger, callbacks, base=base))
    metrics = summarise_grid([choice for choice, _ in variants], runs)
    splits = first_folds([variant for _, variant in variants]) if metrics["validation"] else None
    page = grid_page(metrics, split_pictures(*splits) if splits else None)
    if older := {path.parent.name for path in out.glob(f"*/{METRICS}")} - {run.name for run in runs}:
        log.warning("%s: also holds %s, which are not variants of this grid.", out, ", ".join(sorted(older)))
    write_files(out, {METRICS: to_json(metrics).encode(), "report.html": page.encode()})
    return metrics
