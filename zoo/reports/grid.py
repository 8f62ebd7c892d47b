"""A grid's page."""

from collections.abc import Mapping

import numpy as np

from zoo.core.headline import headline_score
from zoo.core.windows import Windows, flatten
from zoo.models.fitted import InputTransform
from zoo.reports.curves import knockout_plot
from zoo.reports.figures import BLUE, RED, drawing, embedded, png
from zoo.reports.leaderboard import score_plot
from zoo.reports.pages import render
from zoo.reports.text import Metrics

_POINTS_PER_SIDE = 400


def grid_page(metrics: Metrics, splits: str | None) -> str:
    runs = metrics["variants"]
    plot = embedded(score_plot(runs)) if any(headline_score(run) is not None for run in runs) else None
    curves = knockout_plot({run["label"]: run["knockout"] for run in runs})
    return render("grid.html", m=metrics, plot=plot, splits=splits, knockout=curves and embedded(curves))


def split_pictures(windows: Windows, splits: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> str:
    """For each named split, a t-SNE of some of its training and test rows."""
    from sklearn.manifold import TSNE

    rng, scaling = np.random.default_rng(0), InputTransform.standardising(windows)
    with drawing(2.9) as figure:
        for axes, (name, sides) in zip(figure.subplots(1, len(splits), squeeze=False)[0], splits.items(), strict=True):
            train, test = (rng.permutation(side)[:_POINTS_PER_SIDE] for side in sides)
            values = flatten(scaling(windows.batch(np.concatenate([train, test]))))
            points = TSNE(perplexity=min(30, len(values) - 1), init="random", random_state=0).fit_transform(values)
            axes.scatter(*points[: len(train)].T, s=4, color=BLUE, label="training")
            axes.scatter(*points[len(train) :].T, s=4, color=RED, label="test")
            axes.set(title=name, xticks=[], yticks=[])
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, markerscale=3)
        return embedded(png(figure))
