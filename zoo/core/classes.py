"""What the name of a class says about it."""

from collections.abc import Sequence

_RESTING = ("rest", "baseline", "calm", "relax", "relaxed", "neutral", "low", "low-stress", "no stress", "regular", "0")


def resting_class(classes: Sequence[str]) -> str | None:
    """The class that the others stand out from, if its name says so."""
    return next((name for name in _RESTING if name in classes), None)
