"""Does self-supervised pretraining help wrist-raw on a laboratory that is left out?

    python -m benchmarks.accuracy.pretraining 'odd-*'    # the rows that settings are chosen by
    python -m benchmarks.accuracy.pretraining 'all-*'

The encoder is pretrained on nurses alone, which no fold tests on, so one encoder serves every fold.
"""

from pathlib import Path

import zoo
from benchmarks.accuracy.running import KEPT, Result, run_rows
from zoo.benchmarking.excerpts import CALM, FROM_START

RECIPE, PRETRAINING = "baselines/wrist-raw", "baselines/wrist-pretrain"
ODD = "protocol.subjects=odd"
SETTINGS = {"odd": [ODD], "odd-free": [ODD, "model.freedom=1"], "all": []}
ROWS = [
    (f"{setting}-{name}", [*first, RECIPE, *overrides])
    for setting, overrides in SETTINGS.items()
    for name, first in (("scratch", []), ("pretrained", [PRETRAINING]))
]


def measure(arguments: list[str], out: Path, jobs: int) -> Result:
    """`arguments` are a recipe and its overrides, which may follow the recipe of pretraining and then serve both."""
    pretrains = arguments[0] == PRETRAINING
    encoder = zoo.train(PRETRAINING, *arguments[2:], out=out.with_name(f"{out.name}-encoder")) if pretrains else None
    metrics = zoo.benchmark(*arguments[pretrains:], start_from=encoder, out=out, jobs=jobs)
    return {"arguments": arguments} | {
        key: metrics[key] for key in (*KEPT, CALM, FROM_START, "signal_subsets", "checkpoint") if key in metrics
    }


if __name__ == "__main__":
    run_rows("pretraining", __doc__, ROWS, run=measure)
