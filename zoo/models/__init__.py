"""The model registry. Every module under this folder is imported when needed, so a new model is one file."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from zoo.core.errors import ZooError
from zoo.core.options import KeyedError, check_options
from zoo.core.registry import Registry, Traits, split_name
from zoo.core.windows import Input
from zoo.models.construction import remember_calls, remember_spec
from zoo.models.estimators.interface import is_regressor
from zoo.models.temporal_options import TEMPORAL, TemporalOptions, check_temporal


@dataclass(frozen=True, kw_only=True)
class ModelTraits(Traits):
    """Register a model: a class or function that is called as ``(inputs, n_classes, **options)``.

    It gives either a scikit-learn classifier, or an ``nn.Module`` whose ``forward`` maps a dict of
    ``(batch, channels, samples)`` tensors to logits, as ``head(encode(batch))``.
    With ``n_classes=1`` it predicts a rating: a network then has one output, and an estimator is a regressor.

    Args:
        takes_class_weights: False for an estimator that cannot weigh its classes.
        signals_optional: Whether it accepts any subset of its signals. A benchmark then also tests it without some.
        rest_first: Whether it takes the first class for rest and the second for arousal.
        wraps_base: Whether its option ``base`` names another model.
        quick: The options that ``--quick`` puts in place of the recipe's.
        restore_options: The options that replace the stored ones when a checkpoint is loaded, such as one that
            stops a backbone from downloading weights that the checkpoint holds anyway.
    """

    takes_class_weights: bool = True
    signals_optional: bool = False
    rest_first: bool = False
    wraps_base: bool = False
    quick: Mapping[str, Any] | None = None
    restore_options: Mapping[str, Any] | None = None

    def prepare(self, build: Callable[..., Any]) -> None:
        if isinstance(build, type) and is_network(build):
            remember_calls(build, self.name)


MODELS = Registry[ModelTraits]("model", __name__, fixed=2)
register_model = MODELS.decorator(ModelTraits)


def create_model(name: str, inputs: Mapping[str, Input], n_classes: int = 2, **options: Any) -> Any:
    """Build an untrained model for inputs of the given shapes. With ``n_classes=1`` it predicts a rating.

    Every network also takes the option ``temporal``, such as ``"running"``. Its batches are then a recording's windows.
    """
    if not inputs or n_classes < 1:
        raise ZooError(f"{name} needs at least one input and one output; got {len(inputs)} and {n_classes}.")
    own_options, temporal = split_temporal(name, options)
    model = MODELS.call(name, dict(inputs), n_classes, **own_options)
    if temporal is not None:
        if not is_network(model):
            raise ZooError(f"{name} is not a network, so it can have no temporal stage. Set model.temporal=null.")
        from zoo.models.temporal import TemporalNetwork

        model = TemporalNetwork(model, inputs, temporal)
    if is_network(model):
        remember_spec(model, name, options)
    elif n_classes == 1 and not is_regressor(model):
        raise ZooError(
            f"{name} needs at least two classes, and cannot predict a rating. "
            "Choose ridge, svm, cart, random_forest, boosting, knn or a network such as mlp."
        )
    return model


def split_temporal(name: str, options: Mapping[str, Any]) -> tuple[dict[str, Any], TemporalOptions | None]:
    """A model's own options, and those of its temporal stage. A model may have an option of that name itself."""
    if TEMPORAL not in options or TEMPORAL in MODELS.parameters(name):
        return dict(options), None
    own = {key: value for key, value in options.items() if key != TEMPORAL}
    return own, TemporalOptions(**check_temporal(options[TEMPORAL])) if options[TEMPORAL] else None


def check_model(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A model's name and every option, as recipes and checkpoints store them."""
    try:
        own, temporal = split_temporal(name, options)
    except ZooError as error:
        raise KeyedError(str(error), (TEMPORAL, *getattr(error, "keys", ()))) from error
    spec = {"name": name, **check_options(MODELS.parameters(name), own, f"model {name}")}
    return spec | {TEMPORAL: asdict(temporal)} if temporal else spec


def temporal_of(model: Mapping[str, Any]) -> TemporalOptions | None:
    """The temporal stage of a recipe's or a checkpoint's model, if it has one."""
    return split_temporal(*split_name(model))[1]


def is_temporal(model: Any) -> bool:
    """Whether a built model has a temporal stage."""
    return hasattr(model, "encode_recording")


def list_models() -> list[str]:
    """The names that `create_model` takes."""
    return MODELS.names()


def is_network(model: Any) -> bool:
    # Asked without importing torch, which runs of classical models never need.
    return hasattr(model, "state_dict")
