"""Redraw the docs' pictures of the protocols, and of a real timeline, which needs the dataset stress-predict.

python -m benchmarks.docs.pictures
"""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import zoo
from zoo.datasets import download
from zoo.evaluation.protocols import make_folds
from zoo.reports.figures import BLUE, RED, drawing, png

ROOT = Path(__file__).parents[2]
_COLOURS = {"not used": "#e3e6ea", "training": BLUE, "test": RED}
_PEOPLE, _CONTEXTS, _WINDOWS = ("P1", "P2", "P3", "P4"), ("maths", "speech", "film"), 10
# The fold to show of each.
_FOLDS = {"kfold": 0, "lopocv": 1, "losocv": 1, "lococv": 1, "loscocv": 4, "transfer": 1}


def protocols() -> bytes:
    """One fold of each, as the protocols themselves cut a small study."""
    table = pd.DataFrame(product(_PEOPLE, _CONTEXTS, range(_WINDOWS)), columns=["person", "context", "window"])
    start_s = np.arange(len(table)) % (len(_CONTEXTS) * _WINDOWS)
    table = table.assign(recording=table.person, segment=table.index // _WINDOWS, start_s=start_s, end_s=start_s + 1)
    table = table.assign(dataset=np.where(table.person < "P3", "A", "B"), target=False)
    with drawing(4.2) as figure:
        for axes, (name, number) in zip(figure.subplots(2, 3).flat, _FOLDS.items(), strict=True):
            fold = make_folds(table, {"name": name}, 0)[number]
            cells = (fold.train + 2 * fold.test).reshape(len(_PEOPLE), -1)
            axes.pcolormesh(cells, cmap=ListedColormap(list(_COLOURS.values())), vmin=0, vmax=2, ec="white", lw=0.3)
            axes.vlines(_WINDOWS * np.arange(1, len(_CONTEXTS)), 0, len(_PEOPLE), color="white", lw=3)
            axes.hlines(range(1, len(_PEOPLE)), 0, cells.shape[1], color="white", lw=3)
            people = table.drop_duplicates("person")
            names = people.dataset + "/" + people.person if name == "transfer" else people.person
            axes.set_yticks(np.arange(len(_PEOPLE)) + 0.5, names)
            axes.set_xticks(_WINDOWS * (np.arange(len(_CONTEXTS)) + 0.5), _CONTEXTS)
            axes.set(title=name, ylim=(len(_PEOPLE), 0), frame_on=False)
            axes.tick_params(length=0)
        handles = [Patch(color=colour, label=label) for label, colour in _COLOURS.items()]
        figure.legend(handles=handles[::-1], loc="outside lower center", ncols=3)
        return png(figure)


def timeline() -> bytes:
    """Of the one person of stress-predict who has no labels, and so was never trained on."""
    recording = zoo.read(download("stress-predict") / "Raw_data" / "S01")
    rows = zoo.load_pretrained("wrist-stress").predict(recording)
    with drawing(2.2) as figure:
        axes = figure.subplots()
        axes.fill_between(rows.end_s / 60, rows.p_stress, where=rows.quality == "ok", color=RED, alpha=0.5, lw=0)
        axes.vlines(np.divide(recording.tags_s, 60), 0, 1, colors="black", linestyles=":")
        axes.set(xlabel="minutes", ylabel="probability of stress", ylim=(0, 1), xlim=(0, recording.duration_s / 60))
        return png(figure)


if __name__ == "__main__":
    (ROOT / "docs/protocols.png").write_bytes(protocols())
    (ROOT / "docs/timeline.png").write_bytes(timeline())
