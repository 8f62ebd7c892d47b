"""Splits, metrics and statistics. All of it works on tables with one row per window."""

from zoo.core.registry import Registry

# A protocol is called as (table, seed, **options) and yields `Fold`s. The table has no labels. Its traits:
#   cell   the columns within which the score is computed and an adapter adapts
#   leaks  true if training and test windows may share samples
PROTOCOLS = Registry("protocol", __name__, fixed=2)
