"""Figures and names as text."""

import json
from collections.abc import Mapping
from typing import Any

from zoo.core.headline import headline_score

Metrics = Mapping[str, Any]
AGREEMENTS = ("correlation", "concordance")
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
    "Each rest of 280 s or more, and each stressor of 120 s or more, is cut out and predicted as a separate recording. "
    "The table gives the share of windows that are not predicted as rest, averaged over subjects. For rests (calm "
    "called stress), these are false alarms, so lower is better. For stressors (stress found from the start), higher "
    "is better."
)
USES = {
    "none": "nothing",
    "past": "their earlier data, without labels",
    "all-unlabelled": "all their data, without labels, which is not possible live",
}


def figure(value: float | None) -> str:
    return "n/a" if value is None else f"{value:.3f}"


def count(value: int | None) -> str:
    return "n/a" if value is None else f"{value:,}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "n/a"
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


def minutes_and_seconds(seconds: float) -> str:
    """A time from a recording's start, as ``4:07`` or ``1:04:07``."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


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


def datasets_of(runs: list[Metrics]) -> str:
    return " and ".join(dict.fromkeys(name for run in runs for name in run["datasets"]))


def step_name(step: Metrics) -> str:
    """``window (length_s: 60, hop_s: 7.5)``, without the options that are unset."""
    [(name, options)] = step.items()
    shown = ", ".join(
        f"{key}: {json.dumps(value).replace(chr(34), '')}" for key, value in options.items() if value not in (None, [])
    )
    return f"{name} ({shown})" if shown else name
