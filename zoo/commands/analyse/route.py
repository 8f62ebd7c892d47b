"""Align repeated walks, and show where features are high."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Argument, Option

from zoo.analysis.route import POSITION, REFERENCE_S, route_profile
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError, unknown_name
from zoo.core.progress import log
from zoo.core.signal_names import column_key
from zoo.io.tables.columns import LAT, LON, read_columns
from zoo.reports import text
from zoo.reports.figures import GREY, MAX_LEGEND_ENTRIES, class_colours, drawing, png, shortened

_PRINTED = 8


def route(
    tables: Annotated[
        list[Path],
        Argument(metavar="WALKS.csv", help="Tables with a time_s or end_s column, and a column for each feature."),
    ],
    out: o.OutFolder,
    features: Annotated[
        list[str] | None,
        Option("--feature", metavar="COLUMN", help="A feature to show. Default: all. May be repeated."),
    ] = None,
    align: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN",
            help="A column to align the walks by. Default: lat and lon, or else the features. May be repeated.",
        ),
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="NAME", help="The walk to align to. Default: the one of median length.")
    ] = None,
) -> str:
    outputs = Outputs.checked(out, "route.csv warps.csv route.png", tables)
    walks = _read_walks(tables)
    shared = [name for name in next(iter(walks.values())) if all(name in walk for walk in walks.values())]
    features, align = (list(dict.fromkeys(map(column_key, names or ()))) for names in (features, align))
    for name in (*features, *align):
        if name not in shared:
            raise unknown_name("column of numbers in every walk", name, shared)
    features = features or [name for name in shared if name not in ("time_s", *POSITION)]
    if not features:
        raise ZooError(
            f"{tables[0]}: the walks share no column of numbers other than time and place. Add a column for a feature."
        )
    align = align or (list(POSITION) if set(POSITION) <= set(shared) else features)
    if set(align) & set(features):
        log.warning(
            "The walks are aligned by their features, which also lines up peaks that coincide by chance. "
            "Add lat and lon columns, or name another column with --align."
        )
    profile, warps = route_profile(walks, features, align, reference=reference)
    heights = (profile[features].max().dropna() * REFERENCE_S).sort_values(ascending=False)
    if not len(heights):
        raise ZooError(f"{tables[0]}: no feature changes during any walk. Name others with --feature.")
    picture = _route_plot(profile, list(heights.index), warps)
    outputs.write({"route.csv": profile, "warps.csv": warps, "route.png": picture})
    peaks = [
        [name, f"{profile.route_s[profile[name].idxmax()]:.0f}", f"{height:.2f}"] for name, height in heights.items()
    ]
    return text.table(["feature", f"peak (of {REFERENCE_S} s)", "times the even density"], peaks[:_PRINTED])


def _read_walks(paths: Sequence[Path]) -> dict[str, pd.DataFrame]:
    walks = {}
    for path in paths:
        table = read_columns(path, ["time_s|end_s"])
        values = table.features().assign(time_s=table.numbers("time_s|end_s", filled=True))
        if "quality" in table and "ok" in (quality := table.text("quality")):
            values.loc[quality != "ok", values.columns != "time_s"] = np.nan
        if LAT in table and LON in table:
            lat, lon = table.numbers(LAT), table.numbers(LON)
            fixed = (lat != 0) | (lon != 0)
            values = values.assign(lat=np.where(fixed, lat, np.nan), lon=np.where(fixed, lon, np.nan))
        keys = [table.text(name, filled=True) for name in ("subject", "recording") if name in table]
        for key, walk in values.groupby(keys) if keys else [((path.stem,), values)]:
            name = "/".join(key)
            if walk.time_s.duplicated().any():
                raise ZooError(
                    f"{path}: {name} has two rows with the same time. "
                    "If the file holds several walks, name each in a recording column."
                )
            walks[f"{path}/{name}" if name in walks else name] = walk
    return walks


def _route_plot(profile: pd.DataFrame, features: Sequence[str], warps: pd.DataFrame) -> bytes:
    """`features` are in the order of interest; the first few are drawn."""
    with drawing(3.8) as figure:
        density, clocks = figure.subplots(1, 2, width_ratios=[2, 1])
        for name, colour in class_colours(features[:MAX_LEGEND_ENTRIES]).items():
            density.plot(profile.route_s, profile[name], color=colour, label=shortened(name, 24))
        density.axhline(1 / profile.route_s.max(), color=GREY, linestyle="--", linewidth=1, label="even")
        density.set(xlabel="along the route (reference seconds)", ylabel="weighted density", ylim=(0, None))
        for _, walk in warps.groupby("recording"):
            clocks.plot(walk.route_s, walk.time_s - walk.time_s.iloc[0], color=GREY, linewidth=0.8)
        clocks.set(xlabel="reference seconds", ylabel="each walk's own seconds")
        figure.legend(loc="outside upper left", ncols=5)
        return png(figure)
