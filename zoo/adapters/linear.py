"""Linear alignments in closed form.

skada has all three, and the tests compare with it. They are written out since a checkpoint has to store the
map as plain numbers, and since TCA's usual form needs a matrix of windows by windows.
"""

from dataclasses import dataclass

import numpy as np

from zoo.adapters import register_adapter
from zoo.adapters.feature_adapter import Alignment, DomainFeatures, FeatureAdapter, principal_axes
from zoo.core.bounds import Count, Positive, Share


@register_adapter("coral")
@dataclass
class CORAL(FeatureAdapter):
    """Correlation alignment (Sun et al. 2016): give the source the target's covariance."""

    shrinkage: Share = 0.2

    def align(self, data: DomainFeatures) -> Alignment:
        def covariance_power(rows: np.ndarray, power: float) -> np.ndarray:
            variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(rows.T, bias=True)))
            shrunk = np.maximum((1 - self.shrinkage) * variances + self.shrinkage * variances.mean(), 1e-12)
            return axes * shrunk**power @ axes.T

        recolour = covariance_power(data.source, -0.5) @ covariance_power(data.target, 0.5)
        rows = (data.source - data.source.mean(axis=0)) @ recolour
        return Alignment(rows, data.labels, np.eye(len(recolour)), -data.target.mean(axis=0))


@register_adapter("subspace")
@dataclass
class SubspaceAlignment(FeatureAdapter):
    """Subspace alignment (Fernando et al. 2013): rotate the source's principal axes onto the target's."""

    components: Count = 8

    def align(self, data: DomainFeatures) -> Alignment:
        source_axes, target_axes = (principal_axes(rows, self.components) for rows in (data.source, data.target))
        rows = (data.source - data.source.mean(axis=0)) @ source_axes @ source_axes.T @ target_axes
        return Alignment(rows, data.labels, target_axes, -data.target.mean(axis=0) @ target_axes)


@register_adapter("tca")
@dataclass
class TCA(FeatureAdapter):
    """Linear transfer component analysis (Pan et al. 2011): keep variance, and bring the domains' means together."""

    components: Count = 8
    mu: Positive = 0.1

    def align(self, data: DomainFeatures) -> Alignment:
        from scipy.linalg import eigh

        both = np.vstack([data.source, data.target])
        gap, centred = data.source.mean(axis=0) - data.target.mean(axis=0), both - both.mean(axis=0)
        # The kernel form's penalty on its coefficients, carried over to the features' space.
        penalty = np.linalg.inv(both.T @ both + 1e-6 * np.eye(len(gap)))
        axes = eigh(centred.T @ centred, np.outer(gap, gap) + self.mu * penalty)[1][:, ::-1][:, : self.components]
        axes = axes / np.linalg.norm(axes, axis=0)
        return Alignment(data.source @ axes, data.labels, axes, np.zeros(axes.shape[1]))
