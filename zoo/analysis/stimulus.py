"""What a video looks and sounds like over time, and how a viewer's signals follow it (Siddharth 2020, chapter 4)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis.audio_cues import AUDIO_CUES, analyse_audio
from zoo.analysis.visual_cues import VISUAL_CUES, WIDTH, analyse_frames
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.io import media

CUES = [*AUDIO_CUES, *VISUAL_CUES]
_COMPONENTS = 3
_FOLDS = 5
_SHRINKAGE = 0.1
_MIN_LENGTHS = 8  # of a window, in all


def stimulus_cues(video: Path, *, length_s: float = 15.0, hop_s: float = 1.0) -> pd.DataFrame:
    """A row for each window: ``start_s, end_s``, the 30 cues and ``key``. Those of a missing track are NaN."""
    if not (3 <= length_s < np.inf and 0.1 <= hop_s < np.inf):
        raise ZooError(
            f"--length is {length_s:g} s and --hop is {hop_s:g} s. "
            "Give a --length of at least 3 s, and a --hop of at least 0.1 s."
        )
    small = (
        (time_s, frame.to_ndarray(format="rgb24", width=WIDTH, height=max(2, WIDTH * frame.height // frame.width)))
        for time_s, frame in media.frames(video)
    )
    tracks = {"pictures": analyse_frames(small), "sound": analyse_audio(media.audio_chunks(video, 10))}
    present = [track for track in tracks.values() if track]
    # Tracks end a frame or two apart.
    duration_s = max((track.duration_s for track in present), default=0) + 0.05
    if duration_s < length_s:
        raise ZooError(
            f"{video}: lasts {duration_s - 0.05:.1f} s, less than a window of {length_s:g} s. Lower --length."
        )
    starts_s = np.arange(0, duration_s - length_s + 1e-9, hop_s)
    for name, track in tracks.items():
        if not track or track.duration_s + 0.5 < starts_s[-1] + length_s:
            since = f" after {track.duration_s:.0f} s" if track else ""
            log.warning("%s: has no %s%s; those cues are empty.", video, name, since)
    rows = []
    for start_s in starts_s:
        rows.append({"start_s": start_s, "end_s": start_s + length_s})
        for track in present:
            if track.duration_s + 0.5 >= start_s + length_s:
                rows[-1] |= track.cues(start_s, start_s + length_s)
    return pd.DataFrame(rows, columns=["start_s", "end_s", *CUES, "key"])


@dataclass(frozen=True, eq=False)
class Canonical:
    """`components`: ``component, r_fitted, r_held_out, p``. `loadings`: ``side, name``, then each component's."""

    components: pd.DataFrame
    loadings: pd.DataFrame


def canonical_correlation(
    cues: pd.DataFrame, responses: pd.DataFrame, *, overlap: int, shifts: int = 999, seed: int = 0
) -> Canonical:
    """Ridge CCA of two tables of windows in time order, where a window shares samples with `overlap` on each side.

    Each fifth is held out in turn, with the windows that overlap it. For p, the cues are rotated against the
    responses, which keeps the overlap and the slow drifts of both; each component is held against the best of every
    rotation. Small rotations stay in: leaving them out would make p too small.
    """
    x, y = (table.loc[:, table.std() > 1e-9 * table.abs().max()] for table in (cues, responses))
    if not x.shape[1] or not y.shape[1]:
        raise ZooError(
            f"The {'responses' if x.shape[1] else 'cues'} never change, so nothing can be correlated. "
            "Check the files, or add other clips."
        )
    if len(x) < (least := max(_MIN_LENGTHS * (overlap + 1), 4 * _FOLDS)):
        raise ZooError(
            f"{len(x)} windows are too few to cross-validate; with this overlap, at least {least} are needed. "
            "Add clips, or lower --length."
        )
    count, rows = min(_COMPONENTS, x.shape[1], y.shape[1]), np.arange(len(x))
    a, b = x.to_numpy(float), y.to_numpy(float)
    folds = []
    for test in np.array_split(rows, _FOLDS):
        train = (rows < test[0] - overlap) | (rows > test[-1] + overlap)
        folds.append((train, test, _whitened(b, train)))

    def held_out(shift: int) -> np.ndarray:
        rolled = np.roll(a, shift, axis=0)
        parts = [_variates(_whitened(rolled, train), white, train, test, count) for train, test, white in folds]
        return _correlation(*np.concatenate(parts, axis=1))

    observed = held_out(0)
    tried = np.random.default_rng(seed).permutation(rows[1:])[:shifts]
    best = np.array([held_out(shift).max() for shift in tried])
    p = (1 + (best[:, None] >= observed).sum(axis=0)) / (1 + len(best))
    fitted = _variates(_whitened(a, rows), _whitened(b, rows), rows, rows, count)
    components = {"component": range(1, count + 1), "r_fitted": _correlation(*fitted), "r_held_out": observed, "p": p}
    loadings = []
    for side, table, variates in zip(("cue", "response"), (x, y), fitted, strict=True):
        centred = (table - table.mean()).to_numpy(float)
        each = {f"component_{k + 1}": _correlation(centred, variates[:, [k]]) for k in range(count)}
        loadings.append(pd.DataFrame({"side": side, "name": table.columns} | each))
    table = pd.concat(loadings, ignore_index=True)
    for column in table.columns[2:]:  # a component's sign is arbitrary: make its strongest cue positive
        table[column] *= np.sign(table[column][loadings[0][column].abs().idxmax()])
    return Canonical(pd.DataFrame(components), table)


def _whitened(values: np.ndarray, train: np.ndarray) -> np.ndarray:
    """All rows, standardised and decorrelated by the training rows."""
    centred = values - values[train].mean(axis=0)
    sd = centred[train].std(axis=0)
    scaled = centred / np.where(sd > 1e-6 * np.abs(centred).max(axis=0), sd, np.inf)
    fitted = scaled[train]
    variances, axes = np.linalg.eigh(fitted.T @ fitted / len(fitted))
    return scaled @ (axes / np.sqrt((1 - _SHRINKAGE) * variances + _SHRINKAGE))


def _variates(x: np.ndarray, y: np.ndarray, train: np.ndarray, test: np.ndarray, count: int) -> np.ndarray:
    """``(2, test rows, components)``, centred, so that a fold's level counts for nothing."""
    left, _, right = np.linalg.svd(x[train].T @ y[train], full_matrices=False)
    pair = np.stack([x[test] @ left[:, :count], y[test] @ right[:count].T])
    return pair - pair.mean(axis=1, keepdims=True)


def _correlation(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return (u * v).sum(axis=0) / np.sqrt((u**2).sum(axis=0) * (v**2).sum(axis=0) + 1e-30)
