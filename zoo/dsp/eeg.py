"""Cleaning EEG by how artefacts spread over its channels. All take ``(channels, samples)``."""

import warnings
from collections.abc import Callable

import numpy as np

from zoo.core.errors import ZooError, import_extra
from zoo.dsp.gaps import bridge
from zoo.dsp.rows import checked, checked_reference, mirrored_band, robust_sd, varies
from zoo.dsp.wavelets import shrink_details, universal

_DRIFT_HZ = 0.5
_SHORTEST_S = 2.0
_LAGS_S = (-0.04, -0.02, 0.0, 0.02, 0.04)  # an artefact reaches the electrodes at slightly different times
_FOLDS = 4
_INDEPENDENT_PER_S = 20.0  # about how many independent values a second of EEG holds
_ASR_WINDOW_S = 0.5
_ASR_SHORTEST_S = 10.0
_ASR_SLOWEST_HZ = 84.0  # its filter weighs the band up to 40 Hz


def cica(eeg: np.ndarray, reference: np.ndarray, rate_hz: float, *, min_correlation: float = 0.2) -> np.ndarray:
    """ICA with a reference (Lu and Rajapakse 2006; Lee 2022, 2.3): `eeg` minus the components that resemble it.

    `reference` is ``(channels, samples)``, of any scale. A component is the least Gaussian direction among those
    about as close to the reference as any. It goes only if it correlates with the reference by `min_correlation`,
    and beyond chance, on samples that it was not fitted on. So an unrelated reference changes nothing.
    """
    eeg = checked(eeg, rate_hz)
    reference = checked_reference(reference, eeg, rate_hz)
    reference = reference[_usable(reference)]

    def artefact(x: np.ndarray, complete: np.ndarray) -> np.ndarray:
        rows = np.flatnonzero(complete & ~np.isnan(reference).any(axis=0))
        if not len(reference) or len(rows) < _SHORTEST_S * rate_hz:
            return np.zeros_like(x)
        steady = _without_drift(bridge(reference), rate_hz)
        lags = np.unique(np.round(np.array(_LAGS_S) * rate_hz).astype(np.int64))
        lagged = np.vstack([steady[:, np.clip(rows + lag, 0, x.shape[1] - 1)] / _sd(steady) for lag in lags])
        fitted = _without_drift(x, rate_hz)[:, rows]
        whiten = _whitening(fitted)
        white = whiten @ fitted
        found = referenced_components(white, _whitening(lagged) @ lagged, len(rows) / rate_hz, min_correlation)
        # In white data the other components, however FastICA completes them, are orthogonal to these. Zeroing
        # these and mixing back is therefore this projection, and the others need not be computed.
        return np.linalg.pinv(whiten) @ found @ (found.T @ whiten @ x)

    return _subtract(artefact, eeg, rate_hz, "ICA with a reference")


def referenced_components(white: np.ndarray, reference: np.ndarray, seconds: float, least: float) -> np.ndarray:
    """Orthonormal unmixing vectors, as columns, for white data and a white reference."""
    samples = white.shape[1]
    directions, closeness, _ = np.linalg.svd(white @ reference.T / samples, full_matrices=False)
    held_out = _held_out_correlations(white, reference)
    # A component that is much less like the reference than the first is mostly EEG.
    limit = max(least, 1.5 / np.sqrt(seconds), 0.5 * held_out[0])
    found = np.empty((len(white), 0))
    count = min(np.cumprod(held_out >= limit).sum(), len(white) - 1)  # with all of them the EEG would go too
    for direction, r in zip(directions.T[:count], closeness, strict=False):
        # The constraint is a cone about the closest direction, half as wide as that is uncertain.
        slack = 0.5 * np.sqrt(len(white) * max(1 - r**2, 0) / (r**2 * _INDEPENDENT_PER_S * seconds))
        found = np.column_stack([found, _least_gaussian(white, direction, slack, found)])
    return found


def _least_gaussian(white: np.ndarray, centre: np.ndarray, slack: float, earlier: np.ndarray) -> np.ndarray:
    """FastICA's fixed point for one component, held within `slack` (a tangent) of `centre`."""
    w = centre = _unit(centre - earlier @ (earlier.T @ centre))
    for _ in range(50):
        squashed = np.tanh(w @ white)
        moved = white @ squashed / white.shape[1] - np.mean(1 - squashed**2) * w
        moved -= earlier @ (earlier.T @ moved)
        along = moved @ centre
        aside = (moved - along * centre) * np.sign(along)
        w, before = _unit(centre + aside / max(abs(along), np.linalg.norm(aside) / max(slack, 1e-12), 1e-12)), w
        if w @ before > 1 - 1e-10:
            break
    return w


def _held_out_correlations(white: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The canonical correlations, each part of the samples being projected as the other parts say."""
    folds = np.arange(white.shape[1]) * 4 * _FOLDS // white.shape[1] % _FOLDS
    sums = np.zeros((3, min(len(white), len(reference))))
    for fold in range(_FOLDS):
        test = folds == fold
        left, _, right = np.linalg.svd(white[:, ~test] @ reference[:, ~test].T, full_matrices=False)
        ours, theirs = left.T @ white[:, test], right @ reference[:, test]
        sums += np.sum([ours * theirs, ours**2, theirs**2], axis=2)
    return sums[0] / np.sqrt(sums[1] * sums[2] + 1e-12)


def wavelet_ica(eeg: np.ndarray, rate_hz: float, *, threshold: float = 1.0) -> np.ndarray:
    """Wavelet-enhanced ICA (Castellanos and Makarov 2006), for blinks and bursts of muscle activity.

    Only the outsized wavelet coefficients of each independent component are taken out, so the EEG in it stays.
    `threshold` multiplies each octave's universal threshold.
    """
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    def outsized(detail: np.ndarray, sample: np.ndarray) -> np.ndarray:
        return np.where(np.abs(detail) > threshold * universal(len(sample)) * robust_sd(sample), 0, detail)

    def artefact(x: np.ndarray, complete: np.ndarray) -> np.ndarray:
        fitted = _without_drift(x, rate_hz)[:, complete]
        whiten = _whitening(fitted)
        with warnings.catch_warnings():
            # Near-Gaussian components never settle, and hold no outsized coefficient however they are turned.
            warnings.simplefilter("ignore", ConvergenceWarning)
            unmix = FastICA(whiten=False, max_iter=100, random_state=0).fit((whiten @ fitted).T).components_ @ whiten
        parts = [row - shrink_details(row, rate_hz, "sym4", _DRIFT_HZ / 2, outsized, complete) for row in unmix @ x]
        return np.linalg.pinv(unmix) @ parts

    return _subtract(artefact, checked(eeg, rate_hz), rate_hz, "Wavelet-enhanced ICA", fewest=1)


def asr(eeg: np.ndarray, rate_hz: float, *, cutoff: float = 20.0) -> np.ndarray:
    """Artifact subspace reconstruction (Mullen et al. 2015) by meegkit, calibrated on the signal's calm stretches.

    In each half second, directions whose size is `cutoff` SDs above the calm ones' are rebuilt from the others.
    What lies below 0.5 Hz passes untouched, so high-pass first.
    """
    eeg = checked(eeg, rate_hz)
    if rate_hz < _ASR_SLOWEST_HZ:
        raise ZooError(f"ASR needs {_ASR_SLOWEST_HZ:g} Hz or more, not {rate_hz:g} Hz. Resample the EEG first.")
    meegkit = import_extra("meegkit.asr", "eeg")

    def artefact(x: np.ndarray, complete: np.ndarray) -> np.ndarray:
        steady = _without_drift(x, rate_hz)
        calm = meegkit.clean_windows(steady[:, complete], rate_hz, max_bad_chans=0.1)[0]
        if calm.shape[1] < _ASR_SHORTEST_S / 2 * rate_hz:
            calm = steady[:, complete]  # with few channels it finds none, and its calibration is robust
        mixing, limits = meegkit.asr_calibrate(calm, rate_hz, cutoff=cutoff, blocksize=round(_ASR_WINDOW_S * rate_hz))
        state, shaped = {"M": mixing, "T": limits, "R": None}, meegkit.yulewalk_filter(steady, rate_hz)[0]
        hop, cleaned = round(_ASR_WINDOW_S * rate_hz / 2), []
        # Its own transform looks only back, and lets each artefact's start through; these windows look ahead too.
        for end in range(hop, x.shape[1] + hop, hop):
            around = shaped[:, min(end - hop, x.shape[1] - 2 * hop) : end + hop]
            covariance = around @ around.T / around.shape[1]
            block, state = meegkit.asr_process(steady[:, end - hop : end], None, state, cov=covariance, method="euclid")
            cleaned.append(block)
        return steady - np.hstack(cleaned)

    return _subtract(artefact, eeg, rate_hz, "ASR", shortest_s=_ASR_SHORTEST_S)


def _subtract(
    artefact: Callable[[np.ndarray, np.ndarray], np.ndarray],
    eeg: np.ndarray,
    rate_hz: float,
    name: str,
    *,
    fewest: int = 2,
    shortest_s: float = _SHORTEST_S,
) -> np.ndarray:
    """`eeg` less ``artefact(centred channels without gaps, complete samples)``. Only usable channels take part."""
    out = np.atleast_2d(eeg).copy()
    if out.ndim != 2 or len(out) < fewest:
        raise ZooError(
            f"{name} needs {fewest} or more channels as (channels, samples), not the shape {eeg.shape}. "
            "Give more channels, or transpose the array."
        )
    live = _usable(out)
    if live.sum() < fewest:
        return eeg
    complete = ~np.isnan(out[live]).any(axis=0)
    if complete.sum() < (needed := max(shortest_s * rate_hz, 5 * live.sum())):
        raise ZooError(
            f"{name} needs {needed / rate_hz:g} s in which no channel has a gap, but has {complete.sum() / rate_hz:g} "
            "s. Give a longer recording as (channels, samples), or leave out the channel with the gaps."
        )
    centred = out[live] - out[live][:, complete].mean(axis=1, keepdims=True)
    out[live] -= artefact(_fill_from_others(centred, complete), complete)
    return out.reshape(eeg.shape)


def _usable(x: np.ndarray) -> np.ndarray:
    """The channels that are not flat, nor a gap for so long that the others would have little to be fitted on."""
    known = np.array([varies(row) * np.count_nonzero(~np.isnan(row)) for row in x])
    return known > known.max(initial=0) / 2


def _fill_from_others(x: np.ndarray, complete: np.ndarray) -> np.ndarray:
    """A channel's gap as the other channels predict it; a straight line there would leak into them as an artefact."""
    if complete.all():
        return x
    filled, covariance, partial = x.copy(), x[:, complete] @ x[:, complete].T, np.flatnonzero(~complete)
    patterns, which = np.unique(np.isnan(x[:, partial]), axis=1, return_inverse=True)
    for number, absent in enumerate(patterns.T):
        if not absent.all():
            weights = covariance[absent][:, ~absent] @ np.linalg.pinv(covariance[~absent][:, ~absent], hermitian=True)
            samples = partial[which.ravel() == number]
            filled[np.ix_(absent, samples)] = weights @ x[np.ix_(~absent, samples)]
    return bridge(filled)


def _without_drift(x: np.ndarray, rate_hz: float) -> np.ndarray:
    return mirrored_band(x, rate_hz, _DRIFT_HZ, None, order=2)


def _whitening(x: np.ndarray) -> np.ndarray:
    """The matrix that gives zero-mean `x` unit covariance. It drops empty directions, as of an average reference."""
    variances, axes = np.linalg.eigh(x @ x.T / x.shape[1])
    full = variances > 1e-10 * variances[-1]
    return (axes[:, full] / np.sqrt(variances[full])).T


def _sd(x: np.ndarray) -> np.ndarray:
    return x.std(axis=1, keepdims=True)


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)
