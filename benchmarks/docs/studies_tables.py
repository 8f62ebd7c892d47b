"""The tables of docs/studies.md, from benchmarks/results."""

from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.docs.table_parts import result, score, table
from zoo.reports.text import protocol_name

Result = dict[str, Any]
MOBILITY = [f"studies/mobility.{signal}.{name}" for signal in ("eeg", "eda") for name in ("kfold", "losocv")]


def variant_label(variant: str) -> str:
    """``signals=['ppg', 'eda']`` as ``ppg+eda``."""
    words = variant.replace("', '", "+").translate(str.maketrans("", "", "[]'")).split()
    return " ".join(word.rpartition("=")[2] for word in words)


def _each(*names: str) -> Iterator[tuple[str, str, Result]]:
    for name in names:
        for label, variant in (result(name) or {"variants": {}})["variants"].items():
            yield name, label, variant


def _headline(variant: Result) -> list[str]:
    return [score(variant), f"{variant['halves']['even']['balanced_accuracy']:.3f}"]


def _filled(header: list[str], rows: list[list[str]]) -> str:
    return table(header, rows) if rows else "This has not been run."


def studies_mobility() -> str:
    rows = [
        [
            "EEG of `sam40`" if ".eeg." in name else "EDA of `noneeg`",
            protocol_name(found["protocol"]),
            "one against all" if label.endswith("True") else "multi-class",
            f"{found['weighted_auroc']:.3f}",
            score(found),
            f"{found['controls']['clock']:.3f}",
            f"`{next(iter(found['importances']))}`",
        ]
        for name, label, found in _each(*MOBILITY)
    ]
    scores = ["Weighted AUROC", "Balanced accuracy", "Elapsed time alone", "Most important feature"]
    return _filled(["Signal", "Protocol", "Forest", *scores], rows)


def studies_fusion() -> str:
    rows = [
        [
            *variant_label(label).replace("True", "yes").replace("False", "no").split(),
            *_headline(found),
            *(f"{found['knockout'][share]['balanced_accuracy']:.3f}" for share in ("0.3", "0.6")),
        ]
        for _, label, found in _each("studies/fusion")
    ]
    return _filled(["Base", "Imputed", "Vote", "Balanced accuracy", "Even", "30% knocked out", "60%"], rows)


def studies_task() -> str:
    notes = {"task": "{}", "task.parts": "linear ppg+eda, in parts of up to 40 s", "arousal-transfer": "transfer, {}"}
    rows = [
        [
            notes[name.removeprefix("studies/")].format(variant_label(label)),
            *_headline(found),
            *(f"{value:.3f}" for value in (found["weighted_f1"], found["random"]["weighted_f1"])),
        ]
        for name, label, found in _each(*(f"studies/{name}" for name in notes))
    ]
    if length := result("studies/task.length"):
        rows.append(["*A segment's length alone*", score(length), "", f"{length['weighted_f1']:.3f}", ""])
    header = ["Run", "Balanced accuracy", "Even", "Weighted F1", "By guessing"]
    return _filled(header, rows)


def studies_phases() -> str:
    runs = {variant_label(label): found["phase_recall"] for _, label, found in _each("studies/arousal-transfer")}
    rows = [
        [phase, *(f"{own[phase] if phase.endswith('(stress)') else 1 - own[phase]:.0%}" for own in runs.values())]
        for phase in next(iter(runs.values()), ())
    ]
    return _filled(["Called stress", *runs], rows)


def studies_spectrograms() -> str:
    groups = {"PPG": ["heart"], "EDA": ["eda"], "Both": ["heart", "eda"]}
    rows = []
    for dataset in ("stress-exercise", "stress-predict"):
        runs = {variant_label(label): found for _, label, found in _each(f"studies/spectrograms.{dataset}")}
        for signals, names in groups.items():
            pictures = [f"{name}-spectrogram" for name in names]
            found = (runs.get("+".join(kept)) for kept in (pictures, names, names + pictures))
            rows.append([dataset, signals, *(score(run) if run else "" for run in found)])
    return table(["Dataset", "Signals", "Spectrograms", "Statistics", "Together"], rows)


TABLES: dict[str, Callable[[], str]] = {
    make.__name__: make
    for make in (studies_mobility, studies_fusion, studies_task, studies_phases, studies_spectrograms)
}
