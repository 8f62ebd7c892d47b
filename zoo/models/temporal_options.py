"""The option ``temporal``, which every network takes. It is checked here, without importing torch."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from zoo.core.bounds import Count, Natural
from zoo.core.errors import ZooError
from zoo.core.options import check_options

TEMPORAL = "temporal"
USABLE = "usable"  # the entry of a batch that marks the windows which may enter the reference


@dataclass(frozen=True)
class TemporalOptions:
    """What a network's temporal stage reads of a recording. Lengths count windows, which are one hop apart.

    Args:
        reference: What each embedding is compared with: the mean of the wearer's past, or of their whole recording.
        memory: How many windows a running reference covers.
        past: How many earlier windows the filter over time covers.
        ahead: How many later windows it covers.
        absolute: Whether the head also sees the embeddings without the reference.
    """

    reference: Literal["running", "whole", "none"] = "running"
    memory: Count = 480
    past: Natural = 8
    ahead: Natural = 0
    absolute: bool = True

    @property
    def history(self) -> int | None:
        """How many earlier windows an answer depends on. None if it also depends on later ones."""
        if self.ahead or self.reference == "whole":
            return None
        return self.past + self.memory * (self.reference == "running")

    @property
    def uses(self) -> str:
        return "all-unlabelled" if self.history is None else "past"


def check_temporal(given: Any) -> dict[str, Any]:
    """Every option with its value. A name alone stands for ``{reference: NAME}``."""
    if given is True or isinstance(given, str):
        given = {} if given is True else {"reference": given}
    if not isinstance(given, Mapping):
        raise ZooError(f"temporal cannot be {given!r}. Write running, whole, or options such as {{past: 4}}.")
    return check_options(inspect.signature(TemporalOptions).parameters, given, "temporal stage")
