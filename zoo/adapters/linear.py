"""Linear alignments in closed form.

skada has all three, and the tests compare with it. They are written out since a checkpoint has to store the
map as plain numbers, and since TCA's usual form needs a matrix of windows by windows.
"""

import numpy as np

from zoo.adapters import register_adapter
from zoo.adapters.shift import Alignment, Shift, principal_axes
from zoo.core.bounds import Count, Positive, Share


@register_adapter("coral", acts_on="features")
def coral(shift: Shift, shrinkage: Share = 0.2) -> Alignment:
    """Correlation alignment (Sun et al. 2016): give the source the target's covariance."""

    def covariance_power(rows: np.ndarray, power: float) -> np.ndarray:
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(rows.T, bias=True)))
        shrunk = np.maximum((1 - shrinkage) * variances + shrinkage * variances.mean(), 1e-12)
        return axes * shrunk**power @ axes.T

    recolour = covariance_power(shift.source, -0.5) @ covariance_power(shift.target, 0.5)
    rows = (shift.source - shift.source.mean(axis=0)) @ recolour
    return Alignment(rows, shift.labels, np.eye(len(recolour)), -shift.target.mean(axis=0))


@register_adapter("subspace", acts_on="features")
def subspace(shift: Shift, components: Count = 8) -> Alignment:
    """Subspace alignment (Fernando et al. 2013): turn the source's principal axes onto the target's."""
    source_axes, target_axes = (principal_axes(rows, components) for rows in (shift.source, shift.target))
    rows = (shift.source - shift.source.mean(axis=0)) @ source_axes @ source_axes.T @ target_axes
    return Alignment(rows, shift.labels, target_axes, -shift.target.mean(axis=0) @ target_axes)


@register_adapter("tca", acts_on="features")
def tca(shift: Shift, components: Count = 8, mu: Positive = 0.1) -> Alignment:
    """Transfer component analysis (Pan et al. 2011), linear: much variance, little distance between the means."""
    from scipy.linalg import eigh

    both = np.vstack([shift.source, shift.target])
    gap, centred = shift.source.mean(axis=0) - shift.target.mean(axis=0), both - both.mean(axis=0)
    # The kernel form's penalty on its coefficients, carried over to the features' space.
    penalty = np.linalg.inv(both.T @ both + 1e-6 * np.eye(len(gap)))
    axes = eigh(centred.T @ centred, np.outer(gap, gap) + mu * penalty)[1][:, ::-1][:, :components]
    axes = axes / np.linalg.norm(axes, axis=0)
    return Alignment(shift.source @ axes, shift.labels, axes, np.zeros(axes.shape[1]))
