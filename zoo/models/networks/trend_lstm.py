"""Siddharth's trend model (2020, 5.2.5): how features move through a trial."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
import torch
from annotated_types import MinLen
from torch import Tensor, nn

from zoo.core.bounds import Count
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers.recurrent import recur
from zoo.models.network import Network

_PCA_VALUES = 20_000_000


@register_model("trend_lstm", quick={"hidden": [16, 8]})
class TrendLSTM(Network):
    """Stacked LSTMs on the principal components of a time series of features. Trials may differ in length.

    A trial's embedding is the state at its last known step, so the padding after it changes nothing. The
    components are fitted on the training trials by `fit_inputs`, and stored with the weights.
    """

    axes: Tensor
    has_trained = False

    def __init__(
        self,
        inputs: Mapping[str, Input],
        n_classes: int,
        components: Count = 60,
        hidden: Annotated[Sequence[Count], MinLen(1)] = (200, 100),
    ) -> None:
        super().__init__()
        (self.signal, spec), *others = inputs.items()
        if others or spec.rate_hz is None:
            raise ZooError(
                f"trend_lstm takes one series, not {', '.join(inputs)}. "
                "After the features of short windows, add the steps series and spans."
            )
        widths = [min(components, spec.channels), *hidden]
        self.register_buffer("axes", torch.eye(spec.channels, widths[0]))
        self.layers = nn.ModuleList(nn.LSTM(before, after, batch_first=True) for before, after in pairwise(widths))
        self.head = nn.Linear(widths[-1], n_classes)

    def fit_inputs(self, windows: Any) -> None:
        """Find the principal axes of a dataset of training windows. The components get a mean variance of 1."""
        from sklearn.utils.extmath import randomized_svd

        count = max(1, _PCA_VALUES // windows[0][0][self.signal].numel())
        inputs, _ = windows[np.random.default_rng(0).permutation(len(windows))[:count].tolist()]
        steps = inputs[self.signal].transpose(1, 2).flatten(0, 1).numpy()
        if len(steps := steps[steps.any(axis=1)]):
            _, sizes, axes = randomized_svd(steps, self.axes.shape[1], random_state=0)
            self.axes.zero_()[:, : len(axes)] = torch.from_numpy(axes.T / np.sqrt(np.mean(sizes**2) / len(steps)))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        if self.training and not self.has_trained:
            self.has_trained = True
            if torch.equal(self.axes, torch.eye(*self.axes.shape).to(self.axes)):
                log.warning("trend_lstm has no principal components yet. Call model.fit_inputs(train) before training.")
        steps = batch[self.signal].transpose(1, 2)
        # Padding is a gap in every channel, which arrives as zeros.
        known = steps.abs().sum(dim=2) > 0
        last = (known * torch.arange(steps.shape[1], device=steps.device)).amax(dim=1)
        states = steps @ self.axes
        for layer in self.layers:
            states, _ = recur(layer, states)
        return states.gather(1, last[:, None, None].expand(-1, 1, states.shape[2]))[:, 0]
