"""Domain adaptation. An adapter gets the target's windows shuffled, and never their labels or times."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from zoo.adapters.feature_adapter import FeatureAdapter
from zoo.core.errors import ZooError
from zoo.core.registry import Registry, Traits, split_name


@dataclass(frozen=True, kw_only=True)
class AdapterTraits(Traits):
    """Register a subclass of `FeatureAdapter` or of `NetworkAdapter`. Its constructor takes the recipe's options.

    Args:
        sees_target: False for a control that takes nothing from the target.
        needs_classes: Whether it reads the labels as classes, and so cannot be used with ratings.
    """

    sees_target: bool = True
    needs_classes: bool = False


ADAPTERS = Registry[AdapterTraits]("adapter", __name__, fixed=0)
register_adapter = ADAPTERS.decorator(AdapterTraits)


def create_adapter(spec: Mapping[str, Any]) -> Any:
    """A new adapter from a recipe's ``{"name": ..., **options}``."""
    name, options = split_name(spec)
    return ADAPTERS.call(name, **options)


def trains_network(name: str) -> bool:
    """Whether a `NetworkAdapter` takes training steps, and does not only change a trained network."""
    return getattr(ADAPTERS[name].build, "trains", True)


def whitens_eeg(name: str) -> bool:
    """Whether an adapter whitens the raw EEG that the source network learns from, as `Align` does."""
    return getattr(ADAPTERS[name].build, "whitens", False)


def is_feature_adapter(name: str) -> bool:
    """True for a `FeatureAdapter`, and False for a `NetworkAdapter`."""
    bases = getattr(ADAPTERS[name].build, "__mro__", ())
    if FeatureAdapter in bases:
        return True
    from zoo.adapters.network_adapter import NetworkAdapter  # imports torch, which feature adapters can do without

    if NetworkAdapter not in bases:
        raise ZooError(
            f"The adapter {name} is of no known type. Make it a subclass of FeatureAdapter or NetworkAdapter."
        )
    return False
