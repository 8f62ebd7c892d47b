"""A checked recipe: every name known, every value valid, every default written out."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import yaml
from annotated_types import Interval

from zoo.adapters import ADAPTERS, is_feature_adapter
from zoo.core.errors import ZooError, unknown_name
from zoo.core.options import KeyedError, check_options, check_value
from zoo.core.recording import UNITS
from zoo.core.registry import Registry, split_name
from zoo.datasets import DATASETS, is_manifest
from zoo.evaluation import PROTOCOLS
from zoo.models import MODELS, check_model, temporal_of
from zoo.pipeline import STEPS
from zoo.pipeline.degrading import Kind
from zoo.pipeline.run import USES, Pipeline
from zoo.recipes.draft import Draft
from zoo.training.augmentations import AUGMENTATIONS, Scope
from zoo.training.losses import LOSSES
from zoo.training.settings import TrainingSettings

FORMAT_VERSION = 1
Spec = dict[str, Any]


@dataclass(frozen=True)
class Card:
    """What a checkpoint's card says beyond what can be generated.

    Attributes:
        summary: One sentence on what the checkpoint is for.
        limits: A list of sentences on where it should not be trusted.
        licence: The licence of the weights.
    """

    summary: str = ""
    limits: list[str] | None = None
    licence: str = "not stated"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """One run. A file's `grid` stands for several of these.

    Attributes:
        format_version: The version of the recipe format.
        dataset: A dataset's name or a manifest's path, or a list of them.
        test_dataset: A dataset that the protocols `transfer` and `lodocv` test on. Nothing is trained on it.
        signals: The signals to read. In `[eda, ppg|hr]`, `ppg|hr` takes the first of the two that a recording has.
        upright_pulse: Whether to invert the PPG where its pulse points down, for a study with several devices.
        pipeline: The steps that turn a recording into windows, in order.
        model: The model and its options. Every network also takes `temporal`, which adds the temporal stage.
        adapter: The method of domain adaptation, and its options.
        training: How the model is trained.
        protocol: How a benchmark splits the data.
        select: Values of model, adapter or training options, among which each fold chooses by inner validation.
        seed: The seed of all random draws. Each fold derives its own from it.
        quick: Whether to run on only a few subjects and steps, as `--quick` does.
        card: Text for a checkpoint's model card.
        published: The `citation`, `method`, `data` and figures of the study behind the recipe, and our `deviations`.
    """

    format_version: int = FORMAT_VERSION
    dataset: Any
    test_dataset: Any = None
    signals: list[str]
    upright_pulse: bool = False
    pipeline: list[Any]
    model: Any
    adapter: Any = None
    training: Spec | None = None
    protocol: Any = "losocv"
    select: Any = None
    seed: Annotated[int, Interval(ge=0, lt=2**31)] = 0
    quick: bool = False
    card: Spec | None = None
    published: Spec | None = None

    @property
    def steps(self) -> Pipeline:
        return Pipeline(self.signals, self.pipeline, self.upright_pulse)

    @property
    def settings(self) -> TrainingSettings:
        return TrainingSettings(**self.training or {})

    @property
    def rating(self) -> list[float] | None:
        """The scale, if the labels are ratings."""
        return (self.dataset[0] if isinstance(self.dataset, list) else self.dataset).get("rating")

    @property
    def adapts_features(self) -> bool:
        return bool(self.adapter) and is_feature_adapter(self.adapter["name"])

    @property
    def sees_target(self) -> bool:
        return bool(self.adapter) and ADAPTERS[self.adapter["name"]].traits.sees_target

    @property
    def uses(self) -> str:
        """What a run uses of the test subject's unlabelled data: one of `USES`."""
        temporal = temporal_of(self.model)
        return (
            USES[-1]
            if self.sees_target
            else max(self.steps.uses, temporal.uses if temporal else "none", key=USES.index)
        )

    def with_training(self, **changes: Any) -> "Recipe":
        return replace(self, training={**(self.training or {}), **changes})

    def on_one_device(self) -> "Recipe":
        return self.with_training(devices=1, nodes=1, strategy="auto")

    def to_yaml(self) -> str:
        return yaml.safe_dump(asdict(self), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)


def check_recipe(draft: Draft) -> Recipe:
    """The draft as a `Recipe`. An error names the line, or the override, that holds the mistake."""
    try:
        return _check_content(draft.content, draft.folder_of)
    except KeyedError as error:
        raise ZooError(f"{draft.origin(error.keys)}: {error}") from error


@contextmanager
def _errors_at(*keys: str | int) -> Iterator[None]:
    """Mark an error with the recipe keys that it is about, so that its line can be found."""
    try:
        yield
    except ZooError as error:
        raise KeyedError(str(error), (*keys, *getattr(error, "keys", ()))) from error


def _check_fields(kind: type, given: Mapping[str, Any] | None, owner: str) -> Spec:
    return check_options(inspect.signature(kind).parameters, given or {}, owner)


def _check_content(content: Mapping[str, Any], folder_of: Callable[[str], Path]) -> Recipe:
    if isinstance(version := content.get("format_version"), int) and version > FORMAT_VERSION:
        raise KeyedError(
            f"This recipe's format is too new: this affect-zoo reads formats up to {FORMAT_VERSION}. "
            "Upgrade affect-zoo.",
            ("format_version",),
        )
    fields = _check_fields(Recipe, content, "recipe")
    for key in ("dataset", "test_dataset"):
        with _errors_at(key):
            fields[key] = _check_datasets(fields[key], folder_of(key)) if fields[key] or key == "dataset" else None
    for key, registry in (("model", MODELS), ("adapter", ADAPTERS), ("protocol", PROTOCOLS)):
        with _errors_at(key):
            absent = key == "adapter" and fields[key] in (None, "none", {"name": "none"})
            fields[key] = None if absent else _check_component(registry, fields[key])
    with _errors_at("signals"):
        _check_signals(fields["signals"])
    with _errors_at("pipeline"):
        fields["pipeline"] = check_steps(fields["pipeline"])
        Pipeline(fields["signals"], fields["pipeline"]).check()
    with _errors_at("training"):
        fields["training"] = _check_training(fields["training"] or {})
    with _errors_at("card"):
        fields["card"] = _check_fields(Card, fields["card"], "card")
    return Recipe(**fields)


def _check_training(given: Spec) -> Spec:
    if isinstance(parts := given.get("freeze", False), str | None):
        given = {**given, "freeze": [parts] if parts else False}
    training = _check_fields(TrainingSettings, given, "training block")
    with _errors_at("loss"):
        loss = _check_component(LOSSES, training["loss"]) if training["loss"] else None
    listed, augment = training["augment"] or [], []
    for position, entry in enumerate(listed if isinstance(listed, list) else [listed]):
        with _errors_at("augment", position):
            augment.append(_check_augmentation(entry))
    return training | {"augment": augment or None, "loss": loss, "freeze": training["freeze"] or False}


def _check_augmentation(given: Any) -> Spec:
    """It may be written as a step is, or as a model is."""
    if isinstance(given, dict) and len(given) == 1 and isinstance(next(iter(given.values())), dict | None):
        [(name, options)] = given.items()
    else:
        name, options = split_name(as_spec(given, "augmentation"))
    with _errors_at(name):
        parameters = {**AUGMENTATIONS.parameters(name), **inspect.signature(Scope).parameters}
        return {name: check_options(parameters, options or {}, f"augmentation {name}")}


def as_spec(given: Any, kind: str) -> Spec:
    spec = {"name": given} if isinstance(given, str) else given
    if not isinstance(spec, dict) or not isinstance(spec.get("name"), str):
        raise KeyedError(f"The {kind} needs a name, but is {given!r}. Write it like {{name: NAME, option: value}}.")
    return spec


def _check_component(registry: Registry, given: Any) -> Spec:
    name, options = split_name(as_spec(given, registry.kind))
    with _errors_at("name"):
        parameters = registry.parameters(name)
    if registry is not MODELS:
        return {"name": name, **check_options(parameters, options, f"{registry.kind} {name}")}
    spec = check_model(name, options)
    if MODELS[name].traits.wraps_base:
        with _errors_at("base"):
            spec["base"] = _check_component(registry, spec["base"])
    return spec


def _check_datasets(given: Any, folder: Path) -> Spec | list[Spec]:
    if isinstance(given, list) and given:
        specs = []
        for position, entry in enumerate(given):
            with _errors_at(position):
                specs.append(_check_dataset(entry, folder))
        return specs
    return _check_dataset(given, folder)


def _check_dataset(given: Any, folder: Path) -> Spec:
    spec = dict(as_spec(given, "dataset"))
    classes = check_value(dict[str, str | None], spec.pop("classes", None) or {}, "classes", "dataset")
    scale = check_value(list[float] | None, spec.pop("rating", None), "rating", "dataset")
    kinds = check_value(list[Kind] | None, spec.pop("heart_as", None), "heart_as", "dataset")
    if scale is not None and not (len(scale) == 2 and -math.inf < scale[0] < scale[1] < math.inf):
        raise KeyedError(
            f"rating cannot be {scale}. Give the lowest and highest value of the scale, as in [1, 10].", ("rating",)
        )
    if is_manifest(spec["name"]):
        path = (folder / Path(spec["name"].replace("\\", "/")).expanduser()).absolute()
        spec = _check_component(DATASETS, {**spec, "name": "manifest"}) | {"name": str(path)}
    else:
        spec = _check_component(DATASETS, spec)
    shared = {"classes": classes, "rating": scale, "heart_as": kinds}
    return spec | {key: value for key, value in shared.items() if value}


def _check_signals(signals: list[str]) -> None:
    if not signals:
        raise ZooError("signals is empty. List some, such as [eda, ppg, temp].")
    for name in (name for entry in signals for name in entry.split("|")):
        # Files may hold signals of any name, so only a near miss of a known one is taken for a slip.
        if name not in UNITS and get_close_matches(name.lower(), UNITS, cutoff=0.75):
            raise unknown_name("signal", name, UNITS)


def check_steps(given: list[Any]) -> list[Spec]:
    steps = []
    for position, step in enumerate(given):
        with _errors_at(position):
            step = {step: {}} if isinstance(step, str) else step
            if not isinstance(step, dict) or len(step) != 1 or not isinstance(next(iter(step.values())), dict | None):
                raise ZooError(f"{step!r} is not a step. Write it like window: {{length_s: 30, hop_s: 7.5}}.")
            [(name, options)] = step.items()
            with _errors_at(name):
                steps.append({name: check_options(STEPS.parameters(name), options or {}, f"step {name}")})
    if problem := Pipeline((), steps).misplaced():
        raise KeyedError(problem[1], (problem[0],))
    return steps
