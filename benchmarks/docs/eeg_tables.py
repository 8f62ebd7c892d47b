"""The tables of docs/eeg.md, and that of the eustress study, from benchmarks/results/eeg."""

import numpy as np

from benchmarks.docs.table_parts import false_alarms, result, score, table
from zoo.evaluation.metrics import interval


def eeg_montages() -> str:
    rows = [
        [
            " ".join(found["electrodes"] or ["All"]),
            *(
                f"{found[mode][name]['balanced_accuracy']:.3f}"
                for name in ("eegmat", "sam40")
                for mode in ("alone", "baseline")
            ),
        ]
        for found in result("eeg/montages")["montages"].values()
    ]
    return table(["Electrodes", "eegmat, one file", "With baseline", "sam40, one file", "With baseline"], rows)


def eeg_topomaps() -> str:
    pairs = {
        "Three bands, last layer": ("topomaps.topomap-last-layer", "topomaps.band-power-3-bands"),
        "Three bands, first stage on a grid": ("topomaps.topomap-grid", "topomaps.band-power-3-bands"),
        "Seven bands, on the grid": ("topomaps.topomap-grid-7-bands", "topomaps.band-power-7-bands"),
        "… centred on each person": ("topomaps.topomap-grid-7-bands-centre", "topomaps.band-power-7-bands-centre"),
        "… as change from a baseline": ("baseline.topomap-change", "baseline.band-power-change"),
    }
    rows = []
    for dataset in ("eegmat", "sam40"):
        for label, names in pairs.items():
            run, control = (result(f"eeg/{dataset}.{name}") for name in names)
            even = f"{run['halves']['even']['balanced_accuracy']:.3f}"
            rows.append([dataset, label, score(run), even, false_alarms(run), score(control)])
    return table(["Dataset", "Pictures", "Backbone", "Even half", "Rest called task", "Band powers alone"], rows)


def eeg_alignment() -> str:
    def cells(name: str) -> list[str]:
        if (run := result(f"eeg/{name}")) is None:
            return ["not run", "", ""]
        if "called_task" in run:
            return ["", "", f"{run['called_task']:.0%}"]
        return [score(run), f"{run['halves']['even']['balanced_accuracy']:.3f}", false_alarms(run)]

    methods = {
        "Nothing": "losocv.band-variance",
        "A baseline (`whiten`)": "baseline.band-variance",
        "All their files (`align`)": "losocv.eeg-aligned",
        "One resting file (`align`)": "rest-alone",
        "EEGNet: nothing": "losocv.eegnet",
        "EEGNet: all their files (`align`)": "losocv.eegnet-aligned",
    }
    rows = [
        [dataset, label, *cells(f"{dataset}.{name}")]
        for dataset in ("eegmat", "sam40")
        for label, name in methods.items()
    ]
    return table(["Dataset", "Aligned by", "Balanced accuracy", "Even half", "Rest called task"], rows)


def eustress() -> str:
    held_out = {"periods": "A tenth of every trial (`lopocv`), as published", "trials": "A whole trial (`lotocv`)"}
    rows = []
    for name, label in held_out.items():
        network, power = (result(f"eeg/study.{name}.eustress-{model}") for model in ("per-person", "band-power"))
        same = np.array([power["per_subject"][person] for person in network["per_subject"]])
        matched = {"balanced_accuracy": same.mean(), "interval": interval(same)}
        rows.append([label, score(network), f"{network['training_accuracy']:.3f}", score(matched), score(power)])
    header = ["Held out", "Network, 6 people", "Its training windows", "Band power, the same 6", "Band power, all 25"]
    return table(header, rows)


def eeg_speed() -> str:
    found = result("eeg/speed")
    maps, entropy = found["topomaps"], found["entropy"]
    rows = [
        [
            f"A 224 px topomap ({maps['ms']:.2f} ms, after {maps['matrix_s']:.2f} s once for the montage)",
            f"SciPy's cubic `griddata` ({maps['plain_ms']:.0f} ms)",
            f"{maps['ratio']:.0f}×",
            f"{maps['error']:.0e} of the maximum",
        ],
        [
            f"Conditional entropy of 32 channels × 60 s ({entropy['s']:.2f} s)",
            f"`gaussian_kde` for each pair ({entropy['plain_s']:.0f} s, from {entropy['pairs_timed']} of the 496)",
            f"{entropy['ratio']:.0f}×",
            f"{entropy['error']:.4f} nats",
        ],
    ]
    header = ["Work", "Against", "As fast", "Largest difference"]
    return (
        f"`python -m benchmarks.accuracy.eeg speed`, on `sam40` and one thread ({found['hardware']}):"
        f"\n\n{table(header, rows)}"
    )


TABLES = {make.__name__: make for make in (eeg_montages, eeg_topomaps, eeg_alignment, eustress, eeg_speed)}
