"""Skin conductance as a few responses, picked from a dictionary of shapes (after Chaspari et al. 2016)."""

from typing import Any, NamedTuple

import numpy as np

from zoo.core.errors import ZooError
from zoo.dsp.gaps import bridge
from zoo.dsp.resampling import resample
from zoo.dsp.rows import one_channel, robust_sd, varies

# Bateman's function, for each pair of time constants in seconds.
SHAPES_S = np.array([(rise, decay) for rise in (0.4, 0.75, 1.3) for decay in (2.0, 4.0, 8.0)])
_RATE_HZ = 4.0
_LENGTH_S = 50.0
_KNOT_S = 20.0
_APART_S = 1.5  # between onsets
_ROUND_APART_S = 6.0  # between those picked in one round, which must hardly overlap
_MIN_SCORE = 4.5  # in SDs of the noise
_ROUNDS = 8


class SparseEda(NamedTuple):
    """`tonic` and `phasic` are as long as the signal. The others have one entry for each response.

    `sizes` are heights above the curve that the response starts from; `shapes_s` are (rise, decay) time constants.
    """

    tonic: np.ndarray
    phasic: np.ndarray
    onsets_s: np.ndarray
    sizes: np.ndarray
    shapes_s: np.ndarray


def bateman(lags_s: np.ndarray, rise_s: float, decay_s: float) -> np.ndarray:
    """A response of height 1 that starts at lag 0."""
    peak_s = np.log(decay_s / rise_s) / (1 / rise_s - 1 / decay_s)
    curve, height = (np.exp(-lag / decay_s) - np.exp(-lag / rise_s) for lag in (np.maximum(lags_s, 0), peak_s))
    return curve / height


def rebuild(samples: int, rate_hz: float, onsets_s: np.ndarray, sizes: np.ndarray, shapes_s: np.ndarray) -> np.ndarray:
    """The sum of some responses."""
    phasic = np.zeros(samples)
    for onset_s, size, shape_s in zip(onsets_s, sizes, shapes_s, strict=True):
        places = np.arange(int(onset_s * rate_hz), min(samples, int((onset_s + _LENGTH_S) * rate_hz)))
        phasic[places] += size * bateman(places / rate_hz - onset_s, *shape_s)
    return phasic


def sparse_eda(eda: np.ndarray, rate_hz: float, *, min_size: float = 0.01) -> SparseEda:
    """One channel's responses of at least `min_size`, by non-negative orthogonal matching pursuit.

    Overlapping responses are told apart, and each gets its own shape. What the two parts leave is noise.
    """
    from scipy.ndimage import gaussian_filter1d

    eda, rate = one_channel(eda, rate_hz), min(rate_hz, _RATE_HZ)
    if not min_size > 0:
        raise ZooError(f"min_size cannot be {min_size}. Give the smallest response that counts, such as 0.01 µS.")
    # Slopes are matched, not levels: there a response is a short pulse, and the level's drift is small.
    slopes = np.diff(resample(eda, rate_hz, to_hz=rate))
    if len(slopes) < max(4, 2 * rate) or not varies(eda):
        return SparseEda(eda, eda * 0, np.empty(0), np.empty(0), np.empty((0, 2)))
    starts, shapes, sizes = _Pursuit(slopes, rate, min_size).run()
    responses = starts / rate, sizes, SHAPES_S[shapes]
    phasic = rebuild(len(eda), rate_hz, *responses) + eda * 0
    tonic = gaussian_filter1d(bridge(eda - phasic), 2 * rate_hz, mode="nearest")
    return SparseEda(tonic + eda * 0, phasic, *responses)


class _Pursuit:
    """Each round adds the best atom of every neighbourhood, lets the earlier ones move, and refits all sizes."""

    def __init__(self, slopes: np.ndarray, rate_hz: float, min_size: float) -> None:
        from scipy.sparse import csc_array

        self.known, self.slopes = ~np.isnan(slopes), np.nan_to_num(slopes)
        self.rate_hz = rate_hz
        lags_s = np.arange(round(_LENGTH_S * rate_hz) + 1) / rate_hz
        self.atoms = np.diff([bateman(lags_s, *shape) for shape in SHAPES_S])
        self.norms = np.linalg.norm(self.atoms, axis=1)
        # Differencing white noise twice gives six times its variance. A sharper atom picks up more of it.
        pickup = np.linalg.norm(np.diff(self.atoms, prepend=0, append=0), axis=1) / self.norms**2
        self.least = np.maximum(min_size, _MIN_SCORE * pickup * robust_sd(np.diff(slopes)) / np.sqrt(6))
        knots, shares = np.divmod(np.arange(len(slopes)) / (_KNOT_S * rate_hz), 1)
        places = np.tile(np.arange(len(slopes)), 2), np.concatenate([knots, knots + 1]).astype(np.int64)
        self.drift = csc_array((np.concatenate([1 - shares, shares]) * np.tile(self.known, 2), places))

    def run(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first sample, the shape and the size of each response, in order."""
        from scipy.ndimage import median_filter

        starts = shapes = np.empty(0, np.int64)
        sizes = np.empty(0)
        residual = (self.slopes - median_filter(self.slopes, 2 * round(_KNOT_S * self.rate_hz) + 1)) * self.known
        for _ in range(_ROUNDS):
            new_starts, new_shapes = self._pick(residual, starts)
            starts, shapes, sizes, residual = self._fit(np.append(starts, new_starts), np.append(shapes, new_shapes))
            starts, shapes, sizes, residual = self._fit(*self._move(starts, shapes, sizes, residual))
        return starts, shapes, sizes

    def _pick(self, residual: np.ndarray, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        from scipy.ndimage import maximum_filter1d
        from scipy.signal import find_peaks

        padded = np.pad(residual, (0, self.atoms.shape[1] - 1))
        scores = np.array([np.correlate(padded, atom) for atom in self.atoms / self.norms[:, None]])
        near = maximum_filter1d(np.bincount(taken, minlength=len(residual)), 2 * round(_APART_S * self.rate_hz) + 1)
        shapes, best = scores.argmax(axis=0), scores.max(axis=0)
        starts = find_peaks(best, height=0.7 * (self.least * self.norms)[shapes])[0]
        free = np.zeros(len(best))
        free[starts] = best[starts] * (self.known & (near == 0))[starts]
        starts = find_peaks(free, distance=max(1, _ROUND_APART_S * self.rate_hz))[0]
        return starts, shapes[starts]

    def _move(
        self, starts: np.ndarray, shapes: np.ndarray, sizes: np.ndarray, residual: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each response's best shape and onset, within two samples, with the others as they are."""
        length = self.atoms.shape[1]
        shifted = np.concatenate([np.pad(self.atoms, ((0, 0), (2 + shift, 2 - shift))) for shift in range(-2, 3)])
        places = starts[:, None] + np.arange(length + 4)
        left, known = (np.pad(values, (2, length + 2))[places] for values in (residual, self.known))
        own = (left + sizes[:, None] * shifted[2 * len(SHAPES_S) + shapes]) * known
        scores = own @ shifted.T / np.sqrt(known @ shifted.T**2 + 1e-12)
        shift, shapes = np.divmod(scores.argmax(axis=1), len(SHAPES_S))
        starts, first = np.unique(np.clip(starts + shift - 2, 0, len(residual) - 1), return_index=True)
        return starts, shapes[first]

    def _fit(self, starts: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Least squares for the sizes and the level's drift, dropping responses until none is too small."""
        from scipy.sparse import csc_array, eye_array, hstack
        from scipy.sparse.linalg import spsolve

        length = self.atoms.shape[1]
        places = starts[:, None] + np.arange(length)
        values = self.atoms[shapes] * np.pad(self.known, (0, length))[places]
        entries = values.ravel(), np.minimum(places, len(self.slopes) - 1).ravel(), np.arange(len(starts) + 1) * length
        design: Any = hstack([csc_array(entries, (len(self.slopes), len(starts))), self.drift], "csc")
        gram, target = (design.T @ design + 1e-6 * eye_array(design.shape[1])).tocsc(), design.T @ self.slopes
        # A response whose rise is hidden in a gap, or past the end, could have any size.
        kept = np.flatnonzero(np.linalg.norm(values, axis=1) > 0.6 * self.norms[shapes])
        while True:
            columns = np.append(kept, np.arange(len(starts), design.shape[1]))
            weights = spsolve(gram[columns][:, columns], target[columns])
            if (large := weights[: len(kept)] >= self.least[shapes[kept]]).all():
                return starts[kept], shapes[kept], weights[: len(kept)], self.slopes - design[:, columns] @ weights
            kept = kept[large]
