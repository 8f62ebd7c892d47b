"""What is sent to the worker that trains a fold, and the key under which its results are stored."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

from zoo.adapters import ADAPTERS
from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.excerpts import Excerpt
from zoo.benchmarking.fine_tuning import Start
from zoo.benchmarking.suitability import check_suitability
from zoo.core.errors import ZooError, import_extra, unknown_name
from zoo.core.files import digest, source_digest
from zoo.core.plugins import plugin_modules
from zoo.core.progress import log
from zoo.core.registry import Entry, Registry
from zoo.evaluation import PROTOCOLS
from zoo.models import MODELS
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import candidates
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.devices import best_precision
from zoo.training.losses import LOSSES
from zoo.training.settings import LoggingOptions, TrainingSettings

_REGISTRIES: dict[str, Registry] = {one.kind: one for one in (MODELS, ADAPTERS, PROTOCOLS, AUGMENTATIONS, LOSSES)}
# Every folder whose code can change a prediction: this one, and all that it may import.
CODE_FOLDERS = (
    "core", "dsp", "io", "models", "datasets", "features", "adapters",
    "pipeline", "evaluation", "training", "inference", "recipes", "benchmarking",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Job:
    """All that a fold needs besides its rows."""

    corpus: Corpus
    recipe: Recipe
    has_network: bool
    logging: LoggingOptions
    code: str
    plugins: bytes
    sent_callbacks: bytes = b""
    excerpts: Sequence[Excerpt] = ()
    start: Start | None = None

    @classmethod
    def of(cls, corpus: Corpus, recipe: Recipe, has_network: bool, logging: LoggingOptions, *, remote: bool) -> "Job":
        """For `remote` workers, callbacks and what was registered from outside the package travel with the job."""
        foreign = [pair for pair in _components(recipe) if remote and not pair[1].build.__module__.startswith("zoo.")]
        for module in plugin_modules():
            cloudpickle.register_pickle_by_value(module)
        sent = b""
        if remote and logging.callbacks:  # plain pickle would miss a class that the user's script defines
            sent, logging = cloudpickle.dumps(logging.fresh().callbacks), replace(logging, callbacks=())
        return cls(corpus, recipe, has_network, logging, code_digest(), cloudpickle.dumps(foreign), sent)

    @property
    def has_callbacks(self) -> bool:
        """If so, nothing is stored or reused: no key can say what a callback does."""
        return bool(self.logging.callbacks or self.sent_callbacks)

    def fold_logging(self) -> LoggingOptions:
        """The logging options, with callbacks that are the fold's own."""
        if self.sent_callbacks:
            return replace(self.logging, callbacks=cloudpickle.loads(self.sent_callbacks))
        return self.logging.fresh()

    @property
    def trains(self) -> bool:
        return self.start is None or self.start.fine_tuned

    @property
    def key(self) -> str:
        """Changes with anything that could change a prediction."""
        recipe = asdict(replace(self.recipe, card=None, published=None, dataset=None, test_dataset=None))
        libraries = [version(name) for name in ("scikit-learn", "torch", "lightning")]
        components = [entry.digest for _, entry in _components(self.recipe)]
        data = [self.corpus.key, *(one.key for one in self.excerpts)]
        return digest([recipe, data, self.code, components, libraries, self.start and self.start.key])

    def register_plugins(self) -> None:
        for kind, entry in cloudpickle.loads(self.plugins):
            _REGISTRIES[kind].adopt(entry)


def create_job(corpus: Corpus, recipe: Recipe, logging: LoggingOptions, *, remote: bool = False) -> Job:
    """Check that the recipe suits the corpus, and settle ``precision: auto`` so that all workers use the same."""
    has_network = check_suitability(recipe, corpus)
    if logging.callbacks and not has_network:
        raise ZooError(f"{recipe.model['name']} is not a network, and would ignore the callbacks. Leave them out.")
    if (logging.tensorboard or logging.wandb) and not has_network:
        log.warning("%s is not a network, so --logger has no curves to log.", recipe.model["name"])
    if recipe.settings.precision == "auto":
        precision = best_precision(recipe.settings.accelerator) if has_network else "float32"
        recipe = recipe.with_training(precision=precision)
    return Job.of(corpus, recipe, has_network, logging, remote=remote)


def code_digest() -> str:
    return source_digest(*CODE_FOLDERS)


def _components(recipe: Recipe) -> list[tuple[str, Entry]]:
    """The registry entry of each component that the recipe may use, with its kind."""
    found = []
    for _, candidate in candidates(recipe):
        for kind in ("model", "adapter", "protocol"):
            spec = getattr(candidate, kind)
            while spec:
                found.append((kind, entry := _REGISTRIES[kind][spec["name"]]))
                spec = kind == "model" and entry.traits.wraps_base and spec["base"]
        found += training_components(candidate.settings)
    return found


def training_components(settings: TrainingSettings) -> list[tuple[str, Entry]]:
    """The registry entries of the augmentations and the loss, with their kinds."""
    found: list[tuple[str, Entry]] = [("loss", LOSSES[settings.loss["name"]])] if settings.loss else []
    return found + [("augmentation", AUGMENTATIONS[name]) for entry in settings.augment or () for name in entry]


def logging_options(recipe: Recipe, out: Path, logger: str | None, callbacks: Sequence[Any] = ()) -> LoggingOptions:
    """CSV files under ``out/logs`` always, and TensorBoard or Weights & Biases only if asked for."""
    if logger not in (None, "csv", "tensorboard", "wandb"):
        raise unknown_name("logger", logger, ["csv", "tensorboard", "wandb"])
    if tensorboard := logger == "tensorboard":
        import_extra("tensorboard", "tensorboard")
    wandb = {"group": out.absolute().name, "config": asdict(recipe)} if logger == "wandb" else None
    return LoggingOptions(
        logs=out.absolute() / "logs", wandb=wandb, tensorboard=tensorboard, callbacks=_checked(callbacks)
    )


def _checked(callbacks: Sequence[Any]) -> tuple[Any, ...]:
    if not callbacks:
        return ()
    from lightning.pytorch import Callback

    if not isinstance(callbacks, list | tuple) or not all(isinstance(one, Callback) for one in callbacks):
        raise ZooError(f"callbacks is {callbacks!r}. Give a list of instances of lightning.pytorch.Callback.")
    return tuple(callbacks)
