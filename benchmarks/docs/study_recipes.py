"""Each study's recipes in docs/studies.md: the published figures, ours, their controls, and the deviations."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from benchmarks.accuracy import eeg, joint, studies, wrist
from benchmarks.docs.table_parts import result
from benchmarks.provenance import RESULTS
from zoo.recipes.draft import shipped_recipes
from zoo.reports.text import protocol_name

Result = dict[str, Any]
_PROTOCOLS = ("losocv", "lococv", "loscocv")
MOBILITY = [f"studies/mobility.{signal}.{name}" for signal in ("eeg", "eda") for name in ("kfold", "losocv")]
# The results of each recipe on its stand-in, in the page's order.
RUNS = {
    "lee2022/svm": [f"wrist/stress-exercise.{name}.svm" for name in _PROTOCOLS],
    "lee2022/deeper": ["wrist/stress-exercise.losocv.deeper-20-epochs"],
    "lee2022/dann": ["joint/stress-exercise.deeper-dann"],
    "lee2022/mdan": ["joint/stress-exercise.deeper-adaptive-mdan"],
    "lee2022/validation": ["wrist/stress-predict.validation.lee2022"],
    "lee2022/respiration": ["denoising/respiration"],
    "lee2022/route-stress": ["studies/route-stress.lopocv", "studies/route-stress.losocv"],
    "lee2022/eustress": [f"eeg/study.{name}.eustress-per-person" for name in ("periods", "trials")],
    **{
        f"siddharth2020/{name}": [f"eeg/study.losocv.{name}"]
        for name in ("emotion", "emotion-lstm", "transfer", "driver-attention", "driver-hazard", "game")
    },
    "kalimeri2016/mobility": MOBILITY,
    "arnrich2011/fusion": ["studies/fusion"],
    "gasparini2023/task": ["studies/task"],
    "gasparini2023/arousal-transfer": ["studies/arousal-transfer"],
    "gasparini2023/age": [],
    "gasparini2023/walking": [],
}
_BAND_POWER, _UNADAPTED = "band power and logistic regression on the same decisions", "the same run with a weight of 0"
# What each is set beside. Any other recipe gets the shortcut control of its own folds.
_CONTROLS = {
    "lee2022/deeper": ("`lee2022/svm` on the same decisions", "wrist/stress-exercise.losocv.svm"),
    "lee2022/dann": (_UNADAPTED, "joint/stress-exercise.deeper-dann-control"),
    "lee2022/mdan": (_UNADAPTED, "joint/stress-exercise.deeper-adaptive-mdan-control"),
    "lee2022/eustress": ("band power, [below](#eustress)", None),
    "lee2022/validation": ("each protocol is set beside the other two", None),
    "lee2022/respiration": ("the same classifiers without an adapter are among those variants", None),
    "siddharth2020/emotion": (_BAND_POWER, "eeg/study.control.trials"),
    "siddharth2020/emotion-lstm": (_BAND_POWER, "eeg/study.control.trials"),
    "siddharth2020/driver-attention": (_BAND_POWER, "eeg/study.control.trials"),
    "siddharth2020/driver-hazard": (_BAND_POWER, "eeg/study.control.2s"),
    "siddharth2020/game": (_BAND_POWER, "eeg/study.control.15s"),
    "siddharth2020/transfer": (_BAND_POWER, "eeg/study.control.transfer"),
    "kalimeri2016/mobility": ("elapsed time alone, [below](#shuffled-seconds-and-unseen-people)", None),
    "arnrich2011/fusion": ("one classifier on all features, [below](#missing-modalities)", None),
    "gasparini2023/task": ("a segment's length alone", "studies/task.length"),
}
_RECIPES = {
    f"{folder}/{name}": recipe
    for folder, script in (("wrist", wrist), ("eeg", eeg), ("studies", studies), ("joint", joint))
    for name, (recipe, *_) in script.rows()
}
# Where the page gives another metric than balanced accuracy, and only the variants that the study's figures are for.
_LIKE_THE_STUDY = {
    "kalimeri2016/mobility": ("weighted_auroc", "one_against_all=False"),
    "gasparini2023/task": ("weighted_f1", "kernel=linear"),
    "lee2022/validation": ("mean_absolute_error", ""),
}
_MOST_LISTED = 4
_SPELLINGS = {word.lower(): word for word in ("AUROC", "F1", "EEG", "EDA", "PPG", "LDA", "QDA", "SVM", "ELM", "LSTM")}


def _words(key: str) -> str:
    return " ".join(_SPELLINGS.get(word, word) for word in key.split("_"))


def variant_label(variant: str) -> str:
    """``signals=['ppg', 'eda']`` as ``ppg+eda``."""
    words = variant.replace("', '", "+").translate(str.maketrans("", "", "[]'")).split()
    return " ".join(word.rpartition("=")[2] for word in words)


def _figures(found: float | Mapping[str, Any]) -> str:
    if not isinstance(found, Mapping):
        return f"{found:g}"
    if any(isinstance(value, Mapping) for value in found.values()):
        return "; ".join(f"{_words(key)}: {_figures(value)}" for key, value in found.items())
    return ", ".join(f"{_words(key)} {value:g}" for key, value in found.items())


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
    values = {variant_label(label): one[metric] for label, one in variants.items()}
    if len(values) > _MOST_LISTED:
        figures = f"**{min(values.values()):.3f}** to **{max(values.values()):.3f}** over {len(values)} variants"
    else:
        figures = ", ".join(f"{label} **{value:.3f}**".strip() for label, value in values.items())
    protocol = next(iter(variants.values())).get("protocol")
    return f"{protocol_name(protocol)}{' (leaks)' * (protocol['name'] == 'kfold')}: {figures}" if protocol else figures


def _stand_in(recipe: Mapping[str, Any]) -> str:
    names = (recipe[key]["name"] for key in ("dataset", "test_dataset") if recipe.get(key))
    return " to ".join(f"`{name.removesuffix('-first')}`" for name in names)


def _sentences(name: str, recipe: Mapping[str, Any]) -> Iterator[str]:
    block = recipe["published"]
    yield f"The study's data: {block['data']}."
    for key in block:
        if key not in ("citation", "method", "data", "deviations"):
            yield f"*Published {_words(key)}: {_figures(block[key])}.*"
    if not RUNS[name]:
        yield "We have no figure, since no public data can carry the question."
        return
    metric, only = _LIKE_THE_STUDY.get(name, ("balanced_accuracy", ""))
    runs, by_data = [result(one) for one in RUNS[name]], dict[str, list[str]]()
    for run in runs:
        by_data.setdefault(_stand_in(run.get("recipe", recipe)), []).append(_measured(run, metric, only))
    for data, figures in by_data.items():
        yield f"Our {_words(metric)} on {data}: {'; '.join(figures)}."
    label, control = _CONTROLS.get(name, ("elapsed time alone", None))
    if control:
        label += ": " + _measured(result(control), metric, "").rpartition(": ")[2]
    elif name not in _CONTROLS:
        label += ": " + "; ".join(f"**{_clock(run):.3f}**" for run in runs)
    yield f"Control: {label}."
    for path in dict.fromkeys(_RECIPES[one] for one in RUNS[name] if _RECIPES.get(one, name) != name):
        summary = (RESULTS.parents[1] / path).read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        yield f"Run as [`{Path(path).stem}`](../{path}). {summary}"


def _clock(run: Result) -> float:
    found = next(iter(_variants(run).values()))["controls"]["clock"]
    return found["balanced_accuracy"] if isinstance(found, dict) else found


def study(folder: str) -> str:
    paths = {name: path for name, path in shipped_recipes().items() if name.startswith(f"{folder}/")}
    parts, deviations = [], dict[str, list[str]]()
    for name in sorted(paths, key=list(RUNS).index):
        recipe = yaml.safe_load(paths[name].read_text(encoding="utf-8"))
        block, bullets = recipe["published"], "\n".join(f"- {one}" for one in _sentences(name, recipe))
        place = block["citation"].rpartition(", ")[2]
        parts.append(f"**[`{name}`](../recipes/{name}.yaml)**: {block['method']} ({place}).\n\n{bullets}")
        for deviation in block["deviations"]:
            deviations.setdefault(deviation, []).append(f"`{name.partition('/')[2]}`")
    lines = [
        f"- {text[0].upper()}{text[1:]}" + f" ({', '.join(names)})" * (len(names) < len(paths)) + "."
        for text, names in deviations.items()
    ]
    return "\n\n".join([*parts, "**Deviations from the text**", "\n".join(lines)])


TABLES: dict[str, Callable[[], str]] = {
    folder: partial(study, folder) for folder in dict.fromkeys(name.partition("/")[0] for name in RUNS)
}
