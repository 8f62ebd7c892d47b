"""The table of joint adversarial training in docs/studies.md."""

from typing import Any

import numpy as np

from benchmarks.accuracy.joint import PAIRS
from benchmarks.docs.table_parts import result, score, table
from zoo.evaluation.metrics import interval
from zoo.reports.text import figure


def _gain(run: dict[str, Any], control: dict[str, Any]) -> str:
    gains = np.array([own - control["per_subject"][person] for person, own in run["per_subject"].items()])
    return "{:+.3f} ({:+.2f} to {:+.2f})".format(gains.mean(), *interval(gains))


def joint_training() -> str:
    rows, missing = [], []
    for method, control, setting in PAIRS:
        pair = [result(f"joint/{setting}.{recipe}") for recipe in (method, control)]
        if not all(pair):
            missing.append(f"`{setting}.{method}`")
            continue
        calm = (figure((run["calm_called_stress"] or {}).get("share")) for run in pair)
        told = (f"{run['adaptation']['discriminator_accuracy']:.2f}" for run in pair)
        scores = [*map(score, pair), _gain(*pair)]
        rows.append([f"`{method}`", setting, pair[0]["subjects"], *scores, " / ".join(calm), " / ".join(told)])
    header = [
        "Adapter",
        "Data",
        "Subjects",
        "Adapted",
        "Control",
        "Gain",
        "Calm called stress",
        "Discriminators' accuracy",
    ]
    return table(header, rows) + f"\n\nNot run: {', '.join(missing)}." * bool(missing)


TABLES = {"joint_training": joint_training}
