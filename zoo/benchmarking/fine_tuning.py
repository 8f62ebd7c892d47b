"""Starting from a checkpoint instead of from random weights: to fine-tune it, or to score it as it is."""

from dataclasses import dataclass, replace
from typing import Any

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.overlap import Overlap, find_overlap
from zoo.core.errors import ZooError
from zoo.core.files import digest
from zoo.core.outcomes import check_predicts
from zoo.core.progress import log
from zoo.inference.derived import new_head
from zoo.inference.portable import restored_model
from zoo.inference.pretrained import Pretrained, check_units, config_of, has_changed, unpack
from zoo.inference.rates import slow_signals
from zoo.inference.weights import weights_fingerprint
from zoo.models import MODELS, is_network
from zoo.models.fitted import FittedModel
from zoo.pipeline.joining import conform
from zoo.recipes.recipe import Recipe, as_spec

_ACROSS_DATASETS = ("transfer", "lodocv")


@dataclass(frozen=True, eq=False)
class Start:
    """A checkpoint as the folds get it. Unless it is `fine_tuned`, they score `initial` without training."""

    name: str
    key: str
    fine_tuned: bool
    initial: FittedModel  # for the corpus's classes
    untouched: FittedModel
    outputs: list[int] | None  # the output of `untouched` for each of the corpus's classes, if it has them all
    overlap: Overlap


def own_recipe(base: Pretrained) -> dict[str, Any]:
    """The recipe that made a checkpoint, without the blocks that describe its weights or its own evaluation."""
    recipe = config_of(base).recipe | {"card": None, "published": None}
    if (training := recipe.get("training") or {}).get("pretrain"):  # what follows pretraining is fine-tuning
        recipe["training"] = training | {"pretrain": None}
    protocol = as_spec(recipe.get("protocol", "losocv"), "protocol")
    return recipe | {"test_dataset": None, "protocol": "losocv" if protocol["name"] in _ACROSS_DATASETS else protocol}


def with_preprocessing(recipe: Recipe, base: Pretrained) -> Recipe:
    """The recipe's data, protocol and training, with the checkpoint's model and pipeline."""
    config = config_of(base)
    model = restored_model(config.model)
    # Loading fills in options that were added after the checkpoint was made, and --quick warns by itself.
    given = [recipe.model, *(options for step in recipe.pipeline for options in step.values())]
    stored = [config.model, *(options for step in config.pipeline for options in step.values())]
    same = len(given) == len(stored) and all(a == a | b for a, b in zip(given, stored, strict=True))
    if not same:
        log.warning("Using the model options and pipeline of %s, not those of the recipe.", base.name)
    return replace(
        recipe, model=model, signals=config.signals, upright_pulse=config.upright_pulse, pipeline=config.pipeline
    )


def fine_tuning_recipe(recipe: Recipe, base: Pretrained) -> Recipe:
    """`with_preprocessing`, for a recipe and a checkpoint that can be fine-tuned."""
    config = config_of(base)
    if not is_network(base.model):
        raise ZooError(
            f"{base.name}: its model ({config.model['name']}) is not a network, and only networks can be fine-tuned. "
            "Train a new model, or score this one as it is with zoo evaluate."
        )
    # A recipe for one part of a joined network still serves, as baselines/wrist-net does for wrist-stress.
    parts = {type(module) for module in unpack(base)[1].model.modules()}
    if recipe.model["name"] != config.model["name"] and MODELS[recipe.model["name"]].build not in parts:
        raise ZooError(
            f"{base.name}: its model is {config.model['name']}, but the recipe's is {recipe.model['name']}. "
            "Leave out the recipe to use the checkpoint's own."
        )
    if recipe.adapter or recipe.select:
        raise ZooError("--from cannot be combined with an adapter or select. Add --adapter none, or select=null.")
    return with_preprocessing(recipe, base)


def calibrating_if_possible(recipe: Recipe, training_subjects: int) -> Recipe:
    """A checkpoint's settings often ask for calibration, which holds out subjects that a small study lacks."""
    if training_subjects > 1 or not recipe.settings.calibration_groups:
        return recipe
    log.warning("With one training subject, the fine-tuned model's probabilities cannot be calibrated.")
    return recipe.with_training(calibration_groups=None)


def start_from_checkpoint(base: Pretrained, corpus: Corpus, seed: int, *, fine_tuned: bool) -> tuple[Corpus, Start]:
    """The corpus in the checkpoint's shape, and the checkpoint ready for it, with a new head if that needs one."""
    config, fitted = unpack(base)
    datasets = " and ".join(source["name"] for source in corpus.sources)
    corpus, initial = replace(corpus, windows=conform(corpus.windows, config.inputs, datasets)), fitted
    knows_labels = corpus.rating == config.rating and set(corpus.classes) <= set(config.classes)
    if not fine_tuned:
        check_predicts(config.outcome, base.name)
        check_units(config, datasets, corpus.units)
        for reason in slow_signals(config, corpus.rates_hz).values():
            raise ZooError(f"{datasets}: in at least one recording, {reason}")
        if not knows_labels:
            raise _other_labels(base, corpus, datasets)
    if not knows_labels or (fine_tuned and len(corpus.classes) < len(config.classes)):
        log.info(
            "%s predicts %s, which differs from your labels, so the network gets a new head.", base.name, config.outcome
        )
        initial = new_head(config, fitted, corpus.outcome.outputs, seed)
    elif corpus.classes:
        labels = corpus.table.label.cat.set_categories(config.classes)
        corpus = replace(corpus, classes=base.classes, table=corpus.table.assign(label=labels))
    outputs = [config.outcome.columns.index(column) for column in corpus.outcome.columns] if knows_labels else None
    changed = has_changed(base) and weights_fingerprint(fitted.model)
    key = digest([config.model_dump(mode="json"), changed, fine_tuned])
    return corpus, Start(base.name, key, fine_tuned, initial, fitted, outputs, find_overlap(config, corpus))


def _other_labels(base: Pretrained, corpus: Corpus, datasets: str) -> ZooError:
    config = config_of(base)
    if config.rating or corpus.rating:
        fix = f"Set dataset.rating={list(config.rating) if config.rating else 'null'}"
    else:
        foreign = ", ".join(f"{name}: CLASS" for name in sorted(set(corpus.classes) - set(config.classes)))
        fix = f"Add dataset.classes='{{{foreign}}}', where CLASS is one of the checkpoint's classes or null to drop it"
    return ZooError(
        f"{datasets}: has {corpus.outcome}, but {base.name} knows only {config.outcome}. "
        f"{fix}. Or fine-tune with zoo benchmark --from."
    )
