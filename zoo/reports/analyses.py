"""The pictures of ``zoo analyse``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from zoo.features.scalp import pixels, positions, topomaps
from zoo.reports.figures import BLUE, GREY, RED, class_colours, drawing, png, shortened

_MAX_PANELS = 12
_MAX_NAMED = 8
_MAX_LOADINGS = 8


def _panels(figure: Figure, count: int, columns: int, **shared: Any) -> list[Any]:
    panels = list(figure.subplots(-(-count // columns), columns, squeeze=False, **shared).flat)
    for spare in panels[count:]:
        spare.remove()
    return panels[:count]


def route_plot(profile: pd.DataFrame, features: Sequence[str], warps: pd.DataFrame) -> bytes:
    """`features` are in the order of interest; the first few are drawn."""
    with drawing(3.8) as figure:
        density, clocks = figure.subplots(1, 2, width_ratios=[2, 1])
        for name, colour in class_colours(features[:_MAX_NAMED]).items():
            density.plot(profile.route_s, profile[name], color=colour, label=shortened(name, 24))
        density.axhline(1 / profile.route_s.max(), color=GREY, linestyle="--", linewidth=1, label="even")
        density.set(xlabel="along the route (reference seconds)", ylabel="weighted density", ylim=(0, None))
        for _, walk in warps.groupby("recording"):
            clocks.plot(walk.route_s, walk.time_s - walk.time_s.iloc[0], color=GREY, linewidth=0.8)
        clocks.set(xlabel="reference seconds", ylabel="each walk's own seconds")
        figure.legend(loc="outside upper left", ncols=5)
        return png(figure)


def ssvep_plot(trials: pd.DataFrame, scores: np.ndarray, frequencies_hz: Sequence[float]) -> bytes:
    with drawing(1.6 + 0.3 * len(frequencies_hz)) as figure:
        axes, rows = figure.subplots(), {hz: row for row, hz in enumerate(frequencies_hz)}
        image = axes.imshow(scores.T, aspect="auto", cmap="Blues", origin="lower", interpolation="nearest")
        axes.plot(trials.detected_hz.map(rows).to_numpy(), ".", color=RED, label="detected")
        if trials.stimulus_hz.notna().any():
            axes.plot(trials.stimulus_hz.map(rows).to_numpy(), "o", fillstyle="none", ms=9, color=RED, label="shown")
        axes.set_yticks(range(len(rows)), [f"{hz:g} Hz" for hz in rows])
        axes.set_xlabel("trial, from 0")
        axes.locator_params("x", integer=True)
        figure.colorbar(image, label="score")
        figure.legend(loc="outside upper left", ncols=2)
        return png(figure)


def gaze_plot(gaze: pd.DataFrame, fixations: pd.DataFrame, targets: pd.DataFrame | None) -> bytes:
    gaze, labels = gaze[:: 1 + len(gaze) // 20_000], fixations.get("label", pd.Series("", fixations.index))
    named = labels[labels != ""].value_counts().index[:_MAX_NAMED]
    with drawing(5.5) as figure:
        axes = figure.subplots()
        axes.plot(gaze.x, gaze.y, color=GREY, linewidth=0.4, alpha=0.6, zorder=0)
        groups = [(name, colour, labels == name) for name, colour in class_colours(list(named)).items()]
        for name, colour, chosen in [
            ("other" if len(named) else "fixation", GREY if len(named) else BLUE, ~labels.isin(named)),
            *groups,
        ]:
            if len(own := fixations[chosen]):
                sizes = 150 * (own.end_s - own.start_s).clip(upper=5)
                axes.scatter(own.x, own.y, sizes, colour, alpha=0.6, linewidths=0, label=shortened(name))
        if targets is not None:
            axes.plot(targets.x, targets.y, "+", color="black", label="target")
        axes.set(xlabel="x (pixels)", ylabel="y (pixels)", aspect="equal", adjustable="datalim")
        axes.invert_yaxis()
        figure.legend(loc="outside upper left", ncols=5)
        return png(figure)


def potentials_plot(potentials: pd.DataFrame, unit: str) -> bytes:
    """The channels with the largest potentials, for the commonest labels."""
    counts = potentials.groupby("label").fixations.first().nlargest(_MAX_NAMED)
    channels = potentials.iloc[:, 3:].abs().max().nlargest(_MAX_PANELS).index
    columns = min(len(channels), 3)
    with drawing(0.8 + 2 * -(-len(channels) // columns)) as figure:
        for axes, channel in zip(_panels(figure, len(channels), columns, sharey=True), channels, strict=True):
            for label, colour in class_colours(list(counts.index)).items():
                own = potentials[potentials.label == label]
                axes.plot(own.time_s, own[channel], color=colour, label=f"{shortened(label)} ({counts[label]})")
            axes.axvline(0, color=GREY, linewidth=0.6)
            axes.set_title(shortened(channel), loc="left")
        figure.supxlabel("seconds from the fixation's start", fontsize=9)
        figure.supylabel(unit, fontsize=9)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)
        return png(figure)


def cues_plot(cues: pd.DataFrame, video: str) -> bytes:
    """One clip's cues by the ``end_s`` in their index, each from its lowest to its highest."""
    cues = cues.dropna(axis=1, how="all")
    low, high, half_s = cues.min(), cues.max(), np.diff(cues.index).min(initial=60) / 2
    shares = (cues - low) / (high - low).clip(lower=0.01)  # so that rounding noise is no pattern
    with drawing(1 + 0.2 * len(low)) as figure:
        axes, extent = figure.subplots(), (cues.index[0] - half_s, cues.index[-1] + half_s, len(low) - 0.5, -0.5)
        image = axes.imshow(shares.T, aspect="auto", extent=extent, vmin=0, vmax=1, interpolation="nearest")
        axes.set_yticks(range(len(low)), [f"{name} ({low[name]:.2f} to {high[name]:.2f})" for name in cues])
        axes.set(xlabel="end of the window (s)", title=shortened(video))
        figure.colorbar(image, aspect=40).set_ticks([0, 1], labels=["lowest", "highest"])
        return png(figure)


def canonical_plot(components: pd.DataFrame, loadings: pd.DataFrame) -> bytes:
    with drawing(3.2, 11) as figure:
        bars, *sides = figure.subplots(1, 3)
        bars.bar(components.component - 0.2, components.r_fitted, 0.4, color=GREY, label="fitted")
        bars.bar(components.component + 0.2, components.r_held_out, 0.4, color=BLUE, label="held out")
        bars.set_xticks(components.component, [f"{c.component}\np = {c.p:.2g}" for c in components.itertuples()])
        bars.set(ylabel="canonical correlation", ylim=(None, 1))
        for axes, (side, own) in zip(sides, loadings.groupby("side"), strict=True):
            top = own.loc[own.component_1.abs().nlargest(_MAX_LOADINGS).index[::-1]]
            axes.barh(range(len(top)), top.component_1, color=BLUE, tick_label=[shortened(n, 24) for n in top.name])
            axes.set(xlim=(-1, 1), xlabel="correlation with component 1", title=f"{side}s")
        figure.legend(loc="outside upper left", ncols=2)
        return png(figure)


def embedding_plot(points: pd.DataFrame, agreement: pd.DataFrame) -> bytes:
    points = points.sample(frac=1, random_state=0)  # so that no group lies on top
    with drawing(4.6, 12) as figure:
        for axes, row in zip(figure.subplots(1, len(agreement)), agreement.itertuples(), strict=True):
            values = points[row.by].astype(str)
            names = sorted(set(values))
            colours: dict[str, Any] = class_colours(names)
            if len(names) > _MAX_NAMED:
                colours = dict(zip(names, colormaps["turbo"](np.linspace(0, 1, len(names))), strict=True))
            axes.scatter(points.x, points.y, 7, [colours[value] for value in values], linewidths=0)
            axes.set_title(f"{row.by}: {row.agreement:.0%} of neighbours agree, {row.chance:.0%} by chance")
            axes.set_axis_off()
            if len(names) <= _MAX_NAMED:
                for name in names:
                    axes.plot([], [], "o", color=colours[name], label=shortened(name or "none", 16))
                axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3)
        return png(figure)


def layers_plot(similarity: pd.DataFrame, first: str, second: str) -> bytes:
    height, width = (min(14, 3 + 0.2 * side) for side in similarity.shape)
    with drawing(height, width + 1) as figure:
        axes = figure.subplots()
        image = axes.imshow(similarity, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        axes.set_yticks(range(len(similarity)), [shortened(name, 28) for name in similarity.index], fontsize=7)
        names = [shortened(name, 28) for name in similarity.columns]
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=7)
        axes.set(ylabel=shortened(first), xlabel=shortened(second))
        figure.colorbar(image, label="rank correlation of distances")
        return png(figure)


def saliency_plot(saliency: pd.DataFrame) -> bytes:
    groups, top, size = list(saliency.groupby("label")), saliency.saliency.abs().max() or 1, 160
    outside, columns = (np.hypot(*pixels(size).T) > 1).reshape(size, size), min(len(groups), 3)
    with drawing(3.6 * -(-len(groups) // columns), 1 + 3.4 * columns) as figure:
        for axes, (label, own) in zip(_panels(figure, len(groups), columns), groups, strict=True):
            names = list(own.electrode)
            values = np.ma.masked_where(outside, topomaps(own.saliency.to_numpy(), names, size))
            image = axes.imshow(values, cmap="RdBu_r", vmin=-top, vmax=top, extent=(-1, 1, -1, 1))
            axes.add_patch(Circle((0, 0), 1, fill=False))
            axes.plot([-0.1, 0, 0.1], [1, 1.1, 1], color="black", linewidth=1)
            for name, at, value in zip(names, positions(names), own.saliency, strict=True):
                axes.text(
                    *at,
                    name,
                    ha="center",
                    va="center",
                    fontsize=7,
                    color="white" if abs(value) > 0.7 * top else "black",
                )
            axes.set(title=shortened(str(label)), xlim=(-1.1, 1.1), ylim=(-1.1, 1.15))
            axes.set_axis_off()
        figure.colorbar(image, ax=figure.axes, label="fall in log odds when occluded", shrink=0.8)
        return png(figure)
