"""Splits, metrics and statistics. All of it works on tables with one row per window."""

from dataclasses import dataclass

from zoo.core.registry import Registry, Traits


@dataclass(frozen=True, kw_only=True)
class ProtocolTraits(Traits):
    """Register a protocol: a function ``(table, seed, **options)`` that yields `Fold`s. The table has no labels.

    Args:
        cell: The columns within which the score is computed and an adapter adapts.
        leaks: Whether training and test windows may share samples.
        across_datasets: Whether it leaves out whole datasets. The table then also holds the recipe's `test_dataset`,
            whose rows are marked in the column `target`.
    """

    cell: tuple[str, ...] = ("person",)
    leaks: bool = False
    across_datasets: bool = False


PROTOCOLS = Registry[ProtocolTraits]("protocol", __name__, fixed=2)
register_protocol = PROTOCOLS.decorator(ProtocolTraits)
