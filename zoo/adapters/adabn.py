"""Adaptive batch normalisation (Li et al. 2016)."""

from collections.abc import Iterable, Mapping

import torch
from torch import Tensor, nn
from torch.nn.modules.batchnorm import _BatchNorm

from zoo.adapters import register_adapter
from zoo.adapters.network_adapter import NetworkAdapter
from zoo.core.errors import ZooError
from zoo.core.progress import log


@register_adapter("adabn")
class AdaBN(NetworkAdapter):
    """Give the network's batch norms the target's statistics. No weight changes."""

    trains = False

    @torch.no_grad()
    def finish(self, network: nn.Module, target: Iterable[Mapping[str, Tensor]]) -> None:
        norms, batches = [module for module in network.modules() if isinstance(module, _BatchNorm)], list(target)
        if not norms:
            raise ZooError("adabn needs a network with batch normalisation, and this has none. Choose another adapter.")
        if len(next(iter(batches[0].values()))) < 2:
            log.warning("adabn: one target has a single window, which gives no statistics, so it is not adapted to.")
            return
        for norm in norms:
            norm.reset_running_stats()
            norm.momentum = None  # a plain mean over the batches
            norm.train()
        for batch in batches:
            network(batch)
