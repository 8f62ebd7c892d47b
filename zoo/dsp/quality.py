"""When a signal cannot be trusted, by the sensors beside it (Arnrich et al. 2011), and how well two methods agree."""

from typing import NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.gaps import bridge
from zoo.dsp.rows import as_rows, checked, moving_mean

_POSTURE_S = 2.0
_SMOOTHING_S = 0.25


class Agreement(NamedTuple):
    """The mean difference, and the limits that hold 95% of normal differences."""

    bias: float
    lower: float
    upper: float


def motion_artefacts(acc: np.ndarray, rate_hz: float, *, max_g: float = 0.1, margin_s: float = 0.5) -> np.ndarray:
    """True for each sample within `margin_s` of movement, or of a gap in `acc`, which is ``(axes, samples)`` in g.

    Movement is the sum over the axes of the distance from their 2 s mean. Sizes are summed, not signed values,
    so that axes cannot cancel.
    """
    acc = as_rows(checked(acc, rate_hz))
    if not acc.size:
        return np.zeros(acc.shape[1], bool)
    filled = bridge(acc)
    movement = np.abs(filled - moving_mean(filled, rate_hz, _POSTURE_S)).sum(axis=0)
    return _widen((moving_mean(movement, rate_hz, _SMOOTHING_S) > max_g) | np.isnan(acc).any(axis=0), rate_hz, margin_s)


def pressure_artefacts(
    pressure: np.ndarray, rate_hz: float, *, min_contact: float, max_change_per_s: float, margin_s: float = 0.5
) -> np.ndarray:
    """True for each sample within `margin_s` of lost contact, a fast change, or a gap in `pressure`.

    `pressure` is ``(sensors, samples)``. Both limits are on the sensors' sum, in their own unit.
    """
    total = as_rows(checked(pressure, rate_hz)).sum(axis=0)
    if not total.size:
        return np.zeros(0, bool)
    level = moving_mean(bridge(total), rate_hz, _SMOOTHING_S)
    change = np.abs(np.diff(level, prepend=level[0])) * rate_hz
    return _widen((level < min_contact) | (change > max_change_per_s) | np.isnan(total), rate_hz, margin_s)


def _widen(flags: np.ndarray, rate_hz: float, margin_s: float) -> np.ndarray:
    from scipy.ndimage import maximum_filter1d

    return maximum_filter1d(flags, 2 * max(0, round(margin_s * rate_hz)) + 1)


def matched(beats_s: np.ndarray, reference_s: np.ndarray, tolerance_s: float) -> np.ndarray:
    """For each reference beat, whether exactly one of `beats_s` lies within `tolerance_s` of it."""
    beats_s, reference_s, reach_s = np.sort(beats_s), np.asarray(reference_s), tolerance_s + 1e-9
    return np.searchsorted(beats_s, reference_s + reach_s) - np.searchsorted(beats_s, reference_s - reach_s) == 1


def beat_quality(beats_s: np.ndarray, reference_s: np.ndarray, *, tolerance_s: float = 0.15) -> float:
    """The share of reference beats with exactly one of `beats_s` within `tolerance_s`; NaN if there is none."""
    return float(matched(beats_s, reference_s, tolerance_s).mean()) if len(reference_s) else np.nan


def bland_altman(measured: np.ndarray, reference: np.ndarray) -> Agreement:
    """Agreement of paired values (Altman and Bland 1983). Pairs with a gap are skipped; the limits need two."""
    if np.shape(measured) != np.shape(reference):
        raise ZooError(
            f"Values shaped {np.shape(measured)} and {np.shape(reference)} are not pairs. "
            "Give two arrays of the same shape."
        )
    differences = np.ravel(np.subtract(measured, reference, dtype=np.float64))
    differences = differences[np.isfinite(differences)]
    bias = float(differences.mean()) if len(differences) else np.nan
    reach = 1.96 * float(differences.std(ddof=1)) if len(differences) > 1 else np.nan
    return Agreement(bias, bias - reach, bias + reach)
