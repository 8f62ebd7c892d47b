"""The source-only network that adapters start from: trained once per fold, and shared between runs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

from zoo.benchmarking.job import code_digest, training_components
from zoo.core.errors import ZooError
from zoo.core.files import atomic, cache_home, digest
from zoo.inference.weights import dump_weights, load_weights
from zoo.models import MODELS
from zoo.models.fitted import FittedModel, InputTransform
from zoo.training.examples import Examples, hold_out
from zoo.training.fit import build, fit, with_accuracy
from zoo.training.settings import LoggingOptions, TrainingSettings

_ADAPTATION_ONLY = ("adaptation", "adapt_steps", "adapt_lr", "windows_per_domain", "domains_per_step")


def source_network(
    model: Mapping[str, Any],
    examples: Examples,
    settings: TrainingSettings,
    seed: int,
    data: Any,
    logging: LoggingOptions,
) -> FittedModel:
    """The network trained without adaptation, from the cache if it is there. `data` identifies the examples."""
    if logging.callbacks:  # no key can say what they would do
        return fit(model, examples, settings, seed, logging.silent())
    code = [code_digest(), MODELS[model["name"]].digest, version("torch")]
    code += [entry.digest for _, entry in training_components(settings)]
    budget = {key: value for key, value in asdict(settings).items() if key not in _ADAPTATION_ONLY}
    path = cache_home() / "networks" / f"{digest([data, model, budget, seed, code])}.safetensors"
    with suppress(ZooError):  # absent or damaged: train it again
        network = load_weights(build(model, examples.windows.specs, examples.n_classes, seed), path)
        transform = InputTransform.standardising(hold_out(examples, settings.validation_share, seed)[0].windows)
        return with_accuracy(FittedModel(network, transform), examples)
    fitted = fit(model, examples, settings, seed, LoggingOptions())
    with suppress(ZooError), atomic(path) as scratch:
        scratch.write_bytes(dump_weights(fitted.model))
    return replace(fitted, curves={})  # as from the cache
