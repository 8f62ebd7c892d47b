"""A benchmark's page."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from zoo.core.headline import headline_of, headline_score
from zoo.reports.curves import importance_plot, knockout_plot, roc_plot
from zoo.reports.figures import BLUE, GREY, RED, class_colours, drawing, embedded, png, shortened
from zoo.reports.pages import render
from zoo.reports.ratings import MAX_RECORDINGS, agreement_plot, rating_timelines
from zoo.reports.text import Metrics
from zoo.reports.training import training_plot

_MAX_RECORDINGS = 40
_MAX_NAMED_SUBJECTS = 70


def benchmark_page(metrics: Metrics, predictions: pd.DataFrame, recipe: str, training: Metrics | None = None) -> str:
    recordings = [rows for _, rows in predictions.groupby(["dataset", "recording"], observed=True)]
    if scale := metrics.get("rating"):
        template, shown = "benchmark_rating.html", recordings[:: -(-len(recordings) // MAX_RECORDINGS)]
        plots = {"agreement": agreement_plot(metrics, predictions), "timeline": rating_timelines(shown, scale)}
    else:
        template, shown = "benchmark.html", recordings[:: -(-len(recordings) // _MAX_RECORDINGS)]
        plots = {"confusion": _confusion(metrics), "timeline": _timelines(shown, metrics["classes"])}
    curves = knockout_plot({metrics["model"]: metrics["knockout"]})
    training_curves = training_plot((training or {}).get("curves", {}))
    return render(
        template,
        m=metrics,
        recipe=recipe,
        training=training or {},
        training_curves=training_curves and embedded(training_curves),
        subjects=embedded(_subjects(metrics)) if metrics["per_subject"] else None,
        headline=headline_of(metrics),
        roc=embedded(roc_plot(metrics, predictions)) if metrics.get("auroc") is not None else None,
        importances=embedded(importance_plot(metrics["importances"])) if metrics["importances"] else None,
        knockout=curves and embedded(curves),
        shown=len(shown),
        recordings=len(recordings),
        **{name: embedded(plot) for name, plot in plots.items()},
    )


def _subjects(metrics: Metrics) -> bytes:
    scores = pd.Series(metrics["per_subject"]).sort_values()
    with drawing(3.0 + 0.04 * min(40, max(map(len, scores.index)))) as figure:
        axes = figure.subplots()
        axes.bar(range(len(scores)), scores, color=BLUE, width=0.7)
        axes.axhline(headline_score(metrics), color="black", linewidth=1, label="mean")
        if metrics["interval"]:
            axes.axhspan(*metrics["interval"], color="black", alpha=0.12, linewidth=0, label="95% interval")
        if "rating" not in metrics:
            axes.axhline(1 / len(metrics["classes"]), color=GREY, linestyle="--", linewidth=1, label="chance")
            axes.set_ylim(0, 1)
        elif constant := metrics["controls"].get("constant"):
            axes.axhline(constant["mae"], color=RED, linestyle="--", linewidth=1, label="a constant rating")
        named = scores.index if len(scores) <= _MAX_NAMED_SUBJECTS else []
        axes.set_xticks(range(len(named)), [shortened(name) for name in named], rotation=90)
        axes.set(xlim=(-0.7, len(scores) - 0.3), ylabel=headline_of(metrics).name)
        figure.legend(loc="outside upper right", ncols=3)
        return png(figure)


def _confusion(metrics: Metrics) -> bytes:
    counts, classes = (np.array(metrics["confusion_matrix"]), [shortened(name, 20) for name in metrics["classes"]])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = min(9, 1.8 + 0.6 * len(classes))
    with drawing(side, side + 0.3) as figure:
        axes = figure.subplots()
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            colour = "white" if share > 0.55 else "black"
            axes.text(column, row, f"{share:.0%}\n{counts[row, column]}", ha="center", va="center", color=colour)
        axes.set_xticks(range(len(classes)), classes, rotation=45 * (len(classes) > 3))
        axes.set_yticks(range(len(classes)), classes)
        axes.set(xlabel="predicted", ylabel="true")
        return png(figure)


def _timelines(recordings: Sequence[pd.DataFrame], classes: Sequence[str]) -> bytes:
    colours = class_colours(classes)
    with drawing(0.9 + 0.27 * len(recordings)) as figure:
        axes = figure.subplots()
        for row, decisions in enumerate(recordings):
            decisions = decisions.sort_values("end_s")
            ends = decisions.end_s.to_numpy() / 60
            # Overlapping windows are drawn one hop wide; spans keep their length.
            lengths = ends - decisions.start_s.to_numpy() / 60
            hop = np.diff(ends).min(initial=np.inf)
            widths = np.minimum(lengths, hop) if np.ptp(lengths) < 1e-6 else lengths
            for column, band in (("label", (row - 0.42, 0.18)), ("predicted", (row - 0.17, 0.5))):
                for name, colour in colours.items():
                    chosen = (decisions[column] == name).to_numpy()
                    bars = np.column_stack([ends - widths, widths])[chosen]
                    axes.broken_barh(bars.tolist(), band, facecolor=colour, linewidth=0, antialiased=False)
        axes.set_yticks(range(len(recordings)), [shortened(rows.recording.iloc[0]) for rows in recordings], fontsize=7)
        axes.set(ylim=(len(recordings) - 0.5, -0.6), xlim=(0, None), xlabel="minutes")
        handles = [Patch(color=colour, label=shortened(name)) for name, colour in colours.items()]
        figure.legend(handles=handles, loc="outside upper right", ncols=min(len(handles), 6))
        return png(figure)
