"""Places with more stress than people's own tracks would put there by chance (Lee 2022, chapter 5)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from zoo.analysis.grid import CELLS_PER_RADIUS, Grid, make_grid
from zoo.core.errors import ZooError, unknown_name
from zoo.core.progress import track
from zoo.core.windows import Rows

MIN_SAMPLES = 7
COLUMNS = [
    "hotspot",
    "lat",
    "lon",
    "p",
    "samples",
    "stress_samples",
    "expected",
    "people",
    "stressed_people",
    "area_m2",
]
_BATCH, _BLOCK_CELLS = 32, 4096
Block = tuple[slice, slice, np.ndarray]  # some cells, some simulations, and their densities
Draw = Callable[[int], list[np.ndarray]]  # from a number of simulations to where the stress samples land in each


@dataclass(frozen=True)
class Settings:
    method: str
    radius_m: float
    simulations: int
    alpha: float


METHODS = {"shift": Settings("shift", 6.0, 999, 0.05), "published": Settings("published", 3.0, 100, 0.01)}


@dataclass(frozen=True, eq=False)
class Hotspots:
    """`table` has a row, and `cells` an entry, for each hotspot. `samples`, `stress` and `p` are by cell of `grid`.

    `p` is NaN where a cell was not tested.
    """

    table: pd.DataFrame
    cells: list[np.ndarray]
    settings: Settings
    grid: Grid
    samples: np.ndarray
    stress: np.ndarray
    p: np.ndarray

    @property
    def tested(self) -> int:
        return int(np.isfinite(self.p).sum())

    def geojson(self) -> dict[str, Any]:
        features = [
            {"type": "Feature", "properties": row, "geometry": self.grid.geometry(cells)}
            for row, cells in zip(self.table.to_dict("records"), self.cells, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


def choose_settings(
    method: str = "shift", radius_m: float | None = None, simulations: int | None = None, alpha: float | None = None
) -> Settings:
    """A method with its own settings, but for those given."""
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    given = {"radius_m": radius_m, "simulations": simulations, "alpha": alpha}
    settings = replace(METHODS[method], **{key: value for key, value in given.items() if value is not None})  # type: ignore[arg-type]
    if not 1 <= settings.radius_m <= 1000:
        raise ZooError(f"--radius cannot be {settings.radius_m:g}. Give 1 to 1000 metres.")
    if not 1e-5 <= settings.alpha < 1:
        raise ZooError(f"--alpha cannot be {settings.alpha:g}. Give a level between 0.00001 and 1, such as 0.05.")
    if not (least := math.ceil(1 / settings.alpha - 1)) <= settings.simulations <= 99_999:
        raise ZooError(
            f"--simulations cannot be {settings.simulations}. To reach p = {settings.alpha:g}, give {least} to 99999."
        )
    return settings


def find_hotspots(samples: pd.DataFrame, settings: Settings = METHODS["shift"], *, seed: int = 0) -> Hotspots:
    """`samples` has ``subject, recording, time_s, lat, lon, stress``, all known. A subject's recording is an outing.

    ``shift`` rotates each outing's labels along its track, which keeps their runs, and holds each cell against the
    most extreme cell of every simulation (Westfall and Young 1993), so `alpha` is the chance of any false hotspot.
    ``published`` scatters the labels one by one, and holds each cell against itself.
    """
    samples = samples.assign(outing=samples.groupby(["subject", "recording"], observed=True).ngroup())
    samples = samples.sort_values(["outing", "time_s"])
    outing, stress = samples.outing.to_numpy(), samples.stress.to_numpy(bool)
    expected = (np.bincount(outing, stress) / np.bincount(outing))[outing]
    if not ((expected > 0) & (expected < 1)).any():
        raise ZooError(
            "No recording has both stress and calm samples, so there is nothing to compare a place with. "
            "Give every sample of each outing, and not only the stressed ones."
        )
    grid = make_grid(samples.lat.to_numpy(), samples.lon.to_numpy(), settings.radius_m / CELLS_PER_RADIUS)
    counts, stressed = np.bincount(grid.cell), np.bincount(grid.cell, stress)
    tested, kernel = _cells_to_test(grid, counts, settings)
    observed = kernel @ stressed.astype(np.float32)

    def simulated() -> Iterator[Block]:
        move = _random_permutations if settings.method == "published" else _circular_shifts
        return _densities(kernel, grid.cell, move(stress, outing, np.random.default_rng(seed)), settings.simulations)

    total, mean = kernel @ counts, kernel @ np.bincount(grid.cell, expected)
    if settings.method == "published":
        beaten = np.zeros(len(tested), int)
        for rows, _, block in simulated():
            beaten[rows] += (block >= observed[rows, None]).sum(axis=1)
    else:
        beaten = _beaten_anywhere(observed, total, mean, simulated, settings.simulations)
    p = np.full(len(grid), np.nan)
    p[tested] = (1 + beaten) / (1 + settings.simulations)
    table, cells = _merge(grid, samples.assign(cell=grid.cell, expected=expected), p, settings.alpha)
    return Hotspots(table, cells, settings, grid, counts, stressed, p)


def _cells_to_test(grid: Grid, counts: np.ndarray, settings: Settings) -> tuple[np.ndarray, sparse.csr_array]:
    """The cells with enough samples, and the kernel around each."""
    kernel = grid.kernel(np.arange(len(grid)))
    if settings.method == "published":
        enough, where, fix = counts, f"cell of {grid.cell_m:.2g} m", "leave out --method published"
    else:
        enough = kernel.sign() @ counts.astype(np.float32)
        where, fix = f"circle of {settings.radius_m:g} m", "raise --radius"
    if enough.max() < MIN_SAMPLES:
        raise ZooError(f"No {where} holds {MIN_SAMPLES} samples, so no place can be tested. Add outings, or {fix}.")
    tested = np.flatnonzero(enough >= MIN_SAMPLES)
    return tested, kernel[tested]


def _circular_shifts(stress: np.ndarray, outing: np.ndarray, rng: np.random.Generator) -> Draw:
    lengths, at = np.bincount(outing), np.flatnonzero(stress)
    own, each = outing[at], np.bincount(outing[at], minlength=len(lengths))
    length, end = lengths[own], lengths.cumsum()[own]

    def draw() -> np.ndarray:
        moved = at + rng.integers(lengths).repeat(each)
        return moved - length * (moved >= end)

    return lambda count: [draw() for _ in range(count)]


def _random_permutations(stress: np.ndarray, outing: np.ndarray, rng: np.random.Generator) -> Draw:
    outings = np.split(stress, np.bincount(outing).cumsum()[:-1])

    def draw(count: int) -> list[np.ndarray]:
        shuffled = np.hstack([rng.permuted(np.tile(labels, (count, 1)), axis=1) for labels in outings])
        return [np.flatnonzero(labels) for labels in shuffled]

    return draw


def _densities(kernel: sparse.csr_array, cell: np.ndarray, draw: Draw, simulations: int) -> Iterator[Block]:
    """The simulated density of stress, in blocks that fit the processor's cache."""
    parts = [slice(first, first + _BLOCK_CELLS) for first in range(0, kernel.shape[0], _BLOCK_CELLS)]
    kernels, space = [kernel[rows] for rows in parts], np.empty(kernel.shape[1] * _BATCH, np.float32)
    for done in track(range(0, simulations, _BATCH), "Simulating"):
        size = min(_BATCH, simulations - done)
        counts = space[: kernel.shape[1] * size]
        counts.fill(0)
        for column, at in enumerate(draw(size)):
            np.add.at(counts, cell[at] * size + column, np.float32(1))
        for rows, part in zip(parts, kernels, strict=True):
            yield rows, slice(done, done + size), part @ counts.reshape(-1, size)


def _beaten_anywhere(
    observed: np.ndarray,
    total: np.ndarray,
    mean: np.ndarray,
    simulated: Callable[[], Iterator[Block]],
    simulations: int,
) -> np.ndarray:
    """For each cell, the number of simulations in which some cell scores as high.

    The score is the binomial log likelihood ratio of the share of stress, for as many independent trials as the
    cell's variance implies. A z-score would let one person on an empty path outscore twenty on a busy one. The
    variance counts the observed map as one more simulation, so that all are treated alike.
    """
    centre = mean.astype(np.float32)[:, None]
    squares = (observed - centre[:, 0]).astype(np.float64) ** 2
    for rows, _, block in simulated():
        block -= centre[rows]
        squares[rows] += np.einsum("ij,ij->i", block, block)
    chance = (mean / total).clip(1e-9, 1 - 1e-9)
    variance = np.maximum(squares / (1 + simulations), 1.0)  # the least weight is 1; less than that is rounding
    trials, sd = chance * (1 - chance) * total**2 / variance, np.sqrt(variance)

    def score(density: np.ndarray, rows: Rows) -> np.ndarray:
        share, usual = (density / total[rows]).clip(chance[rows], 1), chance[rows]
        return (trials[rows] * (rel_entr(share, usual) + rel_entr(1 - share, 1 - usual))).round(6)

    # A score is at most z², so only the few cells above a floor need their logarithms.
    highest, sd = np.zeros(simulations), sd.astype(np.float32)[:, None]
    for rows, columns, block in simulated():
        z, best = (block - centre[rows]) / sd[rows], highest[columns]
        if not rows.start:
            top = z.argmax(axis=0)
            best[:] = score(block[top, np.arange(len(top))], top)
        row, column = np.divmod(np.flatnonzero(z > 0.999 * np.sqrt(best).astype(np.float32)), len(best))
        np.maximum.at(best, column, score(block[row, column], rows.start + row))
    ranked = np.sort(highest)
    return len(ranked) - np.searchsorted(ranked, score(observed, slice(None)))


def _merge(grid: Grid, samples: pd.DataFrame, p: np.ndarray, alpha: float) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Significant cells within one another's radius are one hotspot. The strongest comes first."""
    hot = np.flatnonzero(p <= alpha)
    group = np.full(len(grid), -1)
    group[hot] = connected_components(grid.kernel(hot)[:, hot], directed=False)[1]
    found = []
    inside = samples[group[samples.cell] >= 0]
    for _, rows in inside.groupby(group[inside.cell]):
        cells, stressed = np.unique(rows.cell), rows[rows.stress.astype(bool)]
        centre = grid.xy[(stressed if len(stressed) else rows).cell].mean(axis=0) + 0.5
        lon, lat = grid.lon_lat(grid.area[cells[0]], centre)[0]
        row = {
            "lat": round(lat, 7),
            "lon": round((lon + 180) % 360 - 180, 7),
            "p": float(f"{p[cells].min():.3g}"),
            "samples": len(rows),
            "stress_samples": len(stressed),
            "expected": round(rows.expected.sum(), 1),
            "people": rows.subject.nunique(),
            "stressed_people": stressed.subject.nunique(),
            "area_m2": round(len(cells) * grid.cell_m**2, 1),
        }
        found.append((row, cells))
    found.sort(key=lambda pair: (pair[0]["p"], pair[0]["expected"] - pair[0]["stress_samples"]))
    table = pd.DataFrame([{"hotspot": number, **row} for number, (row, _) in enumerate(found, 1)], columns=COLUMNS)
    return table, [cells for _, cells in found]
