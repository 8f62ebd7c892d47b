"""Running one fold, the same on every executor, and keeping its result."""

import json
import re
import threading
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import combinations
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.excerpts import predict_excerpts
from zoo.benchmarking.fitting import Trained, derive_seed, models_by_target, train_on
from zoo.benchmarking.job import Job, code_digest
from zoo.core.errors import ZooError
from zoo.core.files import atomic
from zoo.core.imports import without_collecting
from zoo.core.windows import FEATURES, Frames, Windows, compares_with_baseline
from zoo.evaluation.adaptation import adapter_effect
from zoo.evaluation.controls import control_predictions
from zoo.evaluation.knockout import knockouts
from zoo.evaluation.protocols import Fold
from zoo.models import MODELS, is_temporal
from zoo.models.estimators.interface import importances
from zoo.models.fitted import FittedModel
from zoo.pipeline.cache import MOTION
from zoo.training.examples import signal_groups
from zoo.training.settings import LoggingOptions

# A fold's result holds arrays over its test rows: these two, and encoded predictions under these prefixes.
PROBABILITIES, ABOUT, CONTROL, SUBSET, KNOCKOUT = "probabilities", "about", "control:", "signals:", "knockout:"
Result = dict[str, np.ndarray]
# Seeds and thread counts are the process's own, so a worker with several threads runs one fold at a time.
_ONE_FOLD_AT_A_TIME = threading.Lock()


def run_fold(job: Job, fold: Fold) -> Result:
    """Train on the fold's training rows, and predict its test rows with the model and with the controls."""
    if job.code != code_digest():
        raise ZooError("The worker runs another version of affect-zoo. Install the same one everywhere.")
    with _ONE_FOLD_AT_A_TIME, _one_thread(job.has_network):
        job.register_plugins()
        return _predict(job, fold) | _predict_controls(job.corpus, fold) | _predict_without_fine_tuning(job, fold)


@contextmanager
def _one_thread(with_torch: bool) -> Iterator[None]:
    """Compute on one thread: with more, sums round differently and parallel jobs compete for the cores."""
    # A limit reaches only the libraries that are already loaded.
    with without_collecting():
        for module in ("scipy.linalg", "sklearn.ensemble"):
            import_module(module)
        torch = import_module("torch") if with_torch else None
        if torch:
            import_module("zoo.training.networks")  # now, so that it is no part of the first fold's run time
    before = torch and torch.get_num_threads()
    with threadpool_limits(1):
        if torch:
            torch.set_num_threads(1)
        try:
            yield
        finally:
            if torch:
                torch.set_num_threads(before)


def _predict(job: Job, fold: Fold) -> Result:
    corpus, logging, name = job.corpus, job.fold_logging(), re.sub(r"[^\w-]+", "_", fold.name)
    if logging.logs:
        logging = replace(
            logging, logs=logging.logs / name, wandb=logging.wandb and {**logging.wandb, "name": fold.name}
        )
    seed, began = derive_seed(job.recipe.seed, fold.name), time.perf_counter()
    if job.start and not job.trains:
        trained = _as_it_is(job, job.start.initial)
    else:
        trained = train_on(corpus, job.recipe, fold.train, seed, logging, job.start.initial if job.start else None)
    outcome, rows, per_target, accuracies, curves = corpus.outcome, [], [], [], []
    for target, fitted in models_by_target(corpus, trained, fold.test):
        windows = corpus.windows.take(target)
        optional = job.recipe.settings.signal_dropout or compares_with_baseline(windows.specs)
        subsets = _signal_subsets(windows) if optional else ()
        # A temporal stage reads whole recordings, and is scored on whole signals missing instead.
        knocks_out = MODELS[job.recipe.model["name"]].traits.signals_optional and not is_temporal(fitted.model)
        knocked = _knocked_out(windows, seed) if knocks_out else ()
        per_target.append(
            # Rounded, since a forest's equal votes differ in their last digits, and the AUROC would rank them.
            {PROBABILITIES: outcome.answers(fitted.logits(windows)).round(10)}
            | {SUBSET + signals: outcome.codes(fitted.logits(fewer)) for signals, fewer in subsets}
            | {f"{KNOCKOUT}{share:g}": outcome.codes(fitted.logits(fewer)) for share, fewer in knocked}
        )
        rows.append(target)
        accuracies.append(fitted.training_accuracy)
        curves.append(fitted.curves)
    order = np.argsort(np.concatenate(rows))
    about = {"training_accuracy": np.mean(accuracies), "selected": trained.choice, "adaptation": adapter_effect(curves)}
    about |= {"parameters": fitted.parameters, "seconds": time.perf_counter() - began, "curves": fitted.curves}
    if trained.recipe.adapter is None and (spec := corpus.windows.specs.get(FEATURES)):
        found = importances(fitted.model)
        about["importances"] = found.tolist() if found is not None and len(found) == spec.channels else []
    about["excerpts"] = predict_excerpts(job.excerpts, fold, trained.for_target, corpus.classes)
    return {key: np.concatenate([part[key] for part in per_target])[order] for key in per_target[0]} | {
        ABOUT: np.array(json.dumps(about))
    }


def _as_it_is(job: Job, fitted: FittedModel) -> Trained:
    return Trained(job.recipe, {}, lambda target: fitted)


def _predict_without_fine_tuning(job: Job, fold: Fold) -> Result:
    """The controls of fine-tuning: the untouched checkpoint, and the same training from random weights."""
    if job.start is None or not job.trains:
        return {}

    def logits(trained: Trained) -> np.ndarray:
        [(rows, fitted)] = models_by_target(job.corpus, trained, fold.test)
        return fitted.logits(job.corpus.windows.take(rows))

    # Calibration changes no decision, and random weights must not stay frozen.
    recipe = job.recipe.with_training(calibration_groups=None, freeze=False)
    seed = derive_seed(job.recipe.seed, fold.name)
    logging = LoggingOptions(callbacks=job.fold_logging().callbacks)
    found = {"scratch": logits(train_on(job.corpus, recipe, fold.train, seed, logging))}
    if job.start.outputs:
        found["untouched"] = logits(_as_it_is(job, job.start.untouched))[:, job.start.outputs]
    return {CONTROL + name: job.corpus.outcome.codes(values) for name, values in found.items()}


def _signal_subsets(windows: Windows) -> Iterator[tuple[str, Windows]]:
    """The windows with only some of their signals, the others being gaps."""
    groups = signal_groups(windows.specs)

    def only(kept: tuple[str, ...], given: Windows) -> Windows:
        inputs = dict(given.inputs)
        for name, channels in (pair for signal in groups if signal not in kept for pair in groups[signal].items()):
            inputs[name] = replace(inputs[name], data=np.where(channels, np.float32("nan"), inputs[name].data))
        return replace(given, inputs=inputs)

    for kept in (kept for size in range(1, len(groups)) for kept in combinations(groups, size)):
        yield "+".join(kept), windows.changed(partial(only, kept))


def _knocked_out(windows: Windows, seed: int) -> Iterator[tuple[float, Windows]]:
    """Windows of features, with each share of their modalities turned into gaps."""
    frames = windows.inputs[FEATURES]
    values, owned = frames[:][..., 0], np.array([own[FEATURES] for own in signal_groups(windows.specs).values()])
    for share, gone in knockouts(~np.isnan(values) @ owned.T, seed):
        fewer = Frames.of_features(np.where(gone @ owned, np.nan, values), frames.spec.features)
        yield share, replace(windows, inputs={FEATURES: fewer})


def _predict_controls(corpus: Corpus, fold: Fold) -> Result:
    if not fold.train.any():  # a checkpoint is scored on one subject
        return {}
    evidence = {"clock": corpus.windows.end_s[:, None]}
    if MOTION in corpus.windows.notes:
        evidence["motion"] = corpus.windows.notes[MOTION]
    labels = corpus.outcome.encode(corpus.table.label[fold.train])
    predictions = control_predictions(evidence, labels, fold.train, fold.test)
    return {CONTROL + name: predicted for name, predicted in predictions.items()}


def save_result(path: Path, result: Result) -> None:
    with atomic(path) as scratch:
        np.savez_compressed(scratch, allow_pickle=False, **result)


def load_result(path: Path) -> Result | None:
    """None if the fold has not been run, or its file is damaged."""
    try:
        with path.open("rb") as stream, np.load(stream) as file:
            return dict(file)
    except (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        return None
