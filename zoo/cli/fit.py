"""Commands that train and score models."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from zoo.commands import options as o
from zoo.reports import text


def demo(out: o.OutFolder = Path("zoo-demo")) -> None:
    """Try benchmarking, training and predicting on simulated data."""
    from zoo.commands import demo

    print(text.summary(demo.demo(out)))
    print(f"Report: {out / 'benchmark' / 'report.html'}\nTimeline: {out / 'timeline.html'}")


def benchmark(
    out: o.OutFolder,
    recipe: o.RecipeOrOwn = None,
    overrides: o.Overrides = None,
    dataset: o.Dataset = None,
    protocol: o.Protocol = None,
    model: o.Model = None,
    adapter: o.Adapter = None,
    quick: o.Quick = False,
    start_from: o.StartFrom = None,
    jobs: o.Jobs = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run folds on this Dask cluster.")] = None,
    logger: o.Logger = None,
    plugins: o.Plugins = None,
) -> None:
    """Cross-validate a recipe, and write its scores and a report."""
    from zoo.commands.benchmark import benchmark

    recipe, overrides = _sort_arguments(recipe, overrides)
    metrics = benchmark(
        recipe, *overrides, out=out, dataset=dataset, protocol=protocol, model=model, adapter=adapter,
        quick=quick, logger=logger, jobs=jobs, scheduler=scheduler, start_from=start_from,
    )  # fmt: skip
    print(text.grid_summary(metrics) if "variants" in metrics else text.summary(metrics))
    print(f"Report: {out / 'report.html'}")


def evaluate(
    checkpoint: o.CheckpointArgument,
    dataset: Annotated[str, Option(metavar="NAME|MANIFEST", help="The labelled recordings to score it on.")],
    out: o.OutFolder,
    overrides: Annotated[
        list[str] | None, Argument(metavar="KEY=VALUE", help="A dataset option, as in dataset.label=state.")
    ] = None,
    protocol: o.Protocol = None,
    quick: o.Quick = False,
    plugins: o.Plugins = None,
) -> None:
    """Score a checkpoint on labelled recordings, without training."""
    from zoo.commands.evaluate import evaluate

    print(
        text.summary(evaluate(checkpoint, *overrides or (), dataset=dataset, out=out, protocol=protocol, quick=quick))
    )
    print(f"Report: {out / 'report.html'}")


def compare(
    folders: Annotated[list[Path], Argument(metavar="DIR", help="Folders that zoo benchmark or zoo evaluate wrote.")],
    out: Annotated[Path | None, Option(metavar="DIR", help="Also write a plot, an HTML page and JSON there.")] = None,
) -> None:
    """Rank finished benchmarks, and test their differences."""
    from zoo.commands.compare import compare

    print(text.board_summary(compare(folders, out)))
    if out:
        print(f"Report: {out / 'leaderboard.html'}")


def train(
    out: o.OutFolder,
    recipe: o.RecipeOrOwn = None,
    overrides: o.Overrides = None,
    dataset: o.Dataset = None,
    protocol: o.Protocol = None,
    model: o.Model = None,
    adapter: o.Adapter = None,
    quick: o.Quick = False,
    start_from: o.StartFrom = None,
    evaluate: Annotated[
        bool, Option("--evaluate", help="Also cross-validate, and put the scores on the model card.")
    ] = False,
    jobs: o.Jobs = 1,
    logger: o.Logger = None,
    plugins: o.Plugins = None,
) -> None:
    """Train a model from a recipe, and save it as a checkpoint."""
    from zoo.commands.train import train

    recipe, overrides = _sort_arguments(recipe, overrides)
    train(
        recipe, *overrides, out=out, dataset=dataset, protocol=protocol, model=model, adapter=adapter,
        quick=quick, logger=logger, start_from=start_from, evaluate=evaluate, jobs=jobs,
    )  # fmt: skip
    _print_checkpoint(out)


def adapt(
    recipe: o.Recipe,
    path: o.Export,
    out: o.OutFolder,
    overrides: o.Overrides = None,
    dataset: o.Dataset = None,
    model: o.Model = None,
    adapter: o.Adapter = None,
    quick: o.Quick = False,
    baseline: o.Baseline = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Train a model adapted to one person's unlabelled recording."""
    from zoo.commands.adapt import adapt

    adapt(
        recipe, path, *overrides or (), out=out, dataset=dataset, model=model, adapter=adapter, quick=quick,
        baseline=baseline, hints=o.hints(rate, units, columns),
    )  # fmt: skip
    _print_checkpoint(out)


def _print_checkpoint(out: Path) -> None:
    from zoo.training.devices import is_first_process

    if is_first_process():
        print(f"Checkpoint: {out}")


def _sort_arguments(recipe: str | None, overrides: list[str] | None) -> tuple[str | None, list[str]]:
    """With --from the recipe may be left out, and the first override then stands in its place."""
    if recipe and "=" in recipe and not Path(recipe).is_file():
        return None, [recipe, *(overrides or ())]
    return recipe, overrides or []
