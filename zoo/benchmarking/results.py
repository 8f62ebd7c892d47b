"""A benchmark folder: what the folds' results add up to, and how it is written and read."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo import __version__
from zoo.benchmarking.corpus import Corpus
from zoo.benchmarking.excerpts import excerpt_scores
from zoo.benchmarking.folds import ABOUT, CONTROL, KNOCKOUT, PROBABILITIES, SUBSET, Result
from zoo.benchmarking.job import Job
from zoo.core.errors import ZooError
from zoo.core.files import check_owned, to_json, write_files
from zoo.core.headline import headline_of
from zoo.core.outcomes import Rating
from zoo.core.progress import log
from zoo.core.windows import FEATURES
from zoo.evaluation import PROTOCOLS
from zoo.evaluation.controls import judge_control
from zoo.evaluation.metrics import agreement, headline, per_dataset, person_scores, score
from zoo.evaluation.protocols import Fold, cell_columns
from zoo.io.decoding import read_text
from zoo.io.tables.writing import csv_text, unescape_formula
from zoo.pipeline.run import USES
from zoo.recipes.recipe import Spec
from zoo.recipes.variants import candidates

FORMAT_VERSION = 1
METRICS, PREDICTIONS, FAILURES = "metrics.json", "predictions.csv", "failures.log"
# Run times stand apart from a run's metrics, which are the same in every run.
TRAINING = "training.json"
_FILES = (METRICS, PREDICTIONS, "folds.json", "recipe.yaml", "report.html", TRAINING)
_COLUMNS = ["fold", "dataset", "subject", "context", "recording", "start_s", "end_s", "label", "predicted"]


@dataclass(frozen=True, eq=False)
class Run:
    """A finished benchmark."""

    name: str
    metrics: dict[str, Any]
    predictions: pd.DataFrame
    training: dict[str, Any] = field(default_factory=dict)  # seconds and curves; older folders have none

    @property
    def costs(self) -> dict[str, Any]:
        """The model's parameters and the folds' run time, or None where there is none."""
        return {"parameters": self.metrics.get("parameters"), "seconds": self.training.get("seconds")}


def check_destination(out: Path) -> None:
    check_owned(out, _FILES, "benchmark")


def summarise(name: str, job: Job, folds: Sequence[Fold], results: Sequence[Result]) -> Run:
    """Join the folds' predictions, and compute all that goes into ``metrics.json``."""
    corpus, recipe, outcome = job.corpus, job.recipe, job.corpus.outcome
    joined = {key: np.concatenate([result[key] for result in results]) for key in results[0] if key != ABOUT}
    table = pd.concat([corpus.table[fold.test].assign(fold=fold.name) for fold in folds], ignore_index=True)
    table = table.assign(**outcome.predictions(joined[PROBABILITIES]))
    cell, abouts = cell_columns(recipe.protocol), [json.loads(str(result[ABOUT])) for result in results]

    def tables_under(prefix: str) -> dict[str, pd.DataFrame]:
        found = {key.removeprefix(prefix): values for key, values in joined.items() if key.startswith(prefix)}
        return {key: table.assign(predicted=outcome.decode(codes)) for key, codes in found.items()}

    def scores_under(prefix: str) -> dict[str, pd.Series]:
        return {key: person_scores(other, cell) for key, other in tables_under(prefix).items()}

    scores, own = score(table, outcome, cell), person_scores(table, cell)
    _warn_of_unscored(corpus, table, own, cell)
    possible = [candidate for _, candidate in candidates(recipe)]
    unit = outcome.half_range if isinstance(outcome, Rating) else 1
    on_training = unit * float(np.mean([about["training_accuracy"] for about in abouts]))
    metrics = {
        **version_fields(),
        **{key: scores[key] for key in (headline_of(scores).key, "interval")},
        "model": _joined_names([one.model for one in possible]),
        "adapter": _joined_names([one.adapter for one in possible]),
        "datasets": [source["name"] for source in corpus.sources],
        "protocol": recipe.protocol,
        "scored_within": cell,
        "uses": max((one.uses for one in possible), key=USES.index),
        "leaks": PROTOCOLS[recipe.protocol["name"]].traits.leaks,
        "simulated": any(source["simulated"] for source in corpus.sources),
        "altered": {source["name"]: source["altered"] for source in corpus.sources if source.get("altered")},
        "quick": recipe.quick,
        "folds": len(folds),
        headline_of(scores).training_key: on_training if job.trains else None,
        "parameters": max(about.get("parameters") or 0 for about in abouts) or None,
        "adaptation": pd.DataFrame([about["adaptation"] for about in abouts]).mean().to_dict(),
        "checkpoint": job.start
        and {"name": job.start.name, "fine_tuned": job.start.fine_tuned, **job.start.overlap.describe(table, own)},
        "selected": {
            fold.name: about["selected"] for fold, about in zip(folds, abouts, strict=True) if about["selected"]
        },
        "controls": {
            key: judge_control(own, person_scores(other, cell)) | agreement(other, cell)
            for key, other in tables_under(CONTROL).items()
        },
        **excerpt_scores([count for about in abouts for count in about["excerpts"]]),
        "signal_subsets": {
            key: headline(subset) | {"per_dataset": per_dataset(subset, table)}
            for key, subset in scores_under(SUBSET).items()
        },
        "knockout": {share: headline(left) for share, left in scores_under(KNOCKOUT).items()},
        "importances": _importances(job, abouts),
        **scores,
    }
    curves = {fold.name: about["curves"] for fold, about in zip(folds, abouts, strict=True) if about.get("curves")}
    seconds = sum(about.get("seconds", 0) for about in abouts) or None
    return Run(name, metrics, table, {"seconds": seconds, "curves": curves})


def _warn_of_unscored(corpus: Corpus, table: pd.DataFrame, own: pd.Series, cell: Sequence[str]) -> None:
    if len(own) and (unscored := sorted(set(table.person) - set(own.index))):
        log.warning(
            "These subjects were tested on only one class at a time, so they are left out of the score: %s.",
            ", ".join(unscored),
        )
    placeless = set(corpus.table.person) - set(corpus.table.person[corpus.table.context != ""])
    if "context" in cell and placeless:
        log.warning(
            "These subjects have no context, so they are left out of training and testing: %s.",
            ", ".join(sorted(placeless)),
        )


def _joined_names(specs: Sequence[Spec | None]) -> str | None:
    """Such as ``logistic or svm``, where `select` chooses among several."""
    return " or ".join(dict.fromkeys(spec["name"] if spec else "none" for spec in specs)) if any(specs) else None


def _importances(job: Job, abouts: Sequence[dict[str, Any]]) -> dict[str, float]:
    """The mean over the folds, highest first, if the model of every fold has them."""
    if not all(about.get("importances") for about in abouts):
        return {}
    means = np.mean([about["importances"] for about in abouts], axis=0)
    return {job.corpus.windows.specs[FEATURES].names[i]: float(means[i]) for i in np.argsort(-means, kind="stable")}


def version_fields() -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "zoo_version": __version__}


def recipe_text(job: Job) -> str:
    """The resolved recipe. It cannot name a checkpoint, so a comment does."""
    if job.start is None:
        return job.recipe.to_yaml()
    how = "Each fold fine-tuned" if job.trains else "Nothing was trained. This scored"
    note = f"# {how} the checkpoint {job.start.name!r}. Without that checkpoint, this recipe trains from scratch.\n"
    return note + job.recipe.to_yaml()


def write_run(out: Path, run: Run, job: Job, folds: Sequence[Fold], report: str) -> None:
    table = job.corpus.table
    described = [
        {"fold": fold.name}
        | {
            f"{side}_{plural}": sorted(value for value in table[column][rows].unique() if value)
            for side, rows in (("train", fold.train & job.trains), ("test", fold.test))
            for plural, column in (("subjects", "person"), ("contexts", "context"))
        }
        for fold in folds
    ]
    predictions = csv_text(run.predictions[_COLUMNS + [f"p_{name}" for name in job.corpus.classes]])
    texts = (
        to_json(run.metrics),
        predictions,
        to_json(described),
        recipe_text(job),
        report,
        json.dumps(run.training),
    )
    write_files(out, {name: text.encode() for name, text in zip(_FILES, texts, strict=True)})


def read_runs(folder: Path) -> list[Run]:
    """The run in a benchmark folder, or each variant of a grid."""
    if not (folder / METRICS).is_file():
        raise ZooError(f"{folder}: has no {METRICS}. Give the --out folder of a finished zoo benchmark.")
    if (folder / FAILURES).exists():
        log.warning("%s: its last run failed, so these scores are from an earlier one. See %s.", folder, FAILURES)
    try:
        metrics = json.loads(read_text(folder / METRICS))
        if metrics["format_version"] > FORMAT_VERSION:
            raise ZooError(f"{folder}: was written by a newer affect-zoo. Upgrade affect-zoo.")
        if "variants" in metrics:
            return [run for variant in metrics["variants"] for run in read_runs(folder / Path(variant["folder"]).name)]
        table = pd.read_csv(folder / PREDICTIONS, dtype=str, keep_default_na=False)[_COLUMNS].map(unescape_formula)
        person = table.dataset + "/" + table.subject
        numbers = ["start_s", "end_s", *(("label", "predicted") if "rating" in metrics else ())]
        table = table.assign(person=person).astype(dict.fromkeys(numbers, float))
        training = dict(json.loads(read_text(folder / TRAINING))) if (folder / TRAINING).is_file() else {}
        return [Run(str(folder), metrics, table, training)]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ZooError(
            f"{folder}: is an incomplete or damaged benchmark folder ({error!r}). Run the benchmark again."
        ) from error
