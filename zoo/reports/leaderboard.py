"""Several runs side by side."""

from collections.abc import Sequence

from matplotlib.lines import Line2D

from zoo.core.headline import headline_of, headline_score
from zoo.reports.figures import BLUE, GREY, RED, drawing, embedded, png, shortened
from zoo.reports.pages import render
from zoo.reports.text import Metrics

_USES = {"none": GREY, "past": BLUE, "all-unlabelled": RED}


def leaderboard_files(board: Metrics) -> dict[str, bytes]:
    plot = score_plot(board["runs"])
    page = render("leaderboard.html", board=board, plot=embedded(plot))
    return {"leaderboard.png": plot, "leaderboard.html": page.encode()}


def score_plot(runs: Sequence[Metrics]) -> bytes:
    """Each score with its interval, coloured by what the run used of the test person."""
    with drawing(min(60, 1.0 + 0.25 * len(runs))) as figure:
        axes = figure.subplots()
        for row, run in enumerate(runs):
            if headline_score(run) is not None:
                axes.plot(headline_score(run), row, "o", color=_USES[run["uses"]])
            if run["interval"]:
                axes.plot(run["interval"], [row, row], color=_USES[run["uses"]])
        axes.set_yticks(range(len(runs)), [shortened(run["label"], 60) + " (leaks)" * run["leaks"] for run in runs])
        axes.set(
            ylim=(len(runs) - 0.4, -0.6), xlabel=f"{headline_of(runs[0]).name}, with its 95% interval over subjects"
        )
        axes.grid(axis="x", alpha=0.3)
        used = [uses for uses in _USES if any(run["uses"] == uses for run in runs)]
        handles = [Line2D([], [], marker="o", color=_USES[uses], label=f"uses: {uses}") for uses in used]
        constants = {run["controls"]["constant"]["mae"] for run in runs if "constant" in run["controls"]}
        lines = [
            axes.axvline(mae, color="black", linestyle="--", linewidth=1, label="a constant rating")
            for mae in constants
        ]
        handles += lines[:1]
        figure.legend(handles=handles, loc="outside upper right", ncols=4)
        return png(figure)
