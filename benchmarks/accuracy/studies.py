"""The feature-based studies on their stand-ins. Each row writes one small JSON file to benchmarks/results/studies.

python -m benchmarks.accuracy.studies [--jobs N] [--again] [PATTERN...]    such as 'mobility.*'

It also draws docs/knockout.png from the row fusion.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from sklearn.metrics import f1_score

import zoo
from benchmarks.accuracy.running import local, run_rows
from benchmarks.docs.table_parts import result
from zoo.benchmarking.corpus import build_corpus
from zoo.core.files import write_files
from zoo.evaluation.controls import control_predictions
from zoo.evaluation.metrics import headline, person_scores
from zoo.evaluation.protocols import make_folds
from zoo.recipes.variants import load_recipe
from zoo.reports.curves import knockout_plot

KEPT = (
    *("balanced_accuracy", "interval", "subjects", "halves", "uses", "protocol", "folds", "windows", "accuracy"),
    *("weighted_f1", "weighted_auroc", "random", "classes", "confusion_matrix", "knockout"),
)
GROUPS = "protocol={name: losocv, groups: 5}"
_IMPORTANCES = 9


def rows() -> Iterator[tuple[str, list[str]]]:
    """Names, each with the arguments of zoo.benchmark."""
    yield "fusion", ["arnrich2011/fusion"]
    yield "task", ["gasparini2023/task"]
    yield "task.parts", [local("studies/task-parts")]
    yield "arousal-transfer", ["gasparini2023/arousal-transfer"]
    for name, protocol in (("lopocv", "protocol={name: lopocv, k: 10}"), ("losocv", GROUPS)):
        yield f"route-stress.{name}", [local("studies/route-stress"), protocol]
    for dataset in ("stress-exercise", "stress-predict"):
        yield f"spectrograms.{dataset}", [local("studies/wrist-spectrograms"), f"dataset={dataset}"]
    for signal in ("eeg", "eda"):
        for name, protocol in (("kfold", "protocol={name: kfold, k: 5}"), ("losocv", GROUPS)):
            yield f"mobility.{signal}.{name}", [local(f"studies/mobility-{signal}"), protocol]


def kept(folder: Path) -> dict[str, Any]:
    metrics = json.loads((folder / "metrics.json").read_text(encoding="utf-8"))
    return {key: metrics[key] for key in KEPT if metrics[key]} | {
        "controls": {name: control["balanced_accuracy"] for name, control in metrics["controls"].items()},
        "class_auroc": {name: scores["auroc"] for name, scores in metrics["per_class"].items()},
        "phase_recall": {f"{row['phase']} ({row['label']})": row["recall"] for row in metrics["per_phase"]},
        "importances": dict(list(metrics["importances"].items())[:_IMPORTANCES]),
    }


def run(arguments: list[str], out: Path, jobs: int) -> dict[str, Any]:
    """The recipe is that of the first variant; a run without a grid is one variant with no label."""
    metrics = zoo.benchmark(*arguments, out=out, jobs=jobs)
    folders = {variant["label"]: out / variant["folder"] for variant in metrics.get("variants", ())} or {"": out}
    recipe = yaml.safe_load((next(iter(folders.values())) / "recipe.yaml").read_text(encoding="utf-8"))
    return {
        "arguments": arguments,
        "recipe": {key: value for key, value in recipe.items() if key not in ("card", "published")},
        "variants": {label: kept(folder) for label, folder in folders.items()},
    }


def length_alone() -> dict[str, Any]:
    """What a segment's length scores on the folds of gasparini2023/task, by the tree of the other controls."""
    recipe = load_recipe("gasparini2023/task", ["grid=null"])
    corpus = build_corpus(recipe)
    rows, lengths = corpus.table, {"length": (corpus.windows.end_s - corpus.windows.start_s)[:, None]}
    labels, predicted = rows.label.to_numpy(), rows.label.to_numpy().copy()
    for fold in make_folds(rows, recipe.protocol, recipe.seed):
        found = control_predictions(lengths, rows.label.cat.codes.to_numpy()[fold.train], fold.train, fold.test)
        predicted[fold.test] = np.array(corpus.classes)[found["length"]]
    scores = person_scores(rows.assign(predicted=predicted), ["person"])
    return headline(scores) | {"weighted_f1": f1_score(labels, predicted, average="weighted")}


if __name__ == "__main__":
    run_rows("studies", __doc__, rows(), {"task.length": length_alone}, run)
    if fusion := result("studies/fusion"):
        curves = {label: variant["knockout"] for label, variant in fusion["variants"].items()}
        write_files(Path(__file__).parents[2] / "docs", {"knockout.png": knockout_plot(curves)})
