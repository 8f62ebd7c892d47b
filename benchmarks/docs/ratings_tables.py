"""The table of docs/ratings.md, from benchmarks/results/ratings."""

from benchmarks.accuracy.ratings import METHODS
from benchmarks.docs.table_parts import result, table
from zoo.reports.text import figure, with_interval


def sam40_ratings() -> str:
    runs = {f"`{name}`": result(f"ratings/sam40.losocv.{name}") for name in METHODS}
    runs = {"A constant": runs["`ridge`"]["controls"]["constant"], **runs}
    rows = (
        [
            name,
            with_interval(run),
            figure(run["halves"]["even"]["mae"]) if "halves" in run else "",
            figure(run["training_mae"]) if "training_mae" in run else "",
            with_interval(run, "correlation"),
            figure(run["concordance"]),
        ]
        for name, run in runs.items()
    )
    return table(["Predictor", "MAE", "Even subjects", "Training windows", "Correlation", "Concordance"], rows)


TABLES = {"sam40_ratings": sam40_ratings}
