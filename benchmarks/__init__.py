"""Measurements for the docs. Run a script from the repository's root, as ``python -m benchmarks.GROUP.NAME``."""
