"""Test windows with some of their modalities knocked out, to see how a score falls as sensors drop out."""

from collections.abc import Iterator

import numpy as np

SHARES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)


def knockouts(present: np.ndarray, seed: int) -> Iterator[tuple[float, np.ndarray]]:
    """Each share with the ``(windows, modalities)`` to knock out, which are that share of all on average.

    A window keeps one of the modalities that are `present` in it, so shares that would take the last are left out.
    What is gone at one share is gone at the higher ones.
    """
    rng, (windows, modalities) = np.random.default_rng(seed), present.shape
    order, rounding = rng.random(present.shape), rng.random((windows, 1))
    order[np.arange(windows), (rng.random(present.shape) + present).argmax(axis=1)] = np.inf
    ranks = order.argsort(axis=1).argsort(axis=1)
    for share in SHARES:
        if share * modalities <= modalities - 1:
            yield share, ranks < np.floor(share * modalities + rounding)
