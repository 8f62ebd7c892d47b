"""A study's participants by its phases, as a plot and as a table."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from zoo.analysis.phases import FEW_ANSWERED
from zoo.evaluation.metrics import interval
from zoo.reports.figures import GREY, RED, drawing, embedded, png, shortened
from zoo.reports.measure import Measure

MOST_PHASES = 24


def phases_section(summary: pd.DataFrame, measure: Measure) -> dict[str, Any]:
    values, answered = by_subject(summary, measure)
    hidden = len(values.columns) - len(shown := _most_shared(answered))
    values, answered = values[shown], answered[shown]
    group = group_means(values, answered)
    return {
        "measure": measure,
        "phases": shown,
        "hidden": hidden,
        "group": group.to_dict("records"),
        "rows": [
            (subject, list(zip(values.loc[subject], answered.loc[subject], strict=True))) for subject in values.index
        ],
        "plot": embedded(phases_plot(values, answered, group, measure)),
    }


def by_subject(summary: pd.DataFrame, measure: Measure) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The measure and the answered share, as subjects by phases. Both are NaN where a subject lacks a phase.

    A subject's recordings count equally, as far as they are answered. Phases stand in their usual order.
    """
    rows = summary.assign(weighted=measure.values(summary).fillna(0) * summary.answered)
    order = rows.groupby("recording", sort=False).cumcount().groupby(rows.phase, sort=False).mean()
    means = rows.groupby(["subject", "phase"])[["weighted", "answered"]].mean()
    subjects, phases = rows.subject.unique(), order.sort_values(kind="stable").index
    weighted, answered = (means[name].unstack().reindex(index=subjects, columns=phases) for name in means)
    return weighted / answered.where(answered > 0), answered


def group_means(values: pd.DataFrame, answered: pd.DataFrame) -> pd.DataFrame:
    """For each phase: the ``mean`` over the ``subjects`` with enough answers, and its 95% interval."""
    rows = []
    for phase in values:
        counted = values[phase][answered[phase] >= FEW_ANSWERED]
        rows.append((counted.mean(), *(interval(counted.to_numpy()) or (np.nan, np.nan)), len(counted)))
    return pd.DataFrame(rows, index=values.columns, columns=["mean", "low", "high", "subjects"])


def _most_shared(answered: pd.DataFrame) -> list[str]:
    kept = answered.count().nlargest(MOST_PHASES).index
    return [phase for phase in answered.columns if phase in kept]


def phases_plot(values: pd.DataFrame, answered: pd.DataFrame, group: pd.DataFrame, measure: Measure) -> bytes:
    people, places, few = len(values), np.arange(len(group)), (answered < FEW_ANSWERED).to_numpy()
    # Each person keeps one small shift, so that equal values stay apart.
    x = places + (np.random.default_rng(0).permutation(np.linspace(-0.09, 0.09, people)) * (people > 1))[:, None]
    y, alpha = values.to_numpy(), float(np.clip(3 / np.sqrt(people), 0.12, 1))
    with drawing(3.9) as figure:
        axes = figure.subplots()
        axes.plot(x.T, y.T, color=GREY, alpha=alpha, linewidth=0.8 if people > 1 else 1.5)
        axes.scatter(x[~few], y[~few], s=9 if people > 1 else 30, color=GREY, alpha=alpha, linewidths=0, clip_on=False)
        axes.scatter(x[few], y[few], s=22, color="black", marker="x", linewidths=0.9, zorder=3, clip_on=False)
        handles = [Line2D([], [], color=GREY, marker=".", linewidth=0.8, label="a participant")]
        if (few & ~np.isnan(y)).any():
            label = f"under {FEW_ANSWERED:.0%} of the windows answered"
            handles.append(Line2D([], [], color="black", marker="x", linewidth=0, label=label))
        if people > 1:
            means = group["mean"].where(group.subjects > 1).to_numpy()
            reach = np.abs(group[["low", "high"]].to_numpy().T - means)
            axes.errorbar(places, means, reach, color=RED, marker="o", markersize=5, lw=2, capsize=5, zorder=4)
            handles.append(Line2D([], [], color=RED, marker="o", lw=2, label="mean, with its 95% interval"))
        crowded = max(len(word) for name in group.index for word in name.split()) * len(places) > 115
        names = [
            shortened(name, 24) if crowded else fill(shortened(name), 110 // len(places), break_long_words=False)
            for name in group.index
        ]
        axes.set_xticks(places, names, rotation=40 * crowded, ha="right" if crowded else "center")
        axes.set(xlim=(-0.5, len(places) - 0.5), ylim=(measure.low, measure.high), ylabel=f"mean {measure.name}")
        axes.grid(axis="y", color="#eaedf0")
        axes.set_axisbelow(True)
        figure.legend(handles=handles, loc="outside upper right", ncols=3)
        return png(figure)
