"""What is sent to the worker that trains a fold, and the key under which its results are stored."""

from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import cloudpickle

from zoo.adapters import ADAPTERS
from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.suitability import check_suitability
from zoo.core.errors import unknown_name
from zoo.core.files import digest, source_digest
from zoo.core.plugins import plugin_modules
from zoo.core.registry import Entry, Registry
from zoo.evaluation import PROTOCOLS
from zoo.models import MODELS
from zoo.recipes.recipe import Recipe
from zoo.recipes.variants import candidates
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.losses import LOSSES
from zoo.training.settings import LoggingOptions, TrainingSettings, best_precision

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

    @classmethod
    def of(cls, corpus: Corpus, recipe: Recipe, has_network: bool, logging: LoggingOptions, *, remote: bool) -> "Job":
        """For `remote` workers, things registered from outside the package travel with the job."""
        foreign = [pair for pair in _components(recipe) if remote and not pair[1].build.__module__.startswith("zoo.")]
        for module in plugin_modules():
            cloudpickle.register_pickle_by_value(module)
        return cls(corpus, recipe, has_network, logging, code_digest(), cloudpickle.dumps(foreign))

    @property
    def key(self) -> str:
        """Changes with anything that could change a prediction."""
        recipe = asdict(replace(self.recipe, card=None, published=None, dataset=None, test_dataset=None))
        libraries = [version(name) for name in ("scikit-learn", "torch", "lightning")]
        components = [entry.digest for _, entry in _components(self.recipe)]
        return digest([recipe, self.corpus.key, self.code, components, libraries])

    def register_plugins(self) -> None:
        for kind, entry in cloudpickle.loads(self.plugins):
            _REGISTRIES[kind].adopt(entry)


def create_job(corpus: Corpus, recipe: Recipe, logging: LoggingOptions, *, remote: bool = False) -> Job:
    """Check that the recipe suits the corpus, and settle ``precision: auto`` so that all workers use the same."""
    has_network = check_suitability(recipe, corpus)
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


def logging_options(recipe: Recipe, out: Path, logger: str | None) -> LoggingOptions:
    """CSV files under ``out/logs`` always, and Weights & Biases only if asked for."""
    if logger not in (None, "csv", "wandb"):
        raise unknown_name("logger", logger, ["csv", "wandb"])
    wandb = {"group": out.absolute().name, "config": asdict(recipe)} if logger == "wandb" else None
    return LoggingOptions(logs=out.absolute() / "logs", wandb=wandb)
