"""Repeated walks of one route on a common clock, and where along it a feature is high (Kalimeri and Saitis 2016)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from zoo.analysis.grid import on_sphere
from zoo.core.errors import ZooError, unknown_name

REFERENCE_S = 300
BANDWIDTH_S = 7.99
POSITION = ("lat", "lon")
_POINTS = 400
_STEPS = 600  # that each walk is cut into for warping


def route_profile(
    walks: Mapping[str, pd.DataFrame], features: Sequence[str], align: Sequence[str], *, reference: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each walk has ``time_s`` and the columns named; they are warped so that the `align` columns agree.

    Returns ``route_s`` with a density for each feature, and the warps: ``recording, route_s, time_s``. `route_s` is
    the time of the `reference` walk (default: that of median length), stretched to 300 s.
    """
    if len(walks) < 2:
        raise ZooError("There is only one walk. Give at least two: a file for each, or a recording column.")
    reference = reference or sorted(walks, key=lambda name: np.ptp(walks[name].time_s))[(len(walks) - 1) // 2]
    if reference not in walks:
        raise unknown_name("walk", reference, walks)
    guides = {name: _alignment_features(_resample_walk(name, walk, align), align) for name, walk in walks.items()}
    route_s = (np.arange(_STEPS) + 0.5) * REFERENCE_S / _STEPS
    weights, warps = np.zeros((_STEPS, len(features))), []
    for name, walk in walks.items():
        on_route, own = warp(guides[reference], guides[name]).T
        values = _resample_walk(name, walk, features)
        # From 0 to 1 within each walk: a weight cannot be negative, and no one's level should outweigh the rest.
        values = (values - values.min(axis=0)) / np.where(_varies(values), np.ptp(values, axis=0), np.inf)
        # The mean and not the sum, or a place would weigh more for being walked slowly.
        weights += pd.DataFrame(values[own]).groupby(on_route).mean().to_numpy()
        steps = np.bincount(on_route, own + 0.5) / np.bincount(on_route)
        time_s = walk.time_s.min() + steps / _STEPS * np.ptp(walk.time_s)
        warps.append(pd.DataFrame({"recording": name, "route_s": route_s, "time_s": time_s}))
    points = np.linspace(0, REFERENCE_S, _POINTS)
    kernel = np.exp(-0.5 * ((points[:, None] - route_s) / BANDWIDTH_S) ** 2)
    density = kernel @ weights / kernel.sum(axis=1, keepdims=True)  # so that it does not sag at the ends
    area = np.trapezoid(density, points, axis=0)
    profile = pd.DataFrame(density / np.where(area > 0, area, np.nan), columns=list(features))
    profile.insert(0, "route_s", points)
    if set(POSITION) <= set(align):
        for column, values in zip(POSITION, _resample_walk(reference, walks[reference], POSITION).T, strict=True):
            profile[column] = np.interp(points, route_s, values)
    return profile, pd.concat(warps, ignore_index=True)


def warp(reference: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Dynamic time warping of two ``(steps, columns)`` series: the pairs of steps on the cheapest path."""
    cost = cdist(reference, other)
    total = np.full(np.add(cost.shape, 1), np.inf)
    total[0, 0] = 0
    for i, row in enumerate(cost):
        # A run of steps along the row costs a difference of its sums, so the best run is a running minimum.
        entered, along = row + np.minimum(total[i, 1:], total[i, :-1]), row.cumsum()
        total[i + 1, 1:] = along + np.minimum.accumulate(entered - along)
    path = [cost.shape]
    while path[-1] != (1, 1):
        i, j = path[-1]
        path.append(min([(i - 1, j - 1), (i - 1, j), (i, j - 1)], key=total.__getitem__))
    return np.array(path[::-1]) - 1


def _resample_walk(name: str, walk: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """``(steps, columns)``: the mean over each equal part of the walk, with gaps bridged."""
    fine = max(1, -(-len(walk) // _STEPS))
    time_s = walk.time_s.min() + (np.arange(_STEPS * fine) + 0.5) / (_STEPS * fine) * np.ptp(walk.time_s)
    stretched = []
    for column in columns:
        known = walk[["time_s", column]].dropna().sort_values("time_s")
        if len(known) < max(10, len(walk) / 2):
            raise ZooError(
                f"{name}: has {column} in {len(known)} of {len(walk)} rows; it needs half of them, and at least 10. "
                "Leave out that walk, or name other columns."
            )
        stretched.append(np.interp(time_s, known.time_s, known[column]).reshape(_STEPS, fine).mean(axis=1))
    return np.column_stack(stretched)


def _varies(values: np.ndarray) -> np.ndarray:
    return np.ptp(values, axis=0) > 1e-9 * np.abs(values).max(axis=0)


def _alignment_features(values: np.ndarray, columns: Sequence[str]) -> np.ndarray:
    """What is compared: positions in metres, or else each column standardised within the walk."""
    if set(POSITION) <= set(columns):
        return on_sphere(*(values[:, list(columns).index(name)] for name in POSITION))
    values = gaussian_filter1d(values, 3, axis=0)
    return (values - values.mean(axis=0)) / np.where(_varies(values), values.std(axis=0), np.inf)
