"""Results in words, the same in the terminal, on pages and on cards."""

import json
from collections.abc import Mapping
from typing import Any

from zoo.core.headline import headline_of, headline_score
from zoo.evaluation.adaptation import adapter_warnings

Metrics = Mapping[str, Any]
_FEWEST_SUBJECTS = 6
_AGREEMENTS = ("correlation", "concordance")
SHORTCUTS = {
    "majority": "the majority class",
    "constant": "a constant rating",
    "clock": "elapsed time alone",
    "motion": "motion alone",
}
FINE_TUNING_CONTROLS = {"untouched": "the untouched checkpoint", "scratch": "training from scratch"}
CONTROLS = SHORTCUTS | FINE_TUNING_CONTROLS
EXCERPTS = {"calm_called_stress": "calm called stress", "stress_found_from_start": "stress found from the start"}
EXCERPTS_NOTE = (
    "Each resting segment of 280 s or more, and each stressor of 120 s or more, is cut out and predicted as a "
    "recording of its own. The share counts the windows that are not labelled rest, averaged over subjects. It should "
    "be low for calm, and high for stress."
)
USES = {
    "none": "nothing",
    "past": "their unlabelled past",
    "all-unlabelled": "all of their unlabelled data, which is not possible live",
}


def figure(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3f}"


def count(value: int | None) -> str:
    return "n/a" if value is None else f"{value:,}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "n/a"
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


def with_interval(scores: Metrics, key: str | None = None) -> str:
    """``0.781 (0.740 to 0.820)``, of the headline score unless `key` names another."""
    bounds = scores.get(f"{key}_interval", scores["interval"])
    return figure(scores[key] if key else headline_score(scores)) + (
        f" ({bounds[0]:.3f} to {bounds[1]:.3f})" if bounds else ""
    )


def protocol_name(protocol: Metrics) -> str:
    notes = [f"{protocol['groups']} subject groups"] if protocol.get("groups") else []
    notes += ["within subject"] if protocol.get("within_subject") else []
    notes += [f"{protocol['subjects']} subjects only"] if protocol.get("subjects", "all") != "all" else []
    return ", ".join([protocol["name"], *notes])


def training_name(run: Metrics) -> str:
    """The run's protocol, and what it did with a checkpoint."""
    if not (start := run.get("checkpoint")):
        return protocol_name(run["protocol"])
    return f"fine-tuned, {protocol_name(run['protocol'])}" if start["fine_tuned"] else "no training"


def title(metrics: Metrics) -> str:
    model = metrics["checkpoint"]["name"] if metrics.get("checkpoint") else metrics["model"]
    adapter = f" with {metrics['adapter']}" if metrics["adapter"] else ""
    return f"{model}{adapter} on {' and '.join(metrics['datasets'])} ({training_name(metrics)})"


def flags(*runs: Metrics) -> list[str]:
    """Why the figures of these runs may not be what they seem."""
    warnings = {
        "simulated": "The data are simulated: this tests the code, and is not a result.",
        "quick": "This is a --quick run on a few subjects and steps, and is not a result.",
        "leaks": "kfold leaks: test windows overlap training windows of the same person, so its score is too high.",
    }
    altered = {name: how for run in runs for name, how in run.get("altered", {}).items()}
    copies = [f"This copy of {name} is altered: {how}." for name, how in altered.items()]
    seen = dict.fromkeys(warning for run in runs for warning in overlap_warning(run))
    return [*seen, *(warning for key, warning in warnings.items() if any(run[key] for run in runs)), *copies]


def overlap_warning(run: Metrics) -> list[str]:
    """That the run's checkpoint was trained on recordings that it is now tested on, if it was."""
    if not (start := run.get("checkpoint")) or not start["seen_recordings"]:
        return []
    seen, total, unseen = start["seen_recordings"], start["tested_recordings"], start["unseen"]
    which = f"{'all' if seen == total else f'{seen} of'} these {total} recordings" if total > 1 else "this recording"
    if start["seen_by_name"]:
        which = f"{' and '.join(start['seen_by_name'])} (going by the name), and so on {which}"
    others = f" The other subjects ({unseen['subjects']}) score {with_interval(unseen)}." * bool(unseen["subjects"])
    return [f"{start['name']} was trained on {which}, so this score overstates how it does on new people.{others}"]


def _few_subjects_warning(subjects: int) -> list[str]:
    warning = f"With {subjects} subjects the intervals are too narrow, and no paired test can reach p = 0.05."
    return [warning] * (1 < subjects < _FEWEST_SUBJECTS)


def _control_caveat(control: str, figures: str) -> str:
    if control == "majority":
        return f"shown to beat chance ({figures})."
    if control == "constant":
        return f"shown to beat {CONTROLS[control]} (mean absolute error {figures})."
    if control in FINE_TUNING_CONTROLS:
        return f"shown to beat {CONTROLS[control]} ({figures})."
    return f"shown to beat {CONTROLS[control]} ({figures}), so this data cannot rule out that shortcut."


def caveats(metrics: Metrics) -> list[str]:
    found = flags(metrics) + _few_subjects_warning(metrics["subjects"])
    if headline_score(metrics) is None:
        found.append("No subject was tested on two classes, so there is no score per subject. See the pooled scores.")
    found += adapter_warnings(metrics.get("adapter"), metrics.get("adaptation", {}))
    for name, control in metrics["controls"].items():
        if control["matches_model"]:
            scores = f"{figure(headline_score(metrics))} against {figure(headline_score(control))}"
            found.append(f"The model is not {_control_caveat(name, scores)}")
    return found


def shared_caveats(runs: list[Metrics]) -> list[str]:
    """`caveats` for runs side by side."""
    found = flags(*runs) + _few_subjects_warning(max(run["subjects"] for run in runs))
    for name in CONTROLS:
        if matched := [run for run in runs if run["controls"].get(name, {}).get("matches_model")]:
            which = "" if len(matched) == len(runs) else f" of [{', '.join(run['label'] for run in matched)}]"
            best, limit = (max, "up to") if headline_of(runs[0]).sign > 0 else (min, "down to")
            score = best(headline_score(run["controls"][name]) for run in matched)
            found.append(f"No run{which} is {_control_caveat(name, f'{limit} {figure(score)}')}")
    return found


def datasets_of(runs: list[Metrics]) -> str:
    return " and ".join(dict.fromkeys(name for run in runs for name in run["datasets"]))


def _dataset_lines(per_dataset: Metrics) -> list[str]:
    if len(per_dataset) < 2:
        return []
    lines = ["By dataset, in balanced accuracy"]
    for name, scores in per_dataset.items():
        halves = [f"{half} {figure(headline_score(one))}" for half, one in scores["halves"].items() if one["subjects"]]
        whole = f"  {name:20} {with_interval(scores)} over {scores['subjects']} subjects"
        lines.append(f"{whole}; {', '.join(halves)}" if len(halves) == 2 else whole)
    return lines


def summary(metrics: Metrics) -> str:
    """A benchmark in a few lines."""
    halves, headline = metrics["halves"], headline_of(metrics)
    rows = [(headline.name, f"{with_interval(metrics)} over {metrics['subjects']} subjects")]
    if all(half["subjects"] for half in halves.values()):
        rows.append(("odd / even subjects", " / ".join(figure(headline_score(half)) for half in halves.values())))
    rows += [
        ("on training windows", figure(metrics[headline.training_key])),
        *_further_scores(metrics),
        ("used of test person", USES[metrics["uses"]]),
    ]
    rows += [("parameters", count(metrics["parameters"]))] if metrics.get("parameters") else []
    width = 26 if "scratch" in metrics["controls"] else 21
    lines = [title(metrics), *(f"  {name:{width}}{value}" for name, value in rows)]
    lines += _dataset_lines(metrics["per_dataset"])
    for heading, names in (("Without fine-tuning", FINE_TUNING_CONTROLS), ("Shortcut controls", SHORTCUTS)):
        if controls := {names[key]: headline_score(one) for key, one in metrics["controls"].items() if key in names}:
            lines.append(f"{heading}, in {headline.name}")
            lines += [f"  {name:{width}}{figure(value)}" for name, value in controls.items()]
    return "\n".join([*lines, *_excerpt_lines(metrics), *caveats(metrics)])


def excerpt_rows(metrics: Metrics) -> tuple[list[str], list[list[str]]]:
    """Calm called stress and its mirror. There are no rows where they do not apply, or were not measured."""
    rows = []
    for key, name in EXCERPTS.items():
        datasets = metrics[key]["per_dataset"] if metrics.get(key) else {}
        for dataset, one in [("all", metrics[key]), *datasets.items()] if len(datasets) > 1 else datasets.items():
            halves = " / ".join(figure(half["share"]) for half in one["halves"].values())
            rows.append([name, dataset, with_interval(one, "share"), halves, str(one["subjects"])])
    return ["control", "dataset", "share (95% interval)", "odd / even", "subjects"], rows


def _excerpt_lines(metrics: Metrics) -> list[str]:
    header, rows = excerpt_rows(metrics)
    lines = [f"  {line}" for line in table(header, rows).splitlines()]
    return ["Rests and stressors, each predicted as a recording of its own", *lines] if rows else []


def run_excerpt_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    """`excerpt_rows` for runs side by side."""
    rows = [
        [run["label"], *(with_interval(run[key], "share") if run.get(key) else "n/a" for key in EXCERPTS)]
        for run in runs
    ]
    return ["run", *EXCERPTS.values()], rows if any(run.get(key) for run in runs for key in EXCERPTS) else []


def _excerpt_tables(runs: list[Metrics]) -> list[str]:
    header, rows = run_excerpt_rows(runs)
    return [table(header, rows)] if rows else []


def _further_scores(metrics: Metrics) -> list[tuple[str, str]]:
    if "rating" in metrics:
        return [(name, f"{with_interval(metrics, name)} within subjects") for name in _AGREEMENTS]
    return [
        ("accuracy / AUROC", f"{figure(metrics['accuracy'])} / {figure(metrics['auroc'])}"),
        ("weighted F1", f"{figure(metrics['weighted_f1'])}; by guessing {figure(metrics['random']['weighted_f1'])}"),
    ]


def agreement_rows(metrics: Metrics) -> tuple[list[str], list[list[str]]]:
    """A model of ratings beside its controls."""
    runs = {"the model": metrics} | {CONTROLS[name]: control for name, control in metrics["controls"].items()}
    return ["predictor", headline_of(metrics).name, *_AGREEMENTS], [
        [name, with_interval(run), *(with_interval(run, key) for key in _AGREEMENTS)] for name, run in runs.items()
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


def minutes_and_seconds(seconds: float) -> str:
    """A time from a recording's start, as ``4:07`` or ``1:04:07``."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def timeline_summary(timeline: Any) -> str:
    """One recording's timeline in a phrase."""
    if "rating" in timeline:
        mean = f"mean rating {timeline.rating.mean():.3g}, " if timeline.rating.count() else ""
        return f"{len(timeline)} windows, {mean}{timeline.rating.isna().mean():.0%} unknown"
    shares = (f"{share:.0%} {label}" for label, share in timeline.label.value_counts(normalize=True).items())
    return f"{len(timeline)} windows, {', '.join(shares)}"


def table(header: list[str], rows: list[list[str]]) -> str:
    """Aligned columns, for the terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def run_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    headline = headline_of(runs[0])
    header = ["run", f"{headline.name} (95% interval)", "protocol", "used of test person", "on training windows"]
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
        header = ["run", *(f"{key} within subjects" for key in _AGREEMENTS), "pooled RMSE", "pooled correlation"]
        keys = (*_AGREEMENTS, "pooled_rmse", "pooled_correlation")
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
    header = ["better", "worse", "lead (95% interval)", "p (Wilcoxon, Holm)"]
    return header, [
        [test["first"], test["second"], with_interval(test, "lead"), f"{test['p_holm']:.2g}"] for test in tests
    ]


def error_rows(validation: Metrics) -> tuple[list[str], list[list[str]]]:
    header = ["protocol", "mean distance from the transfer score", "mean overestimate"]
    return header, [
        [name, figure(errors["mean_error"]), f"{errors['mean_overestimate']:+.3f}"]
        for name, errors in validation["protocols"].items()
    ]


def grid_summary(metrics: Metrics) -> str:
    tables = [table(*run_rows(metrics["variants"])), table(*pooled_rows(metrics["variants"]))]
    tables += _excerpt_tables(metrics["variants"])
    tables += [table(*seed_rows(metrics["seeds"]))] if metrics["seeds"] else []
    tables += [table(*error_rows(metrics["validation"]))] if metrics["validation"] else []
    return "\n".join(["\n\n".join(tables), *shared_caveats(metrics["variants"])])


def board_summary(board: Metrics) -> str:
    tables = [table(*run_rows(board["runs"])), *_excerpt_tables(board["runs"])]
    tables += [table(*pair_rows(board["tests"]))] * bool(board["tests"])
    shared = f"Scored on the {board['shared_decisions']} decisions that all runs share."
    return "\n".join(["\n\n".join(tables), shared, *shared_caveats(board["runs"])])


def recording_summary(found: Metrics) -> str:
    """`found` comes from `Recording.describe`."""
    rows = []
    for name, one in found["signals"].items():
        values = [str(one["samples"]), "n/a" if one["mean"] is None else f"{one['mean']:.4g}", f"{one['missing']:.1%}"]
        rows.append(
            [name, "beats" if name == "rr" else f"{one['rate_hz']:g}", one["unit"], ",".join(one["channels"]), *values]
        )
    top = f"{found['format']} recording, {found['duration_s'] / 60:.1f} min, start {found['start_utc'] or 'not stated'}"
    return f"{top}\n{table(['signal', 'rate_hz', 'unit', 'channels', 'samples', 'mean', 'missing'], rows)}"


def step_name(step: Metrics) -> str:
    """``window (length_s: 60, hop_s: 7.5)``, without the options that are unset."""
    [(name, options)] = step.items()
    shown = ", ".join(
        f"{key}: {json.dumps(value).replace(chr(34), '')}" for key, value in options.items() if value not in (None, [])
    )
    return f"{name} ({shown})" if shown else name


def export_summary(outside: Metrics) -> str:
    return "\n".join(
        [
            *(
                f"Input {name}: float32 (batch, {spec['channels']}, {spec['samples']}), with NaN for gaps"
                for name, spec in outside["inputs"].items()
            ),
            "Output rating: (batch, 1), from {:g} to {:g}".format(*outside["rating"])
            if outside["rating"]
            else f"Output probabilities: (batch, {len(outside['classes'])}), for {', '.join(outside['classes'])}",
            *(
                ["A batch is one recording's windows, in order. Set unusable ones to NaN."]
                if outside["temporal"]
                else []
            ),
            "Inside the graph: standardising, gap filling, the network and its calibration.",
            f"Outside it, to be run first on {', '.join(outside['signals'])}:",
            *(f"  {step_name(step)}" for step in outside["pipeline"]),
            "The graph never answers unknown. Its metadata, under affect_zoo, holds these steps and the channel names.",
            "zoo process --checkpoint writes its inputs. For a graph on raw signals, export wrist-raw with --signal.",
        ]
    )


def stream_export_summary(about: Metrics) -> str:
    return "\n".join(
        [
            f"Call it with each {about['hop_s']:g} s of signal, with NaN for gaps.",
            *(
                f"Input {name}: float32 {tuple(signal['shape'])}, at {signal['rate_hz']:g} Hz, {signal['unit']}"
                for name, signal in about["signals"].items()
            ),
            f"Input state: float64 ({about['state']},), zeros at first and then the last call's next_state",
            "Output rating: (1,), from {:g} to {:g}".format(*about["rating"])
            if about["rating"]
            else f"Output probabilities: ({len(about['classes'])},), for {', '.join(about['classes'])}",
            "Output quality: 0 if the answer can be trusted, or else the number of the reason",
            "Its metadata, under affect_zoo, holds all this and the reasons' names.",
        ]
    )
