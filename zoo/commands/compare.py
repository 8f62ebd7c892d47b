"""``zoo compare``: finished benchmarks side by side, on the decisions that all of them made."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.benchmarking.results import Run, read_runs
from zoo.core.errors import ZooError
from zoo.core.files import check_output, to_json, write_files
from zoo.evaluation.metrics import headline, interval, person_scores
from zoo.evaluation.statistics import holm, wilcoxon_p

_DECISION = ["person", "context", "recording", "end_s", "label"]
_CARRIED = (
    "model",
    "adapter",
    "protocol",
    "uses",
    "leaks",
    "simulated",
    "quick",
    "training_accuracy",
    "datasets",
    "controls",
)


def compare(folders: Sequence[Path], out: Path | None = None) -> dict[str, Any]:
    """A leaderboard and paired tests; with `out`, also written there, with a plot and a page."""
    runs = list({run.name: run for folder in folders for run in read_runs(folder)}.values())
    if len({Path(run.name).name for run in runs}) == len(runs):
        runs = [replace(run, name=Path(run.name).name or run.name) for run in runs]
    if unscored := [run.name for run in runs if run.metrics["balanced_accuracy"] is None]:
        raise ZooError(
            f"{unscored[0]}: no subject was tested on two classes, so there are no scores to pair. "
            "Compare the pooled scores in the runs' reports."
        )
    for run in runs[1:]:
        _check_pairable(runs[0], run)
    decisions = [pd.MultiIndex.from_frame(run.predictions[_DECISION]) for run in runs]
    shared = decisions[0]
    for others in decisions[1:]:
        shared = shared.intersection(others)
    cell = runs[0].metrics["scored_within"]
    scores = {
        run.name: person_scores(run.predictions[own.isin(shared)], cell)
        for run, own in zip(runs, decisions, strict=True)
    }
    if not len(scores[runs[0].name]):
        raise ZooError(
            "The runs share no decisions on both classes of any subject. Give them the same hop_s and labels."
        )
    runs.sort(key=lambda run: -scores[run.name].mean())
    pairs = [(scores[a.name], scores[b.name], a.name, b.name) for a, b in combinations(runs, 2)]
    p_values = holm([wilcoxon_p(first.to_numpy(), second.to_numpy()) for first, second, *_ in pairs])
    board = {
        "shared_decisions": len(shared),
        "runs": [
            {"label": run.name, **headline(scores[run.name]), "decisions": len(run.predictions)}
            | {key: run.metrics[key] for key in _CARRIED}
            for run in runs
        ],
        "tests": [
            {
                "first": a,
                "second": b,
                "lead": (first - second).mean(),
                "interval": interval((first - second).to_numpy()),
                "p_holm": p,
            }
            for (first, second, a, b), p in zip(pairs, p_values, strict=True)
        ],
    }
    if out is not None:
        from zoo.reports.leaderboard import leaderboard_files

        check_output(out, folder=True)
        write_files(out, {"leaderboard.json": to_json(board).encode(), **leaderboard_files(board)})
    return board


def _check_pairable(first: Run, other: Run) -> None:
    protocols = [
        run.metrics["protocol"]["name"] + " within subject" * bool(run.metrics["protocol"].get("within_subject"))
        for run in (first, other)
    ]
    if protocols[0] != protocols[1]:
        raise ZooError(
            f"{first.name} used {protocols[0]} and {other.name} {protocols[1]}, so their scores answer different "
            "questions. Compare runs of one protocol."
        )
    if (names := [sorted(set(run.predictions.dataset)) for run in (first, other)])[0] != names[1]:
        raise ZooError(
            f"{first.name} was tested on {' and '.join(names[0])}, and {other.name} on {' and '.join(names[1])}, so "
            "they cannot be paired. Compare runs on one dataset; a manifest's is named after its file."
        )
    if (classes := [run.metrics["classes"] for run in (first, other)])[0] != classes[1]:
        raise ZooError(
            f"{first.name} chose among {', '.join(classes[0])}, and {other.name} among {', '.join(classes[1])}, so "
            "their scores answer different questions. Compare runs with the same classes."
        )
    if unpaired := sorted(set(first.predictions.person) ^ set(other.predictions.person)):
        raise ZooError(
            f"{first.name} and {other.name} differ in {len(unpaired)} test subjects, such as {unpaired[0]}, so they "
            "cannot be paired. Compare runs on the same dataset and subjects."
        )
