"""Joint adversarial training, each run beside its control. Results go to benchmarks/results/joint.

python -m benchmarks.accuracy.joint [--jobs N] [--again] [PATTERN...]    such as 'noneeg.*'
"""

from collections.abc import Iterator
from itertools import product

from benchmarks.accuracy.running import local, run_rows

METHODS = ("adaptive-mdan", "dann")
SETTINGS = {
    "stress-exercise": ["dataset=stress-exercise"],
    "stress-predict": ["dataset=stress-predict"],
    "noneeg": ["dataset=noneeg"],
    "transfer": ["dataset=stress-predict", "test_dataset=stress-exercise", "protocol={name: transfer}"],
}


def rows() -> Iterator[tuple[str, list[str]]]:
    for method, setting, suffix in product(METHODS, SETTINGS, ("", "-control")):
        yield f"{setting}.{method}{suffix}", [local(f"joint/{method}{suffix}"), *SETTINGS[setting]]


if __name__ == "__main__":
    run_rows("joint", __doc__, rows())
