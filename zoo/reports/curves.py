"""ROC curves, feature importances, and a score as modalities are knocked out."""

from collections.abc import Mapping
from itertools import cycle, product

import pandas as pd
from matplotlib.ticker import PercentFormatter

from zoo.core.classes import resting_class
from zoo.core.headline import headline_of, headline_score
from zoo.reports.figures import BLUE, GREY, class_colours, drawing, png, shortened
from zoo.reports.text import Metrics

_MAX_FEATURES = 15
_MAX_CURVES = 20


def roc_plot(metrics: Metrics, predictions: pd.DataFrame) -> bytes:
    from sklearn.metrics import roc_curve

    with drawing(3.3, 5.8) as figure:
        axes = figure.subplots()
        for name, colour in class_colours(metrics["classes"]).items():
            mirrored = len(metrics["classes"]) == 2 and name == resting_class(metrics["classes"])
            if (area := metrics["per_class"][name]["auroc"]) is not None and not mirrored:
                curve = roc_curve(predictions.label == name, predictions[f"p_{name}"])[:2]
                axes.plot(*curve, color=colour, label=f"{shortened(name, 20)} ({area:.3f})")
        axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
        axes.set(xlabel="false positive rate", ylabel="true positive rate", aspect="equal")
        figure.legend(loc="outside right upper")
        return png(figure)


def importance_plot(importances: Mapping[str, float]) -> bytes:
    """`importances` come highest first."""
    names = list(importances)[:_MAX_FEATURES]
    with drawing(0.7 + 0.2 * len(names), 6.8) as figure:
        axes = figure.subplots()
        axes.barh(range(len(names)), [importances[name] for name in names], color=BLUE)
        axes.set_yticks(range(len(names)), map(shortened, names))
        axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=f"importance: the first {len(names)} of {len(importances)}")
        return png(figure)


def knockout_plot(runs: Mapping[str, Metrics]) -> bytes | None:
    """Each run maps a share to its scores. None if no run has a curve."""
    scores = {name: {float(key): headline_score(run[key]) for key in run} for name, run in runs.items()}
    curves = [(name, own) for name, own in scores.items() if len(own) > 1 and None not in own.values()][:_MAX_CURVES]
    if not curves:
        return None
    score_name = headline_of(next(iter(runs[curves[0][0]].values()))).name
    styles = cycle(product(("-", "--", ":", "-."), class_colours(list("abcde")).values()))
    with drawing(4.0) as figure:
        axes = figure.subplots()
        for (name, own), (line, colour) in zip(curves, styles, strict=False):
            axes.plot(list(own), list(own.values()), line, marker=".", color=colour, label=shortened(name, 45))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set(xlabel="share of the modalities knocked out", ylabel=score_name)
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", handlelength=3)
        return png(figure)
