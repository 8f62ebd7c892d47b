"""Information-theoretical learning of discriminative clusters (Shi and Sha 2012)."""

from dataclasses import dataclass

import numpy as np

from zoo.adapters import register_adapter
from zoo.adapters.feature_adapter import Alignment, DomainFeatures, FeatureAdapter, principal_axes
from zoo.core.bounds import Count, NonNegative, Several


@register_adapter("itl", needs_classes=True)
@dataclass
class ITL(FeatureAdapter):
    """Information-theoretic learning: project the features so that neighbours share a class, but not a domain.

    Neighbours are soft, and are drawn from at most `sample` windows of each side.
    """

    components: Count = 8
    domain_weight: NonNegative = 4.0
    steps: Count = 60
    sample: Several = 300

    def align(self, data: DomainFeatures) -> Alignment:
        import torch

        def information(posteriors: torch.Tensor) -> torch.Tensor:
            posteriors = posteriors.clamp_min(1e-12)
            return torch.special.entr(posteriors.mean(dim=0)).sum() - torch.special.entr(posteriors).sum(dim=1).mean()

        rng = np.random.default_rng(data.seed)
        picked = rng.permutation(len(data.source))[: self.sample]
        count = len(picked)
        rows = torch.tensor(np.vstack([data.source[picked], data.target[: self.sample]]))
        classes = torch.tensor(np.eye(data.labels.max() + 1)[data.labels[picked]])
        sides = torch.tensor(np.eye(2)[(np.arange(len(rows)) >= count).astype(int)])
        itself = torch.eye(len(rows), dtype=torch.bool)
        weight = torch.tensor(principal_axes(data.target, self.components).copy(), requires_grad=True)
        optimiser = torch.optim.Adam([weight], lr=0.03)
        for _ in range(self.steps):
            points = rows @ weight
            nearness = (2 * points @ points.T - points.square().sum(dim=1)).masked_fill(itself, -torch.inf)
            class_information = information(nearness[count:, :count].softmax(dim=1) @ classes)
            loss = self.domain_weight * information(nearness.softmax(dim=1) @ sides) - class_information
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            with torch.no_grad():  # the method's constraint: trace(WᵀW) is at most the number of components
                weight *= (weight.shape[1] ** 0.5 / weight.norm()).clamp(max=1)
        axes = weight.detach().numpy()
        return Alignment(data.source @ axes, data.labels, axes, np.zeros(axes.shape[1]))
