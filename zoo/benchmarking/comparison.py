"""Finished benchmarks side by side, on the decisions that all of them made."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import pandas as pd

from zoo.benchmarking.results import Run
from zoo.core.errors import ZooError
from zoo.core.headline import headline_score
from zoo.core.outcomes import outcome_of
from zoo.evaluation.metrics import headline, interval, merit, person_scores
from zoo.evaluation.statistics import holm, wilcoxon_p

_DECISION = ["person", "context", "recording", "end_s", "label"]
_COPIED_METRICS = (
    "model", "adapter", "protocol", "uses", "leaks", "simulated", "quick", "training_accuracy", "datasets", "controls",
    "training_mae", "rating",
    "calm_called_stress", "stress_found_from_start",
)  # fmt: skip


def leaderboard(runs: Sequence[Run]) -> dict[str, Any]:
    """The runs from best to worst, and a paired test over subjects for each two of them."""
    if unscored := [run.name for run in runs if headline_score(run.metrics) is None]:
        raise ZooError(
            f"{unscored[0]}: no subject was tested on two classes, so there are no per-subject scores to compare. "
            "Compare the pooled scores in the runs' reports."
        )
    runs = sorted(runs, key=_is_untrained)  # so that the first one has the protocol, if any does
    for run in runs[1:]:
        _check_pairable(runs[0], run)
    scores, shared = _score_shared_decisions(runs)
    runs = sorted(runs, key=lambda run: -merit(scores[run.name]).mean())
    return {
        "shared_decisions": shared,
        "runs": [
            {"label": run.name, **headline(scores[run.name]), "decisions": len(run.predictions)}
            | {key: run.metrics[key] for key in _COPIED_METRICS if key in run.metrics}
            | run.costs
            | {"checkpoint": run.metrics.get("checkpoint")}
            for run in runs
        ],
        "tests": _paired_tests({run.name: merit(scores[run.name]) for run in runs}),
    }


def _is_untrained(run: Run) -> bool:
    """Whether it is from ``zoo evaluate``, whose predictions are the same under every protocol."""
    return bool(run.metrics.get("checkpoint")) and not run.metrics["checkpoint"]["fine_tuned"]


def _score_shared_decisions(runs: Sequence[Run]) -> tuple[dict[str, pd.Series], int]:
    """Each run's score for each subject, on the decisions that all runs made; and the number of those."""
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
            "The runs cannot be compared, because no subject has windows of two classes that all the runs predicted. "
            "Run them with the same hop_s and labels."
        )
    return scores, len(shared)


def _paired_tests(scores: dict[str, pd.Series]) -> list[dict[str, Any]]:
    pairs = list(combinations(scores, 2))
    p_values = holm([wilcoxon_p(scores[a].to_numpy(), scores[b].to_numpy()) for a, b in pairs])
    leads = (scores[a] - scores[b] for a, b in pairs)
    return [
        {"first": a, "second": b, "lead": lead.mean(), "interval": interval(lead.to_numpy()), "p_holm": p}
        for (a, b), lead, p in zip(pairs, leads, p_values, strict=True)
    ]


def _check_pairable(first: Run, other: Run) -> None:
    protocols = [
        run.metrics["protocol"]["name"] + " within subject" * bool(run.metrics["protocol"].get("within_subject"))
        for run in (first, other)
    ]
    if protocols[0] != protocols[1] and not _is_untrained(other):
        raise ZooError(
            f"{first.name} used {protocols[0]} and {other.name} {protocols[1]}, so their scores answer different "
            "questions. Compare runs of one protocol."
        )
    if (names := [sorted(set(run.predictions.dataset)) for run in (first, other)])[0] != names[1]:
        raise ZooError(
            f"{first.name} was tested on {' and '.join(names[0])}, and {other.name} on {' and '.join(names[1])}, "
            "so they cannot be paired. Compare runs on one dataset. "
            "A manifest's dataset is named after its file, so keep that name the same."
        )
    outcomes = [outcome_of(sorted(run.metrics.get("classes", ())), run.metrics.get("rating")) for run in (first, other)]
    if outcomes[0] != outcomes[1]:
        raise ZooError(
            f"{first.name} predicts {outcomes[0]}, and {other.name} {outcomes[1]}, so their scores answer different "
            "questions. Compare runs with the same classes, or the same rating."
        )
    if unpaired := sorted(set(first.predictions.person) ^ set(other.predictions.person)):
        raise ZooError(
            f"{first.name} and {other.name} differ in {len(unpaired)} test subjects, such as {unpaired[0]}, so they "
            "cannot be paired. Compare runs on the same dataset and subjects."
        )
