"""Making one checkpoint from another: a new head, and what the new one inherits."""

from dataclasses import replace

from zoo.inference.checkpoint import untrained_model
from zoo.inference.config import Config
from zoo.models.fitted import FittedModel

_CHANGED = "Its weights were changed in Python, outside `zoo train`. This card does not list the data used for that."


def new_head(config: Config, fitted: FittedModel, n_classes: int, seed: int) -> FittedModel:
    """A copy of the network with a random head. The head is whatever changes shape with the number of classes."""
    import torch

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network, wider = (untrained_model(config, fitted.transform, count) for count in (n_classes, n_classes + 1))
    other = wider.state_dict()
    head = {key: value for key, value in network.state_dict().items() if value.shape != other[key].shape}
    network.load_state_dict(fitted.model.state_dict() | head)
    return replace(fitted, model=network.eval(), temperature=1.0)


def with_origin(config: Config, parent: Config, name: str) -> Config:
    """`config` with the name, the training data and the limits of the checkpoint that it started from."""
    limits = [f"From {name}: {limit}" for limit in (parent.recipe.get("card") or {}).get("limits") or []]
    return config.model_copy(
        update={
            "fine_tuned_from": name,
            "training_data": config.training_data + [d for d in parent.training_data if d not in config.training_data],
            "inherited_limits": limits + parent.inherited_limits,
        }
    )


def after_changes(config: Config, name: str) -> Config:
    """The config for weights that a user has changed: their scores, summary and licence are no longer known."""
    card = {"summary": "", "limits": [_CHANGED], "licence": "not stated"}
    changes = {
        "scores": [],
        "licence": card["licence"],
        "calibration": config.calibration.model_copy(update={"fitted": False}),
        "recipe": config.recipe | {"card": card, "published": None},
    }
    return with_origin(config.model_copy(update=changes), config, name)
