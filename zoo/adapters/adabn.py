"""Adaptive batch normalisation (Li et al. 2016)."""

import torch
from torch.nn.modules.batchnorm import _BatchNorm

from zoo.adapters import register_adapter
from zoo.adapters.objective import Target
from zoo.core.errors import ZooError
from zoo.core.progress import log


@register_adapter("adabn", acts_on="network")
def adabn(target: Target) -> None:
    """Give the network's batch norms the target's statistics. No weight changes."""
    norms = [module for module in target.network.modules() if isinstance(module, _BatchNorm)]
    if not norms:
        raise ZooError("adabn needs a network with batch normalisation, and this has none. Choose another adapter.")
    target.network.eval()
    if len(next(iter(target.batches[0].values()))) < 2:
        log.warning("adabn: one target has a single window, which gives no statistics, so it is not adapted to.")
        return
    for norm in norms:
        norm.reset_running_stats()
        norm.momentum = None  # a plain mean over the batches
        norm.train()
    with torch.no_grad():
        for batch in target.batches:
            target.network(batch)
    target.network.eval()
