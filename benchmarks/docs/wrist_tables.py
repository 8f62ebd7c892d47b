"""The tables of docs/wrist.md, from benchmarks/results/laboratories."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.docs.table_parts import result, table
from benchmarks.provenance import RESULTS

LABORATORIES, REVERSED = ("stress-exercise", "stress-predict", "empatica-e4-stress"), "cogwear"
SHIPPED = {"wrist-joined": "`wrist-stress`", "wrist-offline": "`wrist-stress-offline`", "wrist-raw": "`wrist-raw`"}
BASELINES = {"wrist-features": "Network on features", "wrist-logistic": "Logistic regression on features"}
# Each shipped recipe, with the changes that are set beside it.
ABLATIONS = {
    "wrist-raw": {
        "wrist-no-temporal": "no temporal stage",
        "wrist-no-reference": "no reference",
        "wrist-no-filter": "no filter over time",
        "wrist-no-absolute": "no absolute path",
        "wrist-free": "filters and head learn freely",
        "wrist-pretrained": "pretrained on `nurses`",
        "wrist-free-pretrained": "pretrained, and learning freely",
        "wrist-chronos": "frozen Chronos as the encoder",
        "wrist-averaged": "weight averaging",
        "wrist-augment-gain-rate": "gain and rate augmentation",
        "wrist-augment-device": "device augmentation",
        "wrist-augment-movement": "movement augmentation",
    },
    "wrist-joined": {"wrist-features-temporal": "features alone"},
    "wrist-offline": {"wrist-no-calm": "no calm or late stretches"},
}
_CONTROLS = ("calm_called_stress", "stress_found_from_start")
Run = dict[str, Any]


def seeds_of(name: str) -> list[Run]:
    return [result(f"laboratories/{path.stem}") for path in sorted(RESULTS.glob(f"laboratories/{name}.*.json"))]


def accuracy(run: Run, datasets: tuple[str, ...], half: str = "") -> float:
    scores = (run["per_dataset"][name] for name in datasets)
    return float(np.mean([(one["halves"][half] if half else one)["balanced_accuracy"] for one in scores]))


def share(run: Run, control: str) -> float:
    """The mean over the two laboratories that have long rests."""
    return float(np.mean([run[control]["per_dataset"][name]["share"] for name in LABORATORIES[:2]]))


def over_seeds(name: str, measure: Callable[[Run], float], digits: int = 3) -> str:
    return f"{np.mean([measure(run) for run in seeds_of(name)]):.{digits}f}"


def _controls(name: str) -> list[str]:
    return [over_seeds(name, lambda run, key=key: share(run, key), 2) for key in _CONTROLS]


def laboratories() -> str:
    rows = [
        [
            label,
            *(over_seeds(name, lambda run, one=one: accuracy(run, (one,))) for one in (*LABORATORIES, REVERSED)),
            over_seeds(name, lambda run: 100 * share(run, _CONTROLS[0]), 0) + "%",
        ]
        for name, label in (SHIPPED | BASELINES).items()
    ]
    return table(["Laboratory left out", *LABORATORIES, REVERSED, "Calm called stress"], rows)


def ablations() -> str:
    def row(name: str, label: str) -> list[str]:
        means = [accuracy(run, LABORATORIES) for run in seeds_of(name)]
        spread = f" ± {np.std(means, ddof=1):.3f}" if len(means) > 1 else ""
        halves = (
            over_seeds(name, lambda run, half=half: accuracy(run, LABORATORIES, half)) for half in ("odd", "even")
        )
        reversed_order = over_seeds(name, lambda run: accuracy(run, (REVERSED,)))
        return [label, f"`{name}`", f"{np.mean(means):.3f}{spread}", *halves, reversed_order, *_controls(name)]

    rows = []
    for name, changes in ABLATIONS.items():
        rows.append(row(name, f"**{SHIPPED[name]}**"))
        rows += [row(changed, f"… {label}") for changed, label in changes.items()]
    rows += [row(name, label) for name, label in BASELINES.items()]
    return table(["Model", "Recipe", "Three laboratories", "Odd", "Even", REVERSED, "Calm", "From start"], rows)


TABLES = {"laboratories": laboratories, "wrist_ablations": ablations}
