"""What the docs' tables are made of."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from benchmarks.provenance import RESULTS


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def result(name: str) -> dict[str, Any] | None:
    """A committed result, such as ``wrist/noneeg.losocv.svm``, or None if it has not been run."""
    path = RESULTS / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def score(run: dict[str, Any] | None) -> str:
    """Balanced accuracy with its interval."""
    return "not run" if run is None else "{:.3f} ({:.2f}-{:.2f})".format(run["balanced_accuracy"], *run["interval"])


def false_alarms(*runs: dict[str, Any]) -> str:
    """For each run, the share of EEG rest that is called task, or of a calm recording that is called stress."""
    shares = (1 - run["recalls"]["rest"] if "recalls" in run else run["calm_called_stress"]["share"] for run in runs)
    return " / ".join(f"{share:.0%}" for share in shares)
