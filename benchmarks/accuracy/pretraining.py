"""Does self-supervised pretraining help wrist-raw on a laboratory that is left out?

    python -m benchmarks.accuracy.pretraining 'odd-*'    # the rows that settings are chosen by
    python -m benchmarks.accuracy.pretraining 'all-*'

Each fold has its own encoder, pretrained on nurses and on the fold's training laboratories, and never on cogwear.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import yaml

import zoo
from benchmarks.accuracy.running import KEPT, Result, run_rows
from zoo.benchmarking.cross_validation import plan_folds
from zoo.benchmarking.excerpts import CALM, FROM_START
from zoo.benchmarking.executors import in_process
from zoo.benchmarking.fine_tuning import start_from_checkpoint
from zoo.benchmarking.folds import run_fold
from zoo.benchmarking.results import summarise
from zoo.recipes.variants import load_recipe

RECIPE, PRETRAINING = "baselines/wrist-raw", "baselines/wrist-pretrain"
NURSES = {"name": "nurses", "sessions": "all"}
ODD, FREE = ["protocol.subjects=odd"], ["model.freedom=0.3"]
# The overrides of both stages, and those of pretraining alone, or None for no pretraining.
ROWS: dict[str, tuple[list[str], list[str] | None]] = {
    "odd-scratch": (ODD, None),
    "odd-pretrained": (ODD, []),
    "odd-free-scratch": (ODD + FREE, None),
    "odd-free-pretrained": (ODD + FREE, []),
    "all-scratch": ([], None),
    "all-pretrained": ([], []),
}


def measure(overrides: list[str], pretraining: list[str] | None, out: Path) -> Result:
    recipe = load_recipe(RECIPE, overrides)
    job, folds = plan_folds(recipe, out, in_process)
    results = []
    for fold in folds:
        own = job
        if pretraining is not None:
            datasets = [NURSES, *(spec for spec in recipe.dataset if spec["name"] != fold.name)]
            source = {"extends": PRETRAINING, "dataset": datasets}
            encoder = zoo.train(source, *overrides, *pretraining, out=out / "encoders" / fold.name)
            corpus, start = start_from_checkpoint(encoder, job.corpus, recipe.seed, fine_tuned=True)
            assert not {dataset for dataset, _ in start.overlap.recordings} & {fold.name, "cogwear"}
            own = replace(job, corpus=corpus, start=start)
        results.append(run_fold(own, fold))
    metrics = summarise(out.name, job, folds, results).metrics
    return {
        "arguments": [RECIPE, *overrides],
        "pretraining": pretraining if pretraining is None else [PRETRAINING, *overrides, *pretraining],
        **{key: metrics[key] for key in (*KEPT, CALM, FROM_START, "signal_subsets") if key in metrics},
        "recipe": yaml.safe_load(replace(recipe, card=None).to_yaml()),
    }


if __name__ == "__main__":
    tasks = {name: partial(measure, *row, Path("runs", "pretraining", name)) for name, row in ROWS.items()}
    run_rows("pretraining", __doc__, [], tasks)
