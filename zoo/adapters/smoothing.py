"""Centring each domain, and averaging each window with those of its domain that resemble it."""

from dataclasses import dataclass

import numpy as np

from zoo.adapters import register_adapter
from zoo.adapters.feature_adapter import Alignment, DomainFeatures, FeatureAdapter
from zoo.core.bounds import Count, Share

_GRAPH_WINDOWS = 2000


@register_adapter("smoothing")
@dataclass
class Smoothing(FeatureAdapter):
    """Centre each domain, and average each window with similar ones in it (label spreading; Zhou et al. 2004).

    Windows of one state resemble each other in far more ways than a classifier uses, so blending takes out noise
    and keeps the state. A window keeps ``1 - spread`` of itself and takes the rest from its `neighbours` by angle,
    which do likewise. All are first given one length, so that an artefact weighs no more than any other window.
    The rows come out on the source's principal axes, with a total variance of 1.
    """

    neighbours: Count = 4
    spread: Share = 0.5
    components: Count = 512

    def align(self, data: DomainFeatures) -> Alignment:
        from sklearn.utils.extmath import randomized_svd

        source, members = data.source.astype(np.float32), [data.domains == d for d in np.unique(data.domains)]
        for inside in members:
            source[inside] -= source[inside].mean(axis=0)
        sd = source.std(axis=0)
        sd[sd < 1e-6] = 1
        source /= sd
        axes = randomized_svd(source, self.components, n_iter=1, random_state=data.seed)[2].T
        rows, rng = source @ axes, np.random.default_rng(data.seed)
        for inside in members:
            for part in _parts(np.flatnonzero(inside), rng):
                rows[part] = _blended(source[part], rows[part], self.neighbours, self.spread)
        # A checkpoint stores an affine map: here the one that does the same to the target's windows.
        mean = data.target.mean(axis=0)
        target = ((data.target - mean) / sd)[_parts(np.arange(len(data.target)), rng)[0]]
        plain = target @ axes
        blended = _blended(target, plain, self.neighbours, self.spread)
        length = np.linalg.norm(plain, axis=1).mean() or 1
        weight = axes / length + np.linalg.lstsq(target, blended - plain / length, rcond=1e-4)[0]
        size = np.sqrt(rows.var(axis=0).sum()) or 1
        weight = weight / sd[:, None] / size
        return Alignment(rows / size, data.labels, weight, -mean @ weight)


def _parts(rows: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """A graph costs the cube of its windows, so a large domain gets several."""
    return np.array_split(rng.permutation(rows), -(-len(rows) // _GRAPH_WINDOWS))


def _blended(features: np.ndarray, values: np.ndarray, neighbours: int, spread: float) -> np.ndarray:
    if len(features) < 2:
        return values
    directions, values = (x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1e-12) for x in (features, values))
    values = values - values.mean(axis=0)
    likeness = directions @ directions.T
    np.fill_diagonal(likeness, -np.inf)
    near = (likeness >= np.sort(likeness, axis=1)[:, [-min(neighbours, len(features) - 1)]]).astype(np.float64)
    links = near + near.T
    return np.linalg.solve(
        np.eye(len(links)) - spread * links / links.sum(axis=1, keepdims=True), (1 - spread) * values
    )
