"""What the scripts that run tables of benchmarks share: their command line, and what they keep of each row."""

import argparse
import logging
import time
from collections.abc import Callable, Iterable, Mapping
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

import yaml

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo.core.headline import headline_of

Result = dict[str, Any]
KEPT = (
    *("balanced_accuracy", "interval", "subjects", "halves", "uses", "protocol", "folds", "windows"),
    *("accuracy", "auroc", "training_accuracy", "controls", "per_subject", "per_dataset", "validation"),
    *("mae", "training_mae", "correlation", "correlation_interval", "concordance", "concordance_interval"),
)


def benchmark_row(arguments: list[str], out: Path, jobs: int) -> Result:
    """`arguments` are a recipe and its overrides."""
    metrics = zoo.benchmark(*arguments, out=out, jobs=jobs)
    result = {"arguments": arguments} | {key: metrics[key] for key in KEPT if key in metrics}
    if "variants" in metrics:
        return result | {"variants": {one["label"]: one["balanced_accuracy"] for one in metrics["variants"]}}
    recipe = yaml.safe_load((out / "recipe.yaml").read_text(encoding="utf-8"))
    return result | {"recipe": {key: value for key, value in recipe.items() if key not in ("card", "published")}}


def run_rows(
    folder: str,
    usage: str,
    rows: Iterable[tuple[str, list[str]]],
    others: Mapping[str, Callable[[], Result]] | None = None,
    run: Callable[[list[str], Path, int], Result] = benchmark_row,
) -> None:
    """Run the named `rows` and `others` that the command line asks for, each into a file of results/`folder`."""
    parser = argparse.ArgumentParser(description=usage, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("patterns", nargs="*", default=["*"], help="rows run in the order of these")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--runs", type=Path, default=Path("runs", folder), help="where the benchmark folders go")
    parser.add_argument("--again", action="store_true", help="also run the rows that have a result")
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    tasks = {name: partial(run, arguments, options.runs / name, options.jobs) for name, arguments in rows}
    tasks |= others or {}
    for name in dict.fromkeys(name for pattern in options.patterns for name in tasks if fnmatch(name, pattern)):
        if options.again or not (RESULTS / folder / f"{name}.json").exists():
            started, result = time.monotonic(), tasks[name]()
            about = {"name": name, **provenance(), "jobs": options.jobs, "seconds": round(time.monotonic() - started)}
            save(RESULTS / folder / f"{name}.json", about | result)
            print(name, result.get(headline_of(result).key, ""), f"{about['seconds']} s", flush=True)
