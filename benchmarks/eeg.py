"""The EEG benchmarks. Each row writes one small JSON file to benchmarks/results/eeg, and is skipped once it has.

python benchmarks/eeg.py [--jobs N] [--again] [PATTERN...]    such as 'sam40.*.band-power' or speed
"""

import argparse
import json
import logging
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

import eeg_montages
import speed_eeg
import yaml
from provenance import RESULTS, provenance, save
from wrist import KEPT

import zoo
from zoo.core.montages import TEN_TWENTY
from zoo.core.plugins import load_plugin
from zoo.experiments.recipe_file import find_recipe

DATASETS = ("eegmat", "sam40")
BACKBONE = "resnet18.a1_in1k"
WINDOW = "{window: {length_s: 4}}"
SHARED = f"{{electrodes: {{names: [{', '.join(TEN_TWENTY)}]}}}}"


def logistic(*steps: str, c: float = 0.03) -> list[str]:
    return ["baselines/eeg-bandpower", f"pipeline=[{', '.join(steps)}]", f"model.c={c}"]


def pictures(scale: str, size: int, *groups: str) -> list[str]:
    """The study's PCA and ELM on frozen embeddings. Rows with the same pictures share the cached embeddings."""
    drawn = [f"{{topomap: {{size: {size}, scale: {scale}}}}}", *["spectrogram"] * (scale == "log")]
    steps = ", ".join([WINDOW, *drawn, f"{{embed: {{backbone: {BACKBONE}, input_size: {size}}}}}"])
    model = f"model={{name: elm, components: 30, only: [{', '.join(groups)}]}}"
    return ["baselines/eeg-bandpower", "signals=[eeg, ecg]", f"pipeline=[{steps}]", model]


def centred(method: list[str]) -> list[str]:
    return [*method, "adapter=centre"]


ADAPTED = ["baselines/eeg-adapted"]
EUSTRESS = ["lee2022/eustress", "training.steps=200"]
# Each method is a recipe and its overrides.
METHODS = {
    "eeg-adapted": ADAPTED,
    "band-power": ["baselines/eeg-bandpower"],
    "band-power-centre": centred(["baselines/eeg-bandpower"]),
    "entropy": logistic(WINDOW, "conditional_entropy", c=0.003),
    "entropy-centre": centred(logistic(WINDOW, "conditional_entropy", c=0.003)),
    "eeg-adapted-no-smoothing": [*ADAPTED, "adapter.spread=0"],
    "topomap-published": pictures("maximum", 224, "topomap"),
    "topomap-maximum": pictures("maximum", 64, "topomap"),
    "topomap-maximum-centre": centred(pictures("maximum", 64, "topomap")),
    "topomap-log": pictures("log", 64, "topomap"),
    "topomap-log-centre": centred(pictures("log", 64, "topomap")),
    "topomap-fine-tuned": ["baselines/eeg-topomap"],
    "eegnet": ["baselines/eegnet"],
    "eustress-net": [*EUSTRESS, "protocol={name: losocv, groups: 5}"],
}
WITH_ECG = {
    "topomap-log-ecg": pictures("log", 64, "topomap", "heart-spectrogram"),
    "topomap-log-ecg-centre": centred(pictures("log", 64, "topomap", "heart-spectrogram")),
}
IN_CONTEXTS = ("eeg-adapted", "band-power", "band-power-centre", "entropy", "topomap-log", "topomap-published")
STUDIES = {
    "emotion": [f"pipeline.embed.backbone={BACKBONE}"],
    "driver-attention": [f"pipeline.embed.backbone={BACKBONE}"],
    "game": [],
    "transfer": [f"pipeline.embed.backbone={BACKBONE}"],
} | {
    name: [f"pipeline.embed={{backbone: {BACKBONE}, input_size: 32}}", "pipeline.topomap.size=32", "protocol.groups=5"]
    for name in ("emotion-lstm", "driver-hazard")
}


def across() -> dict[str, list[str]]:
    """Methods for two montages. Those that go by channel keep the 19 electrodes that both have."""
    covariance = yaml.safe_load(find_recipe(ADAPTED[0]).read_text(encoding="utf-8"))["pipeline"][-1]
    return {
        "eeg-adapted": [*ADAPTED, f"pipeline=[{SHARED}, {WINDOW}, {json.dumps(covariance)}]"],
        "band-power": logistic(SHARED, WINDOW, "band_power"),
        "band-power-centre": centred(logistic(SHARED, WINDOW, "band_power")),
        **{name: METHODS[name] for name in ("topomap-published", "topomap-log", "topomap-log-centre")},
    }


def rows() -> Iterator[tuple[str, list[str]]]:
    """Names, which are dataset.protocol.method, each with the arguments of zoo.benchmark."""
    for dataset in DATASETS:
        for method, arguments in (METHODS | WITH_ECG if dataset == "eegmat" else METHODS).items():
            yield f"{dataset}.losocv.{method}", [*arguments, f"dataset={dataset}"]
        yield f"{dataset}.swapped.eeg-adapted", [*ADAPTED, f"dataset={{name: swapped, of: {dataset}}}"]
    for method in IN_CONTEXTS:
        yield f"sam40.loscocv.{method}", [*METHODS[method], "dataset=sam40", "protocol={name: loscocv, groups: 5}"]
    for method, arguments in across().items():
        yield f"both.transfer.{method}", [*arguments, f"dataset=[{', '.join(DATASETS)}]", "protocol=transfer"]
    for protocol in ("{name: lopocv, k: 10}", "{name: losocv, groups: 5}"):
        yield f"study.{yaml.safe_load(protocol)['name']}.eustress", [*EUSTRESS, f"protocol={protocol}"]
    for name, overrides in STUDIES.items():
        yield f"study.losocv.{name}", [f"siddharth2020/{name}", *overrides]


def run(arguments: list[str], out: Path, jobs: int) -> dict:
    metrics = zoo.benchmark(*arguments, out=out, jobs=jobs)
    result = {"arguments": arguments} | {key: metrics[key] for key in (*KEPT, "per_dataset") if key in metrics}
    if "variants" in metrics:
        return result | {"variants": {one["label"]: one["balanced_accuracy"] for one in metrics["variants"]}}
    recipe = yaml.safe_load((out / "recipe.yaml").read_text(encoding="utf-8"))
    return result | {"recipe": {key: value for key, value in recipe.items() if key not in ("card", "published")}}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("patterns", nargs="*", default=["*"], help="rows run in the order of these")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--runs", type=Path, default=Path("runs/eeg"), help="where the benchmark folders go")
    parser.add_argument("--again", action="store_true", help="also run the rows that have a result")
    options = parser.parse_args()
    load_plugin(Path(__file__).with_name("eeg_controls.py"))
    tasks = {name: partial(run, arguments, options.runs / name, options.jobs) for name, arguments in rows()}
    tasks |= {"speed": speed_eeg.measure, "montages": eeg_montages.measure}
    logging.basicConfig(format="%(message)s")
    for name in dict.fromkeys(name for pattern in options.patterns for name in tasks if fnmatch(name, pattern)):
        if options.again or not (RESULTS / "eeg" / f"{name}.json").exists():
            started, result = time.process_time(), tasks[name]()
            seconds = round(time.process_time() - started)
            save(RESULTS / "eeg" / f"{name}.json", {"name": name, **provenance(), "processor_s": seconds, **result})
            print(name, result.get("balanced_accuracy", ""), f"{seconds} s", flush=True)


if __name__ == "__main__":
    main()
