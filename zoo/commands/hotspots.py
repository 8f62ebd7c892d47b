"""Map the places with more stress than expected by chance."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter, maximum_filter
from typer import Argument, Option

from zoo.analysis.grid import CELLS_PER_RADIUS, outline
from zoo.analysis.hotspots import Hotspots, choose_settings, find_hotspots
from zoo.analysis.samples import read_samples, read_timelines_on_tracks, track_files
from zoo.analysis.tracks import causes
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log
from zoo.reports import text
from zoo.reports.figures import BLUE, RED, drawing, embedded, png
from zoo.reports.pages import render

_PRINTED = 10
_MAX_AREAS = 6
_MAX_CLOSE_UPS = 12
_MAX_NUMBERED = 30
_PIXELS = 400
_SHARES = ScalarMappable(Normalize(0, 1), LinearSegmentedColormap.from_list("stress", ["#c9d1d9", RED, "#3d1400"]))


def hotspots(
    tables: Annotated[
        list[Path],
        Argument(
            metavar="SAMPLES.csv",
            help="Tables with the columns subject, recording, time_s, lat, lon and stress. "
            "With --track, timelines from zoo predict.",
        ),
    ],
    out: o.OutFolder,
    tracks: Annotated[
        list[Path] | None,
        Option("--track", metavar="PATH", help="A GPX or CSV track, or a folder of them. May be repeated."),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The test: shift, which corrects for multiple comparisons, or published, for Lee's uncorrected test.",
        ),
    ] = "shift",
    radius: Annotated[
        float | None,
        Option(
            metavar="METRES",
            help="The radius within which stress is counted. Default: 6, or 3 with --method published.",
        ),
    ] = None,
    simulations: Annotated[
        int | None, Option(metavar="N", help="The number of simulations. Default: 999, or 100 with --method published.")
    ] = None,
    alpha: Annotated[
        float | None,
        Option(metavar="P", help="The significance level. Default: 0.05, or 0.01 with --method published."),
    ] = None,
    label: Annotated[str, Option(metavar="CLASS", help="The timelines' class to map.")] = "stress",
    offset_s: Annotated[
        float, Option("--offset", metavar="SECONDS", help="Add this many seconds to the timelines' times.")
    ] = 0.0,
    seed: o.Seed = 0,
) -> str:
    """Write the hotspots as GeoJSON, a table, a picture and a page. Returns what to print."""
    settings = choose_settings(method, radius, simulations, alpha)
    import_extra("pyproj", "maps")
    tracks, dropped = track_files(tracks or (), but=tables), Counter[str]()
    outputs = Outputs.checked(out, "hotspots.geojson hotspots.csv map.png map.html", [*tables, *tracks])
    if not math.isfinite(offset_s):
        raise ZooError(f"--offset cannot be {offset_s}. Give a number of seconds.")
    if tracks:
        samples = read_timelines_on_tracks(tables, tracks, dropped, label=label, offset_s=offset_s)
    elif offset_s or label != "stress":
        raise ZooError("--offset and --label are for timelines. Add --track, or leave them out.")
    else:
        samples = read_samples(tables, dropped)
    notes = [f"Dropped {dropped.total()} samples: {causes(dropped)}."] if dropped else []
    if settings.method == "published":
        notes.append(
            "The published test treats neighbouring samples as independent and "
            "does not correct for testing many cells, so it finds hotspots in noise."
        )
    for note in notes:
        log.warning("%s", note)
    found = find_hotspots(samples, settings, seed=seed)
    summary, overview = _summary(found, samples), _overview(found)
    about = asdict(settings) | {
        "seed": seed,
        "cells_tested": found.tested,
        "samples": len(samples),
        "dropped": dropped,
    }
    outputs.write(
        {
            "hotspots.geojson": json.dumps(found.geojson() | {"analysis": about}) + "\n",
            "hotspots.csv": found.table,
            "map.png": overview,
            "map.html": _page(found, overview, summary, notes),
        }
    )
    shown = found.table.head(_PRINTED).drop(columns="area_m2").astype(str)
    listed = [text.table(list(shown), shown.to_numpy().tolist())] * bool(len(shown))
    return "\n".join([summary, *listed, f"Map: {out / 'map.html'}"])


def _summary(found: Hotspots, samples: pd.DataFrame) -> str:
    count, outings = len(found.table), len(samples[["subject", "recording"]].drop_duplicates())
    people = samples.subject.nunique()
    return (
        f"{count or 'No'} hotspot{'s' * (count > 1)} in {len(samples)} samples ({samples.stress.mean():.1%} stress) "
        f"from {outings} outing{'s' * (outings > 1)} of {people} {'people' if people > 1 else 'person'}."
    )


def _page(found: Hotspots, overview: bytes, summary: str, notes: Sequence[str]) -> str:
    return render(
        "hotspots.html",
        summary=summary,
        notes=notes,
        settings=found.settings,
        cell_m=found.grid.cell_m,
        tested=found.tested,
        rows=found.table.to_dict("records"),
        overview=embedded(overview),
        close_ups=embedded(_close_ups(found)) if found.cells else None,
        hidden_areas=max(0, len(found.grid.projections) - _MAX_AREAS),
        max_close_ups=_MAX_CLOSE_UPS,
    )


def _overview(found: Hotspots) -> bytes:
    """A panel for each area: those with hotspots first, then the busiest.

    It has no street tiles, so drawing it tells no server where anyone was.
    """
    grid = found.grid
    homes = np.array([grid.area[cells[0]] for cells in found.cells], int)
    busiest = np.argsort(-np.bincount(grid.area, found.samples), kind="stable")
    areas = list(dict.fromkeys([*homes, *busiest]))[:_MAX_AREAS]
    columns = min(len(areas), 2)
    rows = -(-len(areas) // columns)
    with drawing(8 if len(areas) == 1 else 4.4 * rows) as figure:
        for place, area in enumerate(areas, 1):
            axes, xy = figure.add_subplot(rows, columns, place), grid.xy[grid.area == area]
            centre = _draw(axes, found, area, *_square(xy, 0.05 * np.ptp(xy, axis=0).max() + 5))
            lon, lat = grid.lon_lat(area, centre / grid.cell_m)[0]
            axes.set(title=f"around {lat:.4f}, {lon:.4f}", xlabel="metres east", ylabel="metres north")
            for index in np.flatnonzero(homes == area):
                at = (grid.xy[found.cells[index]].mean(axis=0) + 0.5) * grid.cell_m - centre
                axes.plot(*at, "o", markersize=17 if index < _MAX_NUMBERED else 6, fillstyle="none", color=BLUE)
                if index < _MAX_NUMBERED:
                    axes.annotate(str(index + 1), at, (10, 6), textcoords="offset points", color=BLUE, weight="bold")
        return _with_scale(figure)


def _close_ups(found: Hotspots) -> bytes:
    shown, grid = found.cells[:_MAX_CLOSE_UPS], found.grid
    columns = min(len(shown), 3)
    rows = -(-len(shown) // columns)
    with drawing(2.9 * rows, 1 + 2.85 * columns) as figure:
        for number, cells in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, number)
            centre = _draw(axes, found, grid.area[cells[0]], *_square(grid.xy[cells], 15))
            for rings in outline(grid.xy[cells]):
                for ring in rings:
                    axes.plot(*(ring * grid.cell_m - centre).T, color=BLUE, linewidth=1.5)
            axes.set(title=f"hotspot {number}", xlabel="metres")
        return _with_scale(figure)


def _square(xy: np.ndarray, margin: float) -> tuple[np.ndarray, int]:
    """The corner and the side, in cells, of a square around some cells."""
    side = int(np.ptp(xy, axis=0).max() + 1 + 2 * margin)
    return (xy.min(axis=0) + xy.max(axis=0) + 1 - side) // 2, side


def _draw(axes: Axes, found: Hotspots, area: int, corner: np.ndarray, side: int) -> np.ndarray:
    """The smoothed share of stress wherever someone was. Returns the centre, in metres, that the axes count from."""
    grid, step = found.grid, -(-side // _PIXELS)
    pixels, own = -(-side // step), grid.area == area
    edges = [start + step * np.arange(pixels + 1) - 0.5 for start in corner]
    samples, stress = (np.histogramdd(grid.xy[own], edges, weights=v[own])[0] for v in (found.samples, found.stress))
    spread = max(0.4 * CELLS_PER_RADIUS / step, 0.7)
    around, stressed = (gaussian_filter(values, spread, mode="constant") for values in (samples, stress))
    # A lone track across a town would be too thin to see.
    visited = maximum_filter(samples > 0, 3 if step > 1 else 1)
    image = _SHARES.to_rgba(stressed / np.maximum(around, 1e-12))
    image[..., 3] = visited * np.clip(0.35 + around / np.median(around[samples > 0]), 0, 1)
    half = pixels * step / 2 * grid.cell_m
    axes.imshow(image.swapaxes(0, 1), origin="lower", extent=(-half, half, -half, half), interpolation="nearest")
    return corner * grid.cell_m + half


def _with_scale(figure: Figure) -> bytes:
    figure.colorbar(_SHARES, ax=figure.axes, label="share of samples with stress", shrink=0.7, aspect=30)
    return png(figure)
