"""Which flicker someone is looking at, from their EEG, with no training."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import orth

from zoo.core.errors import ZooError
from zoo.dsp.filters import butterworth

_HARMONICS = 5
_TOP_HZ = 90.0
_MARGIN_HZ = 2.0


def ssvep_scores(trials: np.ndarray, rate_hz: float, frequencies_hz: Sequence[float]) -> np.ndarray:
    """Filter-bank CCA (Chen et al. 2015) of ``(trials, channels, samples)``, as ``(trials, frequencies)``.

    Band n starts just below the n-th harmonic of the lowest frequency. A score is the mean over the bands, weighted
    by n^-1.25 + 0.25, of the squared canonical correlation with sines at the frequency and its harmonics. A trial
    with a gap, or with only flat channels, scores NaN.
    """
    top_hz, lowest = min(_TOP_HZ, 0.45 * rate_hz), min(frequencies_hz)
    if not 1 <= lowest <= max(frequencies_hz) < top_hz:
        raise ZooError(
            f"At a sampling rate of {rate_hz:g} Hz, only flicker from 1 to {top_hz:g} Hz can be detected. "
            "Check --frequency."
        )
    if trials.shape[2] <= 2 * (trials.shape[1] + 2 * _HARMONICS):
        raise ZooError(
            f"Trials of {trials.shape[2]} samples are too short for {trials.shape[1]} channels, "
            "and would correlate with anything. Raise --length, or name fewer channels."
        )
    bands = np.arange(1, _HARMONICS + 1)
    bands = bands[bands * lowest < top_hz]
    weights = bands**-1.25 + 0.25
    phases = 2 * np.pi * np.arange(trials.shape[2]) / rate_hz
    references = []
    for hz in frequencies_hz:
        # As many for each, or the lowest frequency would fit more of the noise.
        harmonics = [n * hz for n in range(1, _HARMONICS + 1) if n * max(frequencies_hz) < top_hz]
        references.append(_basis(np.array([wave(f * phases) for f in harmonics for wave in (np.sin, np.cos)])))
    usable = np.isfinite(trials).all(axis=(1, 2)) & (np.ptp(trials, axis=2) > 0).any(axis=1)
    scores = np.where(usable[:, None], np.zeros(len(references)), np.nan)
    if not usable.any():
        return scores
    for band, weight in zip(bands, weights / weights.sum(), strict=True):
        low_hz = max(band * lowest - _MARGIN_HZ, lowest / 2)
        filtered = butterworth(trials[usable].astype(np.float64), rate_hz, low_hz=low_hz, high_hz=top_hz)
        for row, basis in zip(np.flatnonzero(usable), map(_basis, filtered), strict=True):
            scores[row] += [weight * np.linalg.norm(basis.T @ reference, 2) ** 2 for reference in references]
    return scores


def _basis(rows: np.ndarray) -> np.ndarray:
    """Orthonormal columns; flat or re-referenced channels add none."""
    return orth((rows - rows.mean(axis=1, keepdims=True)).T, rcond=1e-6)
