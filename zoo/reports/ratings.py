"""The plots of a model that predicts a rating."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from zoo.reports.figures import BLUE, GREY, RED, drawing, panel_grid, png, shortened
from zoo.reports.text import Metrics

MAX_RECORDINGS = 12
_MAX_POINTS = 4000
_MAX_STEPS = 21  # a scale with more values than this is taken as continuous


def agreement_plot(metrics: Metrics, predictions: pd.DataFrame) -> bytes:
    """Predicted against given ratings, and how the subjects' correlations are spread."""
    (low, high), rng = metrics["rating"], np.random.default_rng(0)
    shown = predictions.iloc[rng.permutation(len(predictions))[:_MAX_POINTS]]
    steps, margin = np.unique(predictions.label), 0.05 * (high - low)
    stepped = 1 < len(steps) <= _MAX_STEPS
    jitter = rng.uniform(-0.25, 0.25, len(shown)) * (np.diff(steps).min() if stepped else 0)
    with drawing(4.0) as figure:
        left, right = figure.subplots(1, 2)
        left.plot([low, high], [low, high], color=GREY, linestyle="--", linewidth=1, label="perfect")
        left.scatter(shown.label + jitter, shown.predicted, s=5, color=BLUE, alpha=0.3, linewidth=0, label="window")
        if stepped:
            left.plot(predictions.groupby("label").predicted.mean(), color=RED, marker="o", markersize=4, label="mean")
        limits = (low - margin, high + margin)
        left.set(xlim=limits, ylim=limits, xlabel="given rating", ylabel="predicted rating")
        right.hist(list(metrics["per_subject_correlation"].values()), np.linspace(-1, 1, 21).tolist(), color=BLUE)
        right.axvline(0, color=GREY, linestyle="--", linewidth=1)
        right.set(xlabel="correlation within a subject", ylabel="subjects")
        right.yaxis.get_major_locator().set_params(integer=True)
        figure.legend(loc="outside upper left", ncols=3)
        return png(figure)


def rating_timelines(recordings: Sequence[pd.DataFrame], scale: Sequence[float]) -> bytes:
    columns, margin = min(3, len(recordings)), 0.05 * (scale[1] - scale[0])
    with drawing(0.6 + 1.4 * -(-len(recordings) // columns)) as figure:
        panels = panel_grid(figure, len(recordings), columns, sharey=True)
        for axes, rows in zip(panels, recordings, strict=True):
            rows = rows.sort_values("end_s")
            axes.plot(rows.end_s / 60, rows.label, "_", color="black", label="given")
            axes.plot(rows.end_s / 60, rows.predicted, ".", color=BLUE, markersize=4, label="predicted")
            axes.set_title(shortened(rows.recording.iloc[0]), fontsize=8)
            axes.set_ylim(scale[0] - margin, scale[1] + margin)
        figure.supxlabel("minutes", fontsize=9)
        figure.supylabel("rating", fontsize=9)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
        return png(figure)
