"""Domain adaptation. An adapter gets the target's windows shuffled, and never their labels or times."""

from dataclasses import dataclass
from typing import Literal

from zoo.core.registry import Registry, Traits


@dataclass(frozen=True, kw_only=True)
class AdapterTraits(Traits):
    """Register an adapter.

    Args:
        acts_on: What it changes.
        sees_target: False for a control that takes nothing from the target.
    """

    acts_on: Literal["features", "network", "training"]
    sees_target: bool = True


ADAPTERS = Registry[AdapterTraits]("adapter", __name__, fixed=1)
register_adapter = ADAPTERS.decorator(AdapterTraits)
