"""The map of ``zoo hotspots``. It has no street tiles, so drawing it tells no server where anyone was."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter, maximum_filter

from zoo.analysis.grid import CELLS_PER_RADIUS, outline
from zoo.analysis.hotspots import Hotspots
from zoo.reports.figures import BLUE, RED, drawing, embedded, png
from zoo.reports.pages import render

_MAX_AREAS = 6
_MAX_CLOSE_UPS = 12
_MAX_NUMBERED = 30
_PIXELS = 400
_SHARES = ScalarMappable(Normalize(0, 1), LinearSegmentedColormap.from_list("stress", ["#c9d1d9", RED, "#3d1400"]))


def hotspot_page(found: Hotspots, overview: bytes, summary: str, notes: Sequence[str]) -> str:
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


def hotspot_map(found: Hotspots) -> bytes:
    """A panel for each area: those with hotspots first, then the busiest."""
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
