"""A sparse grid of square cells on the Earth, with a metric projection of its own for each area."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from zoo.core.errors import import_extra

CELLS_PER_RADIUS = 3
_EARTH_M = 6_371_000.0
_AREA_M = 10_000.0
_MARGIN = 2 * CELLS_PER_RADIUS  # empty cells between areas and columns, so that no kernel reaches across
Cell = tuple[int, int]


def on_sphere(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """``(points, 3)`` in metres from the Earth's centre: distances good to 0.5%, across poles and the date line."""
    lat, lon = np.radians(lat), np.radians(lon)
    return _EARTH_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


@dataclass(frozen=True, eq=False)
class Grid:
    """Only the cells that hold a sample exist. `cell` gives each sample's; `area`, `xy` and `keys` are by cell.

    `xy` counts cells east and north of the centre of the area's projection.
    """

    cell_m: float
    projections: list[Any]
    cell: np.ndarray
    area: np.ndarray
    xy: np.ndarray
    keys: np.ndarray
    height: int

    def __len__(self) -> int:
        return len(self.keys)

    def kernel(self, rows: np.ndarray) -> sparse.csr_array:
        """``(rows, cells)``: the quartic kernel around some cells. Its weights are whole, so that sums tie exactly."""
        reach = range(1 - CELLS_PER_RADIUS, CELLS_PER_RADIUS)
        steps = [(dx, dy) for dx in reach for dy in reach if dx**2 + dy**2 < CELLS_PER_RADIUS**2]
        weights = np.array([(CELLS_PER_RADIUS**2 - dx**2 - dy**2) ** 2 for dx, dy in steps], np.float32)
        columns, found = (np.empty((len(rows), len(steps)), kind) for kind in (np.int32, bool))
        for step, (dx, dy) in enumerate(steps):
            wanted = self.keys[rows] + dx * self.height + dy
            columns[:, step] = np.searchsorted(self.keys, wanted).clip(max=len(self) - 1)
            found[:, step] = self.keys[columns[:, step]] == wanted
        starts = np.concatenate([[0], found.sum(axis=1).cumsum()]).astype(np.int32)
        values = np.broadcast_to(weights, found.shape)[found]
        return sparse.csr_array((values, columns[found], starts), shape=(len(rows), len(self)))

    def lon_lat(self, area: int, xy: np.ndarray) -> np.ndarray:
        """``(points, 2)`` in degrees, for positions counted in cells."""
        return np.column_stack(self.projections[area](*(np.atleast_2d(xy) * self.cell_m).T, inverse=True))

    def geometry(self, cells: np.ndarray) -> dict[str, Any]:
        """The outline of some cells of one area, as a GeoJSON geometry."""
        area = self.area[cells[0]]
        polygons = [[self.lon_lat(area, ring).round(8).tolist() for ring in rings] for rings in outline(self.xy[cells])]
        if len(polygons) == 1:
            return {"type": "Polygon", "coordinates": polygons[0]}
        return {"type": "MultiPolygon", "coordinates": polygons}


def make_grid(lat: np.ndarray, lon: np.ndarray, cell_m: float) -> Grid:
    pyproj = import_extra("pyproj", "maps")
    points = on_sphere(lat, lon)
    area, projections = _areas(points), []
    xy, column, width = np.empty((len(lat), 2), np.int64), np.empty(len(lat), np.int64), 0
    for rows in np.split(np.argsort(area, kind="stable"), np.bincount(area).cumsum()[:-1]):
        x, y, z = points[rows].mean(axis=0)
        # Rounded, so that a few samples more or less do not move the cells.
        lat_0, lon_0 = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).round(2)
        projections.append(pyproj.Proj(proj="stere", lat_0=lat_0, lon_0=lon_0, ellps="WGS84", over=True))
        unwrapped = (lon[rows] - lon_0 + 180) % 360 - 180 + lon_0
        xy[rows] = np.floor(np.column_stack(projections[-1](unwrapped, lat[rows])) / cell_m)
        column[rows] = xy[rows, 0] - xy[rows, 0].min() + width
        width = column[rows].max() + _MARGIN
    height = int(np.ptp(xy[:, 1])) + _MARGIN
    keys, first, cell = np.unique(column * height + xy[:, 1], return_index=True, return_inverse=True)
    return Grid(cell_m, projections, cell, area[first], xy[first], keys, height)


def _areas(points: np.ndarray) -> np.ndarray:
    """Each point's area. Points in cubes of 10 km that touch share one."""
    cubes = np.floor(points / _AREA_M).astype(np.int64)
    _, first, cube = np.unique(cubes @ [1 << 24, 1 << 12, 1], return_index=True, return_inverse=True)
    tree = KDTree(cubes[first])
    touching = tree.sparse_distance_matrix(tree, 1.8, output_type="coo_matrix")
    return connected_components(touching, directed=False)[1][cube]


def outline(xy: np.ndarray) -> list[list[np.ndarray]]:
    """Cells as polygons: each a closed anticlockwise ring of corners, then its holes, clockwise."""
    left, polygons = {(x, y) for x, y in xy.tolist()}, []
    while left:
        piece = [min(left)]
        left.remove(piece[0])
        for x, y in piece:  # it grows as it is read
            joined = left & {(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)}
            left -= joined
            piece += joined
        polygons.append(_rings(piece))
    return polygons


def _rings(piece: list[Cell]) -> list[np.ndarray]:
    sides: set[tuple[Cell, Cell]] = set()
    for x, y in piece:
        corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1), (x, y)]
        sides.update(pairwise(corners))
    sides -= {(end, start) for start, end in sides}
    rings = []
    while sides:
        first = side = min(sides)  # the lowest corner of all lies on the outer ring, which so comes first
        ring = [first[0]]
        while True:
            sides.remove(side)
            (x0, y0), (x, y) = side
            dx, dy = x - x0, y - y0
            # Turning right where two corners meet keeps a ring from touching itself.
            turns = [((x, y), end) for end in ((x + dy, y - dx), (x + dx, y + dy), (x - dy, y + dx))]
            side = next(turn for turn in turns if turn in sides or turn == first)
            if side != turns[1]:
                ring.append((x, y))
            if side == first:
                break
        rings.append(np.array(ring))
    return rings
