"""The tables of docs/studies.md, from the recipes' published blocks and from benchmarks/results."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from benchmarks.accuracy import eeg, wrist
from benchmarks.accuracy import studies as feature_studies
from benchmarks.docs.table_parts import result, score, table
from benchmarks.provenance import RESULTS
from zoo.recipes.draft import shipped_recipes
from zoo.reports.text import protocol_name

Result = dict[str, Any]
_PROTOCOLS = ("losocv", "lococv", "loscocv")
_MOBILITY = [f"studies/mobility.{signal}.{name}" for signal in ("eeg", "eda") for name in ("kfold", "losocv")]
# The results of each recipe on its stand-in. Those of Siddharth's are named after their recipe.
RUNS = {
    "arnrich2011/fusion": ["studies/fusion"],
    "gasparini2023/age": [],
    "gasparini2023/arousal-transfer": ["studies/arousal-transfer"],
    "gasparini2023/task": ["studies/task"],
    "gasparini2023/walking": [],
    "kalimeri2016/mobility": _MOBILITY,
    "lee2022/dann": [f"wrist/stress-exercise.{name}.dann" for name in _PROTOCOLS],
    "lee2022/deeper": ["wrist/stress-exercise.losocv.deeper-20-epochs"],
    "lee2022/eustress": ["eeg/study.lopocv.eustress", "eeg/study.losocv.eustress"],
    "lee2022/mdan": [f"wrist/stress-exercise.{name}.adaptive-mdan" for name in _PROTOCOLS],
    "lee2022/respiration": ["denoising/respiration"],
    "lee2022/route-stress": ["studies/route-stress.lopocv", "studies/route-stress.losocv"],
    "lee2022/svm": [f"wrist/stress-exercise.{name}.svm" for name in _PROTOCOLS],
    "lee2022/validation": ["wrist/stress-predict.validation.lee2022"],
}
_RECIPES = {
    f"{folder}/{name}": recipe
    for folder, script in (("wrist", wrist), ("eeg", eeg), ("studies", feature_studies))
    for name, (recipe, *_) in script.rows()
}
# Where the table gives another metric than balanced accuracy, and only the variants that the study's figures are for.
_LIKE_THE_STUDY = {
    "kalimeri2016/mobility": ("weighted_auroc", "one_against_all=False"),
    "gasparini2023/task": ("weighted_f1", "kernel=linear"),
    "lee2022/validation": ("mean_absolute_error", ""),
}
_ADAPTED = ("lee2022/dann", "lee2022/mdan")  # each stands beside the same network and budget without a target
_MOST_LISTED = 4
_SPELLINGS = {word.lower(): word for word in ("AUROC", "F1", "EEG", "EDA", "PPG", "LDA", "QDA", "SVM", "ELM", "LSTM")}


def _words(key: str) -> str:
    return " ".join(_SPELLINGS.get(word, word) for word in key.split("_"))


def _label(variant: str) -> str:
    """``signals=['ppg', 'eda']`` as ``ppg+eda``."""
    words = variant.replace("', '", "+").translate(str.maketrans("", "", "[]'")).split()
    return " ".join(word.rpartition("=")[2] for word in words)


def _figures(found: float | Mapping[str, Any]) -> str:
    if not isinstance(found, Mapping):
        return f"{found:g}"
    if any(isinstance(value, Mapping) for value in found.values()):
        return "; ".join(f"{_words(key)}: {_figures(value)}" for key, value in found.items())
    return ", ".join(f"{_words(key)} {value:g}" for key, value in found.items())


def _published(block: Mapping[str, Any]) -> str:
    metrics = [key for key in block if key not in ("citation", "method", "data", "deviations")]
    return "<br>".join(
        [f"{block['data']}.", *(f"*Published {_words(key)}: {_figures(block[key])}*" for key in metrics)]
    )


def _variants(run: Result) -> dict[str, Result]:
    """The scores of each variant, however the run's script stored them."""
    if "balanced_accuracy" in run:
        return {"": run}
    found = run.get("variants") or {key: one for key, one in run.items() if isinstance(one, dict) and "accuracy" in one}
    return {label: one if isinstance(one, dict) else {"balanced_accuracy": one} for label, one in found.items()}


def _measured(run: Result, metric: str, only: str) -> str:
    if run.get("validation"):
        errors = run["validation"]["protocols"].items()
        return ", ".join(f"{name} **{found['mean_error']:.3f}**" for name, found in errors)
    variants = {label.removeprefix(only): one for label, one in _variants(run).items() if label.startswith(only)}
    values = {_label(label): one[metric] for label, one in variants.items()}
    if len(values) > _MOST_LISTED:
        figures = f"**{min(values.values()):.3f}** to **{max(values.values()):.3f}** over {len(values)} variants"
    else:
        figures = ", ".join(f"{label} **{value:.3f}**".strip() for label, value in values.items())
    protocol = next(iter(variants.values())).get("protocol")
    return f"{protocol_name(protocol)}{' (leaks)' * (protocol['name'] == 'kfold')}: {figures}" if protocol else figures


def _stand_in(recipe: Mapping[str, Any]) -> str:
    return " to ".join(f"`{recipe[key]['name']}`" for key in ("dataset", "test_dataset") if recipe.get(key))


def _ours(name: str, recipe: Mapping[str, Any]) -> str:
    names = RUNS.get(name, [f"eeg/study.losocv.{name.partition('/')[2]}"])
    if not names:
        return "No figure: no stand-in can carry the question."
    metric, only = _LIKE_THE_STUDY.get(name, ("balanced_accuracy", ""))
    runs, lines, last = [run for run in map(result, names) if run], [], ""
    for run in runs:
        signals = f", {_words(run['recipe']['signals'][0])} alone" if name == "kalimeri2016/mobility" else ""
        if (heading := f"Our {_words(metric)} on {_stand_in(run.get('recipe', recipe))}{signals}:") != last:
            lines.append(last := heading)
        lines.append(_measured(run, metric, only))
        if name in _ADAPTED and (control := result(f"wrist/{run['name'].rpartition('.')[0]}.deeper")):
            lines[-1] += f", and {control[metric]:.3f} without adaptation"
    if name == "gasparini2023/task" and (length := result("studies/task.length")):
        lines.append(f"A segment's length alone scores {length[metric]:.3f}")
    for path in dict.fromkeys(_RECIPES[one] for one in names if _RECIPES.get(one, name) != name):
        summary = (RESULTS.parents[1] / path).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        lines.append(f"Run as [`{Path(path).stem}`](../{path}): {summary}")
    return "<br>".join(lines) or f"Not run on {_stand_in(recipe)}."


def studies() -> str:
    rows = []
    for name, path in shipped_recipes().items():
        recipe = yaml.safe_load(path.read_text(encoding="utf-8"))
        if block := recipe.get("published"):
            study, *_, place = block["citation"].split(", ")
            deviations = "<br>".join(f"• {deviation}" for deviation in block["deviations"])
            cells = [_published(block), _ours(name, recipe), deviations]
            rows.append([f"{study}, {place}", block["method"], f"[`{name}`](../recipes/{name}.yaml)", *cells])
    figures = ["*Published, on the study's data*", "Ours, on a stand-in"]
    return table(["Study", "Method", "Recipe", *figures, "Deviations from the text"], rows)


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
        for name, label, found in _each(*_MOBILITY)
    ]
    scores = ["Weighted AUROC", "Balanced accuracy", "Elapsed time alone", "First feature"]
    return _filled(["Signal", "Protocol", "Forest", *scores], rows)


def studies_fusion() -> str:
    rows = [
        [
            *_label(label).replace("True", "yes").replace("False", "no").split(),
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
            notes[name.removeprefix("studies/")].format(_label(label)),
            *_headline(found),
            *(f"{value:.3f}" for value in (found["weighted_f1"], found["random"]["weighted_f1"])),
            " / ".join(" ".join(map(str, row)) for row in found["confusion_matrix"]),
        ]
        for name, label, found in _each(*(f"studies/{name}" for name in notes))
    ]
    if length := result("studies/task.length"):
        rows.append(["*A segment's length alone*", score(length), "", f"{length['weighted_f1']:.3f}", "", ""])
    header = ["Run", "Balanced accuracy", "Even", "Weighted F1", "By guessing", "Confusion: rest / stress"]
    return _filled(header, rows)


def studies_phases() -> str:
    runs = {_label(label): found["phase_recall"] for _, label, found in _each("studies/arousal-transfer")}
    rows = [
        [phase, *(f"{own[phase] if phase.endswith('(stress)') else 1 - own[phase]:.0%}" for own in runs.values())]
        for phase in next(iter(runs.values()), ())
    ]
    return _filled(["Called stress", *runs], rows)


def studies_route() -> str:
    rows = [
        [protocol_name(found["protocol"]), *_headline(found), f"{found['controls']['clock']:.3f}"]
        for _, _, found in _each(*RUNS["lee2022/route-stress"])
    ]
    return _filled(["On `stress-exercise`", "Balanced accuracy", "Even", "Elapsed time alone"], rows)


TABLES: dict[str, Callable[[], str]] = {
    make.__name__: make
    for make in (studies, studies_mobility, studies_fusion, studies_task, studies_phases, studies_route)
}
