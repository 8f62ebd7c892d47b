"""Warnings that go with a score."""

from zoo.core.headline import headline_of, headline_score
from zoo.evaluation.adaptation import adapter_warnings
from zoo.reports.text.phrases import CONTROLS, FINE_TUNING_CONTROLS, Metrics, figure, with_interval

_FEWEST_SUBJECTS = 6


def flags(*runs: Metrics) -> list[str]:
    """Why the figures of these runs may not be what they seem."""
    warnings = {
        "simulated": "The data are simulated, so this score only tests the code, and is not a result.",
        "quick": "This --quick run uses only a few subjects and training steps, so its score is not a result.",
        "leaks": "kfold leaks data: its test windows overlap training windows, so its score is too high.",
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
        which = f"{' and '.join(start['seen_by_name'])} (judging by the dataset's name), and therefore on {which}"
    others = f" The other subjects ({unseen['subjects']}) score {with_interval(unseen)}." * bool(unseen["subjects"])
    return [f"{start['name']} was trained on {which}, so this score overstates how it does on new people.{others}"]


def _few_subjects_warning(subjects: int) -> list[str]:
    warning = f"With only {subjects} subjects, the intervals are too narrow, and no paired test can reach p = 0.05."
    return [warning] * (1 < subjects < _FEWEST_SUBJECTS)


def _control_caveat(control: str, figures: str, whose: str = "its score") -> str:
    if control == "majority":
        return f"clearly better than chance ({figures})."
    if control == "constant":
        return f"clearly better than {CONTROLS[control]} (mean absolute error {figures})."
    if control in FINE_TUNING_CONTROLS:
        return f"clearly better than {CONTROLS[control]} ({figures})."
    return f"clearly better than {CONTROLS[control]} ({figures}), so {whose} may come from that shortcut."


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
            found.append(f"No run{which} is {_control_caveat(name, f'{limit} {figure(score)}', 'their scores')}")
    return found
