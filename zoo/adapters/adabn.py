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
    """Adaptive batch normalisation: use the target person's batch-norm statistics. The weights do not change."""

    trains = False

    @torch.no_grad()
    def finish(self, network: nn.Module, target: Iterable[Mapping[str, Tensor]]) -> None:
        norms, batches = [module for module in network.modules() if isinstance(module, _BatchNorm)], list(target)
        if not norms:
            raise ZooError(
                "adabn needs a network with batch normalisation, and this network has none. Choose another adapter."
            )
        if len(next(iter(batches[0].values()))) < 2:
            log.warning(
                "adabn: one test subject has only one window, which is too few to adapt to. "
                "That subject gets the unadapted network."
            )
            return
        for norm in norms:
            norm.reset_running_stats()
            norm.momentum = None  # a plain mean over the batches
            norm.train()
        for batch in batches:
            network(batch)
