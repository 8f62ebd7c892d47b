"""The model registry. Every module in this folder is imported when needed, so a new model is one file."""

from collections.abc import Callable, Mapping
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.registry import F, Registry
from zoo.core.windows import Input

# A model's traits:
#   weighted          false if it takes no class weights
#   rest_first        true if it takes the first class for rest, and the second for arousal
#   wraps             true if its option `base` names another model
#   signals_optional  true if it answers from any subset of its signals; a benchmark then knocks some out
MODELS = Registry("model", __name__, fixed=2)


def register_model(name: str) -> Callable[[F], F]:
    """Register a class or function that is called as ``(inputs, n_classes, **options)``.

    It gives either a scikit-learn classifier, or an ``nn.Module`` whose ``forward`` maps a dict of
    ``(batch, channels, samples)`` tensors to logits and whose ``encode`` maps it to ``(batch, width)``.
    """
    if not isinstance(name, str):
        raise ZooError('register_model needs the name of the model. Write @register_model("my_model").')
    return MODELS.register(name)


def create_model(name: str, inputs: Mapping[str, Input], n_classes: int = 2, **options: Any) -> Any:
    """Build an untrained model for inputs of the given shapes."""
    if not inputs or n_classes < 2:
        raise ZooError(f"{name} needs at least one input and two classes; got {len(inputs)} and {n_classes}.")
    return MODELS.call(name, dict(inputs), n_classes, **options)


def list_models() -> list[str]:
    """The names that `create_model` takes."""
    return MODELS.names()


def is_network(model: Any) -> bool:
    # Asked without importing torch, which runs of classical models never need.
    return hasattr(model, "state_dict")


def takes_any_signals(name: str) -> bool:
    """Whether the model itself, without signal dropout, is made to answer from any subset of its signals."""
    return bool(MODELS[name].traits.get("signals_optional"))
