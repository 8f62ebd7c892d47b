"""Joint adversarial training, each run beside its control. Results go to benchmarks/results/joint.

python -m benchmarks.accuracy.joint [--jobs N] [--again] [PATTERN...]    such as 'noneeg.*'
"""

from collections.abc import Iterator
from itertools import product

from benchmarks.accuracy.running import local, run_rows

SETTINGS = {
    "stress-exercise": ["dataset=stress-exercise"],
    "stress-predict": ["dataset=stress-predict"],
    "noneeg": ["dataset=noneeg"],
    "transfer": ["dataset=stress-predict", "test_dataset=stress-exercise", "protocol={name: transfer}"],
}
# A method, the recipe of its control, and where it is measured.
PAIRS = [
    *((method, f"{method}-control", setting) for method, setting in product(("dann", "adaptive-mdan"), SETTINGS)),
    ("adaptive-mdan-weak", "adaptive-mdan-control", "stress-exercise"),
    *((method, f"{method}-control", "stress-exercise") for method in ("deeper-adaptive-mdan", "deeper-dann")),
]


def rows() -> Iterator[tuple[str, list[str]]]:
    for *recipes, setting in PAIRS:
        for recipe in recipes:
            yield f"{setting}.{recipe}", [local(f"joint/{recipe}"), *SETTINGS[setting]]


if __name__ == "__main__":
    run_rows("joint", __doc__, rows())
