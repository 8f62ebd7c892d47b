"""The EEG benchmarks. Each row writes one small JSON file to benchmarks/results/eeg, and is skipped once it has.

python -m benchmarks.accuracy.eeg [--jobs N] [--again] [PATTERN...]    such as 'sam40.*.band-power' or speed
"""

import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.accuracy import eeg_montages
from benchmarks.accuracy.running import run_rows
from benchmarks.speed import eeg as speed_eeg
from zoo.core.electrodes import TEN_TWENTY
from zoo.core.plugins import load_plugin
from zoo.recipes.draft import find_recipe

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
# With the study's dropout of 0.5, a budget this short does not even fit the training windows.
EUSTRESS = [
    "lee2022/eustress",
    "model.dropout=0.125",
    "training={steps: 500, batch_size: 32, lr: 0.003, schedule: cosine}",
]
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
    "topomap-linear": logistic(WINDOW, "{topomap: {size: 16, bands: [[1, 7], [7, 13], [30, 45]]}}", c=0.001),
    "topomap-fine-tuned": ["baselines/eeg-topomap"],
    "eegnet": ["baselines/eegnet"],
    "eustress-net": [*EUSTRESS, "protocol={name: losocv, groups: 5}"],
}
WITH_ECG = {
    "topomap-log-ecg": pictures("log", 64, "topomap", "heart-spectrogram"),
    "topomap-log-ecg-centre": centred(pictures("log", 64, "topomap", "heart-spectrogram")),
}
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
    for method, arguments in METHODS.items():
        yield f"sam40.loscocv.{method}", [*arguments, "dataset=sam40", "protocol={name: loscocv, groups: 5}"]
    for method, arguments in across().items():
        yield f"both.transfer.{method}", [*arguments, f"dataset=[{', '.join(DATASETS)}]", "protocol=transfer"]
    for protocol in ("{name: lopocv, k: 10}", "{name: losocv, groups: 5}"):
        yield f"study.{yaml.safe_load(protocol)['name']}.eustress", [*EUSTRESS, f"protocol={protocol}"]
    for name, overrides in STUDIES.items():
        yield f"study.losocv.{name}", [f"siddharth2020/{name}", *overrides]


if __name__ == "__main__":
    load_plugin(Path(__file__).with_name("eeg_controls.py"))
    run_rows("eeg", __doc__, rows(), {"speed": speed_eeg.measure, "montages": eeg_montages.measure})
