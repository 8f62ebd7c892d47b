"""The wrist networks and their ablations, with each laboratory left out. Results go to benchmarks/results/laboratories.

python -m benchmarks.accuracy.laboratories [--jobs N] [--again] [PATTERN...]    such as 'wrist-raw.*'
"""

from collections.abc import Iterator

from benchmarks.accuracy.running import run_rows

# Each recipe with its number of seeds. A difference that a shipped recipe rests on gets three.
RECIPES = {
    "baselines/wrist-raw": 3,
    "baselines/wrist-joined": 3,
    "baselines/wrist-offline": 3,
    "ablations/wrist-features": 3,
    "ablations/wrist-logistic": 1,
    "ablations/wrist-features-temporal": 3,
    "ablations/wrist-no-temporal": 3,
    "ablations/wrist-no-reference": 1,
    "ablations/wrist-no-filter": 1,
    "ablations/wrist-no-absolute": 1,
    "ablations/wrist-no-calm": 3,
    "ablations/wrist-free": 3,
    "ablations/wrist-averaged": 1,
    "ablations/wrist-augment-gain-rate": 1,
    "ablations/wrist-augment-device": 1,
    "ablations/wrist-augment-movement": 1,
    "ablations/wrist-chronos": 1,
}


def rows() -> Iterator[tuple[str, list[str]]]:
    for recipe, seeds in RECIPES.items():
        for seed in range(seeds):  # calibration changes no decision, and would triple the time
            yield f"{recipe.partition('/')[2]}.{seed}", [recipe, f"seed={seed}", "training.calibration_groups=null"]


if __name__ == "__main__":
    run_rows("laboratories", __doc__, rows())
