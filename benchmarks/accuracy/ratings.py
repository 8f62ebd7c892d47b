"""Regression on the ratings of sam40. Each row writes one file to benchmarks/results/ratings.

python -m benchmarks.accuracy.ratings [--jobs N] [--again] [PATTERN...]
"""

from benchmarks.accuracy.running import run_rows

RIDGE = ["baselines/eeg-rating"]
MLP = [*RIDGE, "model={name: mlp, hidden: [32]}"]
METHODS = {
    "ridge": RIDGE,
    "ridge-centre": [*RIDGE, "adapter=centre"],
    "mlp": MLP,
    "mlp-centre": [*MLP, "adapter=centre"],
}

if __name__ == "__main__":
    run_rows("ratings", __doc__, ((f"sam40.losocv.{name}", arguments) for name, arguments in METHODS.items()))
