"""The header and the rows of each table of results."""

from zoo.core.headline import headline_of
from zoo.reports.text.phrases import (
    AGREEMENTS,
    CONTROLS,
    EXCERPTS,
    Metrics,
    count,
    duration,
    figure,
    training_name,
    with_interval,
)


def excerpt_rows(metrics: Metrics) -> tuple[list[str], list[list[str]]]:
    """The controls in `EXCERPTS`. There are no rows where they do not apply, or were not measured."""
    rows = []
    for key, name in EXCERPTS.items():
        datasets = metrics[key]["per_dataset"] if metrics.get(key) else {}
        for dataset, one in [("all", metrics[key]), *datasets.items()] if len(datasets) > 1 else datasets.items():
            halves = " / ".join(figure(half["share"]) for half in one["halves"].values())
            rows.append([name, dataset, with_interval(one, "share"), halves, str(one["subjects"])])
    return ["measure", "dataset", "share (95% interval)", "odd / even", "subjects"], rows


def run_excerpt_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    """`excerpt_rows` for runs side by side."""
    rows = [
        [run["label"], *(with_interval(run[key], "share") if run.get(key) else "n/a" for key in EXCERPTS)]
        for run in runs
    ]
    return ["run", *EXCERPTS.values()], rows if any(run.get(key) for run in runs for key in EXCERPTS) else []


def agreement_rows(metrics: Metrics) -> tuple[list[str], list[list[str]]]:
    """A model of ratings beside its controls."""
    runs = {"the model": metrics} | {CONTROLS[name]: control for name, control in metrics["controls"].items()}
    return ["predictor", headline_of(metrics).name, *AGREEMENTS], [
        [name, with_interval(run), *(with_interval(run, key) for key in AGREEMENTS)] for name, run in runs.items()
    ]


def rated_phase_rows(metrics: Metrics) -> tuple[list[str], list[list[str]]]:
    return ["dataset", "phase", "mean rating", "mean prediction", "mean absolute error", "windows"], [
        [
            row["dataset"],
            row["phase"],
            *(figure(row[key]) for key in ("label", "predicted", "mae")),
            str(row["windows"]),
        ]
        for row in metrics["per_phase"]
    ]


def run_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    headline = headline_of(runs[0])
    header = ["run", f"{headline.name} (95% interval)", "protocol", "test person's data", "training score"]
    header += ["parameters", "run time"]
    return header, [
        [
            run["label"],
            with_interval(run),
            training_name(run),
            run["uses"],
            figure(run[headline.training_key]),
            count(run.get("parameters")),
            duration(run.get("seconds")),
        ]
        for run in runs
    ]


def pooled_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    if "rating" in runs[0]:
        header = ["run", *(f"{key} within subjects" for key in AGREEMENTS), "pooled RMSE", "pooled correlation"]
        keys = (*AGREEMENTS, "pooled_rmse", "pooled_correlation")
        return header, [[run["label"], *(figure(run[key]) for key in keys)] for run in runs]
    header = ["run, pooled over folds", "accuracy", "weighted F1", "weighted F1 of guessing", "weighted AUROC"]
    scores = (
        [run["accuracy"], run["weighted_f1"], run["random"]["weighted_f1"], run["weighted_auroc"]] for run in runs
    )
    return header, [[run["label"], *map(figure, own)] for run, own in zip(runs, scores, strict=True)]


def seed_rows(sets: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    header = ["run, over seeds", "mean score", "SD", "seeds"]
    return header, [[one["label"], figure(one["mean"]), figure(one["sd"]), str(len(one["seeds"]))] for one in sets]


def pair_rows(tests: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    header = ["better", "worse", "difference (95% interval)", "p (Wilcoxon, Holm)", "clearly better (p < 0.05)?"]
    return header, [
        [
            test["first"],
            test["second"],
            with_interval(test, "lead"),
            f"{test['p_holm']:.2g}",
            "yes" if test["p_holm"] < 0.05 else "no",
        ]
        for test in tests
    ]


def error_rows(validation: Metrics) -> tuple[list[str], list[list[str]]]:
    header = ["protocol", "mean distance from the transfer score", "mean overestimate"]
    return header, [
        [name, figure(errors["mean_error"]), f"{errors['mean_overestimate']:+.3f}"]
        for name, errors in validation["protocols"].items()
    ]
