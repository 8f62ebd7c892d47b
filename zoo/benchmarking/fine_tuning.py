"""Starting from a checkpoint's network instead of from random weights."""

from dataclasses import replace

from zoo.benchmarking.corpus import Corpus
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.inference.config import Config
from zoo.inference.pretrained import Pretrained, config_of, unpack
from zoo.models import is_network
from zoo.models.fitted import FittedModel
from zoo.pipeline.joining import conform
from zoo.recipes.recipe import Recipe
from zoo.training.fit import build


def fine_tuning_recipe(recipe: Recipe, base: Pretrained, *, evaluate: bool) -> Recipe:
    """The recipe's data and training, with the checkpoint's preprocessing."""
    config = config_of(base)
    if not is_network(base.model):
        raise ZooError(f"{base.name}: is a {config.model['name']}, and only networks can be fine-tuned. Train it anew.")
    if recipe.model["name"] != config.model["name"]:
        raise ZooError(
            f"{base.name}: is a {config.model['name']}, but the recipe trains a {recipe.model['name']}. "
            "Leave out the recipe to use the checkpoint's own."
        )
    if evaluate or recipe.adapter or recipe.select:
        raise ZooError("--from cannot be joined with --evaluate, an adapter or select. Leave out one of them.")
    if (recipe.model, recipe.pipeline) != (config.model, config.pipeline):
        log.warning("Using the model options and pipeline of %s, not those of the recipe.", base.name)
    return replace(recipe, model=config.model, signals=config.signals, pipeline=config.pipeline)


def initial_model(base: Pretrained, corpus: Corpus, seed: int) -> tuple[Corpus, FittedModel]:
    """The corpus in the checkpoint's shape, and its network, with a new head if the classes differ."""
    config, fitted = unpack(base)
    corpus = replace(corpus, windows=conform(corpus.windows, config.inputs, "The training data"))
    if corpus.outcome == config.outcome:
        return corpus, fitted
    log.info("The classes differ from those of %s, so the network gets a new head.", base.name)
    inputs, count = fitted.transform.output(config.inputs), corpus.outcome.outputs
    network, wider = (build(config.model, inputs, classes, seed) for classes in (count, count + 1))
    # The head is whatever changes shape with the number of classes.
    fresh, other = network.state_dict(), wider.state_dict()
    head = {key: value for key, value in fresh.items() if value.shape != other[key].shape}
    network.load_state_dict(fitted.model.state_dict() | head)
    return corpus, replace(fitted, model=network)


def with_origin(config: Config, base: Pretrained) -> Config:
    """Record in a fine-tuned model's config which checkpoint it started from, and that one's training data."""
    inherited = [data for data in config_of(base).training_data if data not in config.training_data]
    return config.model_copy(update={"fine_tuned_from": base.name, "training_data": config.training_data + inherited})
