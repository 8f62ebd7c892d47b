"""Naming the variants of a grid, and summarising their results."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from zoo.benchmarking.corpus import build_corpus
from zoo.benchmarking.results import Run, version_fields
from zoo.core.files import to_json
from zoo.core.headline import headline_of, headline_score
from zoo.core.windows import Windows
from zoo.evaluation.protocols import is_across_datasets, make_folds
from zoo.evaluation.statistics import holm, paired_t_p, repeated_measures_anova
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import Choice

_VARIANT_METRICS = (
    "balanced_accuracy", "interval", "subjects", "datasets", "controls", "accuracy", "weighted_f1", "weighted_auroc",
    "random", "knockout", "training_accuracy", "model", "adapter", "protocol", "uses", "leaks", "simulated", "quick",
    "mae", "training_mae", "rating", "correlation", "correlation_interval", "concordance", "concordance_interval",
    "pooled_mae", "pooled_rmse", "pooled_correlation",
    "calm_called_stress", "stress_found_from_start", "checkpoint", "adaptation",
)  # fmt: skip


def variant_label(choice: Choice) -> str:
    """Such as ``svm c=0.1``: components by name, and plain values with their key. Nested blocks are left out."""
    parts = []
    for key, value in choice.items():
        if key in ("model", "adapter", "protocol", "dataset") and not isinstance(value, list):
            parts.append(str(value.get("name") if isinstance(value, dict) else value or f"no {key}"))
        elif not isinstance(value, dict | list) or all(not isinstance(item, dict) for item in value):
            shown = "+".join(map(str, value)) if isinstance(value, list) else value
            parts.append(f"{key.rpartition('.')[2]}={shown}")
    return " ".join(parts)


def variant_folder(number: int, choice: Choice) -> str:
    return re.sub(r"[^\w=.-]+", "_", f"{number:03d} {variant_label(choice)}")[:100].strip("_.")


def summarise_grid(choices: Sequence[Choice], runs: Sequence[Run]) -> dict[str, Any]:
    """The content of a grid's ``metrics.json``."""
    rows = [
        {"folder": run.name, "label": variant_label(choice), "choice": choice}
        | {key: run.metrics[key] for key in _VARIANT_METRICS if key in run.metrics}
        | run.costs
        for choice, run in zip(choices, runs, strict=True)
    ]
    return {**version_fields(), "variants": rows, "validation": protocol_errors(rows), "seeds": seed_spread(rows)}


def seed_spread(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """The mean and the sample SD of the score, for each set of variants that differ only in their seed."""
    sets: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        if "seed" in row["choice"] and headline_score(row) is not None:
            sets.setdefault(to_json(row["choice"] | {"seed": None}), []).append(row)
    found = []
    for same in (same for same in sets.values() if len(same) > 1):
        choice = {key: value for key, value in same[0]["choice"].items() if key != "seed"}
        scores = [headline_score(row) for row in same]
        found.append(
            {"label": variant_label(choice) or same[0]["model"], "choice": choice}
            | {"seeds": [row["choice"]["seed"] for row in same]}
            | {"mean": float(np.mean(scores)), "sd": float(np.std(scores, ddof=1))}
        )
    return found


def protocol_errors(rows: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """Lee's validation study: how far each protocol's score is from the same model's score under `transfer`."""
    scores: dict[str, dict[str, float]] = {}
    for row in rows:
        model = to_json({key: value for key, value in row["choice"].items() if key.partition(".")[0] != "protocol"})
        scores.setdefault(model, {})[row["protocol"]["name"]] = headline_score(row)
    names = list(next(iter(scores.values())))
    protocols = [name for name in names if name != "transfer"]
    if (
        names == protocols
        or not protocols
        or any(found.get(name) is None for found in scores.values() for name in names)
    ):
        return None
    gaps = headline_of(rows[0]).sign * np.array(
        [[found[name] - found["transfer"] for name in protocols] for found in scores.values()]
    )
    errors, pairs = np.abs(gaps), list(combinations(range(len(protocols)), 2))
    p_values = holm([paired_t_p(errors[:, i], errors[:, j]) for i, j in pairs])
    return {
        "models": len(errors),
        "protocols": {
            name: {
                "mean_error": errors[:, i].mean(),
                "mean_overestimate": gaps[:, i].mean(),
                "errors": errors[:, i].tolist(),
            }
            for i, name in enumerate(protocols)
        },
        "anova": repeated_measures_anova(errors),
        "paired_t_tests": [
            {"first": protocols[i], "second": protocols[j], "p_holm": p}
            for (i, j), p in zip(pairs, p_values, strict=True)
        ],
    }


def first_folds(recipes: Sequence[Recipe]) -> tuple[Windows, dict[str, tuple[np.ndarray, np.ndarray]]] | None:
    """The windows of the first `transfer` variant with features, and each protocol's first training and test rows."""
    featured = next((r for r in recipes if r.steps.makes_features and r.protocol["name"] == "transfer"), None)
    if featured is None:
        return None
    corpus = build_corpus(featured, with_targets=True)
    splits = {}
    for protocol in {recipe.protocol["name"]: recipe.protocol for recipe in recipes}.values():
        rows = np.flatnonzero(~corpus.table.target | is_across_datasets(protocol))
        fold = make_folds(corpus.table.iloc[rows], protocol, featured.seed)[0]
        splits[protocol["name"]] = rows[fold.train], rows[fold.test]
    return corpus.windows, splits
