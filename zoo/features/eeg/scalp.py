"""Values at electrodes, spread over the scalp. For one montage that is one fixed matrix."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from zoo.core.errors import ZooError

MIN_ELECTRODES = 3
_HEAD_DEGREES = 95  # from the vertex: a little below the lowest electrodes
_RIM_POINTS = 16
_RIM_RADIUS = 1.05  # so that the rim's polygon holds the whole head


@cache
def _sites() -> dict[str, np.ndarray]:
    from mne.channels import make_standard_montage

    sites = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {name: point / np.linalg.norm(point) for name, point in sites.items()}


def placed(channels: Sequence[str]) -> tuple[str, ...]:
    """The channels that are 10-05 sites on the scalp."""
    found = tuple(name for name in channels if name in _sites())
    if len(found) < MIN_ELECTRODES:
        raise ZooError(
            f"A scalp map needs {MIN_ELECTRODES} electrodes with 10-05 names, but the EEG has {', '.join(channels)}. "
            "Name them after their sites, as in --column Fp1=ch1."
        )
    return found


def positions(channels: Sequence[str]) -> np.ndarray:
    """``(channels, 2)`` on a head of radius 1 seen from above, with x to the right and y towards the nose."""
    if unknown := [name for name in channels if name not in _sites()]:
        raise ZooError(f"{', '.join(unknown)}: no such site on the scalp. Use 10-05 names, such as Fp1.")
    x, y, z = np.array([_sites()[name] for name in channels]).T
    radius, angle = np.degrees(np.arccos(np.clip(z, -1, 1))) / _HEAD_DEGREES, np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def pixels(size: int) -> np.ndarray:
    """The positions of an image's pixels, row by row, with the nose at the top."""
    steps = (2 * np.arange(size) + 1) / size - 1
    return np.stack(np.meshgrid(steps, -steps), axis=-1).reshape(-1, 2)


def with_rim(channels: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The electrodes' positions followed by a ring around the head, and the matrix that gives values at them all.

    The ring follows its nearest electrodes. With it every montage, however small, fills the same disc.
    """
    inner, angles = positions(channels), 2 * np.pi * (np.arange(_RIM_POINTS) + 0.3) / _RIM_POINTS
    rim = _RIM_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    nearness = np.linalg.norm(rim[:, None] - inner, axis=-1) ** -4
    return np.vstack([inner, rim]), np.vstack([np.eye(len(inner)), nearness / nearness.sum(axis=1, keepdims=True)])


def interpolation(channels: Sequence[str], points: np.ndarray) -> np.ndarray:
    """The ``(channels, points)`` matrix of piecewise cubic (Clough-Tocher) interpolation."""
    from scipy.interpolate import CloughTocher2DInterpolator

    # A triangulation of a symmetric montage has ties, which the order of the channels must not settle.
    order = np.argsort(channels)
    matrix = CloughTocher2DInterpolator(*with_rim([channels[i] for i in order]), fill_value=0, tol=1e-9)(points)
    return matrix.T[np.argsort(order)]


@lru_cache(maxsize=8)
def _image_matrix(channels: tuple[str, ...], size: int) -> np.ndarray:
    points = pixels(size)
    matrix = interpolation(channels, points) * (np.hypot(*points.T) <= 1)
    # Weights too small to matter would be denormal numbers in a product, which are slow.
    return np.where(np.abs(matrix) > 1e-12, matrix, 0).astype(np.float32, order="C")


def topomaps(values: np.ndarray, channels: Sequence[str], size: int) -> np.ndarray:
    """``(..., channels)`` to images ``(..., size, size)``, which are 0 outside the head."""
    rows = values.reshape(-1, len(channels)).astype(np.float32)
    return (rows @ _image_matrix(tuple(channels), size)).reshape(*values.shape[:-1], size, size)
