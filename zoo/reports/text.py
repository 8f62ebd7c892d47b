"""Results in words, the same in the terminal, on pages and on cards."""

import json
from collections.abc import Mapping
from typing import Any

Metrics = Mapping[str, Any]
_FEWEST_SUBJECTS = 6
CONTROLS = {"majority": "the majority class", "clock": "elapsed time alone", "motion": "motion alone"}
USES = {
    "none": "nothing",
    "past": "their unlabelled past",
    "all-unlabelled": "all of their unlabelled data, which is not possible live",
}


def figure(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3f}"


def with_interval(scores: Metrics, key: str = "balanced_accuracy") -> str:
    """``0.781 (0.740 to 0.820)``."""
    bounds = scores["interval"]
    return figure(scores[key]) + (f" ({bounds[0]:.3f} to {bounds[1]:.3f})" if bounds else "")


def protocol_name(protocol: Metrics) -> str:
    notes = [f"{protocol['groups']} subject groups"] if protocol.get("groups") else []
    notes += ["within subject"] if protocol.get("within_subject") else []
    notes += [f"{protocol['subjects']} subjects only"] if protocol.get("subjects", "all") != "all" else []
    return ", ".join([protocol["name"], *notes])


def title(metrics: Metrics) -> str:
    adapter = f" with {metrics['adapter']}" if metrics["adapter"] else ""
    return f"{metrics['model']}{adapter} on {' and '.join(metrics['datasets'])} ({protocol_name(metrics['protocol'])})"


def flags(*runs: Metrics) -> list[str]:
    """Why the figures of these runs may not be what they seem."""
    warnings = {
        "simulated": "The data are simulated: this tests the code, and is not a result.",
        "quick": "This is a --quick run on a few subjects and steps, and is not a result.",
        "leaks": "kfold leaks: test windows overlap training windows of the same person, so its score is too high.",
    }
    altered = {name: how for run in runs for name, how in run.get("altered", {}).items()}
    copies = [f"This copy of {name} is altered: {how}." for name, how in altered.items()]
    return [warning for key, warning in warnings.items() if any(run[key] for run in runs)] + copies


def _few_subjects_warning(subjects: int) -> list[str]:
    warning = f"With {subjects} subjects the intervals are too narrow, and no paired test can reach p = 0.05."
    return [warning] * (1 < subjects < _FEWEST_SUBJECTS)


def _control_caveat(control: str, figures: str) -> str:
    if control == "majority":
        return f"shown to beat chance ({figures})."
    return f"shown to beat {CONTROLS[control]} ({figures}), so this data cannot rule out that shortcut."


def caveats(metrics: Metrics) -> list[str]:
    found = flags(metrics) + _few_subjects_warning(metrics["subjects"])
    if metrics["balanced_accuracy"] is None:
        found.append("No subject was tested on two classes, so there is no score per subject. See the pooled scores.")
    for name, control in metrics["controls"].items():
        if control["matches_model"]:
            scores = f"{figure(metrics['balanced_accuracy'])} against {figure(control['balanced_accuracy'])}"
            found.append(f"The model is not {_control_caveat(name, scores)}")
    return found


def shared_caveats(runs: list[Metrics]) -> list[str]:
    """`caveats` for runs side by side."""
    found = flags(*runs) + _few_subjects_warning(max(run["subjects"] for run in runs))
    for name in CONTROLS:
        if matched := [run for run in runs if run["controls"].get(name, {}).get("matches_model")]:
            which = "" if len(matched) == len(runs) else f" of [{', '.join(run['label'] for run in matched)}]"
            best = max(run["controls"][name]["balanced_accuracy"] for run in matched)
            found.append(f"No run{which} is {_control_caveat(name, f'up to {figure(best)}')}")
    return found


def datasets_of(runs: list[Metrics]) -> str:
    return " and ".join(dict.fromkeys(name for run in runs for name in run["datasets"]))


def _dataset_lines(per_dataset: Metrics) -> list[str]:
    if len(per_dataset) < 2:
        return []
    lines = ["By dataset, in balanced accuracy"]
    for name, scores in per_dataset.items():
        halves = [
            f"{half} {figure(one['balanced_accuracy'])}" for half, one in scores["halves"].items() if one["subjects"]
        ]
        whole = f"  {name:20} {with_interval(scores)} over {scores['subjects']} subjects"
        lines.append(f"{whole}; {', '.join(halves)}" if len(halves) == 2 else whole)
    return lines


def summary(metrics: Metrics) -> str:
    """A benchmark in a few lines."""
    halves = metrics["halves"]
    rows = [("balanced accuracy", f"{with_interval(metrics)} over {metrics['subjects']} subjects")]
    if all(half["subjects"] for half in halves.values()):
        rows.append(("odd / even subjects", " / ".join(figure(half["balanced_accuracy"]) for half in halves.values())))
    rows += [
        ("on training windows", figure(metrics["training_accuracy"])),
        ("accuracy / AUROC", f"{figure(metrics['accuracy'])} / {figure(metrics['auroc'])}"),
        ("weighted F1", f"{figure(metrics['weighted_f1'])}; by guessing {figure(metrics['random']['weighted_f1'])}"),
        ("used of test person", USES[metrics["uses"]]),
    ]
    controls = [(CONTROLS[name], figure(one["balanced_accuracy"])) for name, one in metrics["controls"].items()]
    own, shortcuts = ([f"  {name:21}{value}" for name, value in part] for part in (rows, controls))
    own += _dataset_lines(metrics["per_dataset"])
    return "\n".join([title(metrics), *own, "Shortcut controls, in balanced accuracy", *shortcuts, *caveats(metrics)])


def table(header: list[str], rows: list[list[str]]) -> str:
    """Aligned columns, for the terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in [header, *rows])


def run_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    header = ["run", "balanced accuracy (95% interval)", "protocol", "used of test person", "on training windows"]
    return header, [
        [
            run["label"],
            with_interval(run),
            protocol_name(run["protocol"]),
            run["uses"],
            figure(run["training_accuracy"]),
        ]
        for run in runs
    ]


def pooled_rows(runs: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    header = ["run, pooled over folds", "accuracy", "weighted F1", "weighted F1 of guessing", "weighted AUROC"]
    scores = (
        [run["accuracy"], run["weighted_f1"], run["random"]["weighted_f1"], run["weighted_auroc"]] for run in runs
    )
    return header, [[run["label"], *map(figure, own)] for run, own in zip(runs, scores, strict=True)]


def pair_rows(tests: list[Metrics]) -> tuple[list[str], list[list[str]]]:
    header = ["higher", "lower", "lead (95% interval)", "p (Wilcoxon, Holm)"]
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
    tables += [table(*error_rows(metrics["validation"]))] if metrics["validation"] else []
    return "\n".join(["\n\n".join(tables), *shared_caveats(metrics["variants"])])


def board_summary(board: Metrics) -> str:
    tables = [table(*run_rows(board["runs"]))] + [table(*pair_rows(board["tests"]))] * bool(board["tests"])
    shared = f"Scored on the {board['shared_decisions']} decisions that all runs share."
    return "\n".join(["\n\n".join(tables), shared, *shared_caveats(board["runs"])])


def recording_summary(found: Metrics) -> str:
    """`found` comes from `Recording.describe`."""
    rows = []
    for name, one in found["signals"].items():
        values = [str(one["samples"]), "n/a" if one["mean"] is None else f"{one['mean']:.4g}", f"{one['missing']:.1%}"]
        rows.append([name, f"{one['rate_hz']:g}", one["unit"], ",".join(one["channels"]), *values])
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
            f"Output probabilities: (batch, {len(outside['classes'])}), for {', '.join(outside['classes'])}",
            "Inside the graph: standardising, gap filling, the network and its calibration.",
            f"Outside it, to be run first on {', '.join(outside['signals'])}:",
            *(f"  {step_name(step)}" for step in outside["pipeline"]),
            "The graph never answers unknown. Its metadata, under affect_zoo, holds these steps and the channel names.",
        ]
    )
