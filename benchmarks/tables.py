"""Rebuild the docs' tables from the registries and from benchmarks/results.

python benchmarks/tables.py

A page marks a table's place with ``<!-- table: NAME -->`` and ``<!-- end -->``.
"""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from provenance import RESULTS

from zoo.core.files import write_text
from zoo.experiments.catalogue import catalogue
from zoo.reports import text

ROOT = Path(__file__).parents[1]
DATASETS = ("noneeg", "stress-exercise", "stress-predict")
PROTOCOLS = ("kfold", "losocv", "lococv", "loscocv")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def result(name: str) -> dict[str, Any]:
    return json.loads((RESULTS / f"{name}.json").read_text(encoding="utf-8"))


def wrist_results(dataset: str) -> dict[tuple[str, str], dict[str, Any]]:
    """By protocol and method."""
    names = (path.stem.split(".") for path in sorted(RESULTS.glob(f"wrist/{dataset}.*.json")))
    return {(protocol, method): result(f"wrist/{dataset}.{protocol}.{method}") for _, protocol, method in names}


def score(run: dict[str, Any] | None) -> str:
    return "" if run is None else "{:.3f} ({:.2f}-{:.2f})".format(run["balanced_accuracy"], *run["interval"])


def registered(kind: str) -> str:
    return table(["Name", "What it is"], ([f"`{thing['name']}`", thing["summary"]] for thing in catalogue(kind)))


def wrist() -> str:
    sections = []
    for dataset in DATASETS:
        runs, rows = wrist_results(dataset), []
        methods = {method for protocol, method in runs if protocol in PROTOCOLS and "float32" not in method}
        for method in sorted(methods, key=lambda name: -runs.get(("loscocv", name), {}).get("balanced_accuracy", 0)):
            hardest = runs.get(("loscocv", method))
            about = hardest or runs["losocv", method]
            even = text.figure(hardest["halves"]["even"]["balanced_accuracy"]) if hardest else ""
            scores = [score(runs.get((protocol, method))) for protocol in PROTOCOLS]
            rows.append([f"`{method}`", *scores, even, text.figure(about["training_accuracy"]), about["uses"]])
        for control in ("clock", "motion"):
            scores = [score(runs[at, "svm"]["controls"][control]) if (at, "svm") in runs else "" for at in PROTOCOLS]
            rows.append([f"*{text.CONTROLS[control]}*", *scores, "", "", "none"])
        header = ["Method", "k-fold (leaks)", "LOSOCV", "LOCOCV", "LOSCOCV", "Even", "Training", "Uses"]
        sections.append(f"## {dataset}\n\n{table(header, rows)}")
    return "\n\n".join(sections)


def controls() -> str:
    rows = [
        [dataset, f"`{method}`", *(score(runs.get((kind, method))) for kind in ("drift", "drift-learnt", "shuffled"))]
        for dataset, runs in zip(DATASETS, map(wrist_results, DATASETS), strict=True)
        for protocol, method in runs
        if protocol == "drift"
    ]
    return table(["Dataset", "Method", "Halves, as trained", "Trained on halves", "Shuffled"], rows)


def validation() -> str:
    run = wrist_results("stress-predict").get(("validation", "lee2022"))
    if run is None:
        return "It has not been run on these datasets."
    found = run["validation"]
    test = "F({df1:.2f}, {df2:.2f}) = {f:.1f}, p = {p:.2g}".format(**found["anova"])
    return f"{table(*text.error_rows(found))}\n\nOver {found['models']} models, the distances differ with {test}."


def precision() -> str:
    rows = [
        [dataset, score(runs["losocv", "deeper"]), score(runs["losocv", "deeper-float32"])]
        for dataset, runs in zip(DATASETS, map(wrist_results, DATASETS), strict=True)
        if ("losocv", "deeper-float32") in runs
    ]
    return table(["Dataset", "bfloat16", "float32"], rows)


def abstention() -> str:
    found = result("abstention")
    names = {
        "rest_answered": "Rest windows that get an answer",
        "stress_answered": "Stress windows that get an answer",
        "cycling_called_stress": "Cycling windows called stress",
        "cycling_called_stress_without_the_rules": "The same, without these rules",
    }
    rows = ([name, *(f"{found[half][key]:.1%}" for half in ("even", "odd"))] for key, name in names.items())
    return (
        "`python benchmarks/abstention.py` trains the recipe of `wrist-stress` on the other half of the subjects:"
        f"\n\n{table(['', 'Even-numbered subjects', 'Odd-numbered, on whom the rules were set'], rows)}"
    )


def speed() -> str:
    found = result("speed")
    deeper, features, commands = found["deeper"], found["features"], found["commands"]
    plain = f"the same network in stock layers ({deeper['plain_windows_per_s']:.0f} windows/s)"
    torch = f"`import torch` ({commands['import_torch_s']:.1f} s)"
    reduced = f"{deeper['bfloat16_ratio']:.1f}× as fast" if deeper["bfloat16_ratio"] else "this processor lacks it"
    rows = [
        ["DeepER training, batch 256, float32", plain, f"{deeper['float32_ratio']:.1f}× as fast"],
        ["The same in bfloat16", "the same, in float32", reduced],
        ["A `zoo train` step, DeepER, batch 32", "a bare loop", f"{found['trainer']['overhead']:+.1%} time"],
        [
            "Wrist features of 1 h of E4",
            f"NeuroKit2 ({features['neurokit_s']:.1f} s)",
            f"{features['ratio']:.0f}× as fast",
        ],
        ["`zoo --help`", torch, f"{commands['help_ratio']:.2f}× the time"],
        ["`zoo inspect`, 1 h of E4", "the same", f"{commands['inspect_ratio']:.2f}× the time"],
        ["`zoo predict`, 1 h of E4", "the same", f"{commands['predict_ratio']:.2f}× the time"],
    ]
    return (
        f"`python benchmarks/speed.py` times both sides in turn on one thread ({deeper['hardware']}), and checks that "
        f"they agree.\n\n{table(['Work', 'Against', 'Result'], rows)}"
    )


def scale() -> str:
    costs = {name: cost for name, cost in result("scale").items() if isinstance(cost, dict)}
    rows = (
        [name, f"{cost['seconds']:.0f}", f"{cost['peak_gb']:.2f}"] for name, cost in sorted(costs.items(), key=_natural)
    )
    header = ["Command", "Processor seconds", "Peak GB"]
    return (
        "`python benchmarks/scale.py` runs whole commands on simulated data from a cold cache. Subjects have "
        f"30 min each, in five groups, and DeepER takes 20 steps.\n\n{table(header, rows)}"
    )


def _natural(pair: tuple[str, Any]) -> tuple[str, int]:
    command, _, size = pair[0].partition(", ")
    return command, int(size.split()[0])


def headline() -> str:
    card = json.loads((ROOT / "checkpoints/wrist-stress/config.json").read_text(encoding="utf-8"))["scores"]
    rows = [
        [name, *(text.figure(run["per_dataset"][dataset]["balanced_accuracy"]) for dataset in DATASETS[1:]), ""]
        for name, run in zip(("`wrist-stress`, unseen person", "`wrist-stress`, unseen lab"), card, strict=True)
    ]
    for name, key in (
        ("SVM, unseen person", ("losocv", "svm")),
        ("SVM, unseen person and stressor", ("loscocv", "svm")),
        ("`baselines/wrist-adapted`, unseen person and stressor", ("loscocv", "wrist-adapted")),
    ):
        rows.append(
            [name, *(text.figure(wrist_results(d)[key]["balanced_accuracy"]) for d in (*DATASETS[1:], DATASETS[0]))]
        )
    return table(["Balanced accuracy", *DATASETS[1:], DATASETS[0]], rows)


TABLES: dict[str, Callable[[], str]] = {
    **{kind: partial(registered, kind) for kind in ("models", "adapters", "steps", "recipes")},
    **{make.__name__: make for make in (wrist, controls, validation, precision, abstention, speed, scale, headline)},
}


def pages() -> dict[Path, str]:
    """Each page as it should be."""

    def fill(found: re.Match[str]) -> str:
        return f"<!-- table: {found[1]} -->\n{TABLES[found[1]]()}\n<!-- end -->"

    paths = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    marked = re.compile(r"<!-- table: (\w+) -->.*?<!-- end -->", re.DOTALL)
    return {path: marked.sub(fill, path.read_text(encoding="utf-8")) for path in paths}


if __name__ == "__main__":
    for path, page in pages().items():
        write_text(path, page)
