"""The EEG benchmarks. Each row writes one small JSON file to benchmarks/results/eeg, and is skipped once it has.

python -m benchmarks.accuracy.eeg [--jobs N] [--again] [PATTERN...]    such as 'sam40.*.band-power' or speed
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.accuracy import eeg_alignment, eeg_montages
from benchmarks.accuracy.costs import training_costs
from benchmarks.accuracy.running import local, run_rows
from benchmarks.speed import eeg as speed_eeg
from zoo.core.plugins import load_plugin


def named(*methods: str) -> dict[str, str]:
    return {method: local(f"eeg/{method}") for method in methods}


DATASETS = ("eegmat", "sam40")
METHODS = {
    "eeg-adapted": "baselines/eeg-adapted",
    "band-power": "baselines/eeg-bandpower",
    **named("band-power-centre", "entropy", "entropy-centre", "eeg-adapted-no-smoothing"),
    **named("topomap-published", "topomap-maximum", "topomap-maximum-centre"),
    **named("topomap-log", "topomap-log-centre", "topomap-linear"),
    "topomap-fine-tuned": "baselines/eeg-topomap",
    "eegnet": "baselines/eegnet",
    "eustress-net": local("studies/eustress-net"),
}
ALIGNED = {"eeg-aligned": "baselines/eeg-aligned", **named("band-variance", "eegnet-aligned")}
# Each topomap encoder, and the band powers that it is drawn from.
TOPOMAPS = named(
    *("topomap-last-layer", "topomap-grid", "topomap-grid-7-bands", "topomap-grid-7-bands-centre"),
    *("band-power-3-bands", "band-power-7-bands", "band-power-7-bands-centre"),
)
FROM_BASELINE = {
    "band-variance": local("eeg/band-variance-whitened"),
    "topomap-change": "baselines/eeg-workload-topomap",
    **named("band-power-change"),
}
WITH_BASELINE = {"eegmat": "eegmat", "sam40": "{name: sam40, baseline: true}"}
WITH_ECG = named("topomap-log-ecg", "topomap-log-ecg-centre")
# From one montage to the other. Methods that go by channel keep the electrodes that both have.
ACROSS = {
    "eeg-adapted": local("eeg/eeg-adapted-10-20"),
    "band-power": local("eeg/band-power-10-20"),
    "band-power-centre": local("eeg/band-power-10-20-centre"),
    **named("topomap-published", "topomap-log", "topomap-log-centre"),
}
STUDIES = {"game": "siddharth2020/game"} | {
    name: local(f"studies/{name}")
    for name in ("emotion", "driver-attention", "transfer", "emotion-lstm", "driver-hazard")
}
# The rows of the leaderboard's first table.
LEADING = ("eeg-aligned", "band-variance", "eegnet-aligned", "eegnet", "eeg-adapted", "band-power-centre", "band-power")
GROUPS = "protocol={name: losocv, groups: 5}"
EACH = "protocol={name: losocv, groups: null}"
# The first table's networks get a fold for each person, as its linear baselines do.
_PROTOCOLS = {"eustress-net": [GROUPS]} | {name: [EACH] for name in ("eegnet", *ALIGNED)}


def rows() -> Iterator[tuple[str, list[str]]]:
    """Names, which are dataset.protocol.method, each with its recipe, dataset and protocol."""
    for dataset in DATASETS:
        for method, recipe in (METHODS | ALIGNED | (WITH_ECG if dataset == "eegmat" else {})).items():
            yield f"{dataset}.losocv.{method}", [recipe, f"dataset={dataset}", *_PROTOCOLS.get(method, ())]
        for method, recipe in TOPOMAPS.items():
            yield f"{dataset}.topomaps.{method}", [recipe, f"dataset={dataset}"]
        for method, recipe in FROM_BASELINE.items():
            data = f"dataset={WITH_BASELINE[dataset]}"
            yield f"{dataset}.baseline.{method}", [recipe, data, *_PROTOCOLS.get(method, ())]
        for method in ("eeg-adapted", "eeg-aligned"):
            yield f"{dataset}.swapped.{method}", [f"baselines/{method}", f"dataset={{name: swapped, of: {dataset}}}"]
    for method, recipe in METHODS.items():
        yield f"sam40.loscocv.{method}", [recipe, "dataset=sam40", "protocol={name: loscocv, groups: 5}"]
    for method, recipe in ACROSS.items():
        yield f"both.transfer.{method}", [recipe, f"dataset=[{', '.join(DATASETS)}]", "protocol=transfer"]
    yield "eegmat.seeds.eeg-aligned", [local("eeg/eeg-aligned-seeds")]
    yield "study.lopocv.eustress", [METHODS["eustress-net"], "protocol={name: lopocv, k: 10}"]
    yield "study.losocv.eustress", [METHODS["eustress-net"], GROUPS]
    for name, protocol in (("periods", "{name: lopocv, k: 10, within_subject: true}"), ("trials", "lotocv")):
        yield f"study.{name}.eustress-band-power", [local("studies/eustress-band-power"), f"protocol={protocol}"]
        yield f"study.{name}.eustress-per-person", [local("studies/eustress-per-person"), f"protocol={protocol}"]
    for name in ("trials", "2s", "15s", "transfer"):
        yield f"study.control.{name}", [local(f"studies/band-power-{name}")]
    for name, recipe in STUDIES.items():
        yield f"study.losocv.{name}", [recipe]


if __name__ == "__main__":
    load_plugin(Path(__file__).with_name("eeg_controls.py"))
    others = {"speed": speed_eeg.measure, "montages": eeg_montages.measure}
    others |= {f"{name}.rest-alone": partial(eeg_alignment.rest_alone, name) for name in DATASETS}
    others["costs"] = partial(training_costs, {name: dict(rows())[f"eegmat.losocv.{name}"] for name in LEADING})
    run_rows("eeg", __doc__, rows(), others, eeg_alignment.with_recalls)
