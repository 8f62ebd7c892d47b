"""The wrist networks and their ablations, with each laboratory left out. Results go to benchmarks/results/laboratories.

python -m benchmarks.accuracy.laboratories [--jobs N] [--again] [PATTERN...]    such as 'wrist-raw.*'
"""

from collections.abc import Iterator
from pathlib import Path

import zoo
from benchmarks.accuracy.running import Result, benchmark_row, local, run_rows

# Each recipe with its number of seeds. A difference that a shipped recipe rests on gets three.
SHIPPED = {"wrist-raw": 3, "wrist-joined": 3, "wrist-offline": 3, "wrist-chronos": 1}
ABLATIONS = {
    **dict.fromkeys(("features", "features-temporal", "no-temporal", "no-calm", "free"), 3),
    **dict.fromkeys(("logistic", "no-reference", "no-filter", "no-absolute", "averaged"), 1),
    **dict.fromkeys(("augment-gain-rate", "augment-device", "augment-movement"), 1),
}
# These start from an encoder that is pretrained on nurses alone. No fold tests on nurses, so one serves them all.
PRETRAINED = {
    "wrist-pretrained.0": ("baselines/wrist-raw", "baselines/wrist-pretrain"),
    "wrist-free-pretrained.0": (local("laboratories/wrist-free"), local("laboratories/wrist-free-pretrain")),
}
UNCALIBRATED = "training.calibration_groups=null"  # calibration changes no decision, and would triple the time


def rows() -> Iterator[tuple[str, list[str]]]:
    recipes = [(name, f"baselines/{name}", seeds) for name, seeds in SHIPPED.items()]
    recipes += [(f"wrist-{name}", local(f"laboratories/wrist-{name}"), seeds) for name, seeds in ABLATIONS.items()]
    for name, recipe, seeds in recipes:
        yield from ((f"{name}.{seed}", [recipe, f"seed={seed}", UNCALIBRATED]) for seed in range(seeds))
    yield from ((name, [recipe, UNCALIBRATED]) for name, (recipe, _) in PRETRAINED.items())


def measure(arguments: list[str], out: Path, jobs: int) -> Result:
    if out.name not in PRETRAINED:
        return benchmark_row(arguments, out, jobs)
    pretraining = PRETRAINED[out.name][1]
    encoder = zoo.train(pretraining, out=out.with_name(f"{out.name}-encoder"))
    return benchmark_row(arguments, out, jobs, start_from=encoder) | {"pretraining": pretraining}


if __name__ == "__main__":
    run_rows("laboratories", __doc__, rows(), run=measure)
