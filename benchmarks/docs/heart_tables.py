"""The tables of docs/heart.md, from benchmarks/results/heart."""

from typing import Any

import numpy as np

from benchmarks.docs.table_parts import result, score, table
from benchmarks.docs.wrist_tables import LABORATORIES, accuracy, share
from benchmarks.provenance import RESULTS

KINDS = {"hr": "The E4's heart rate", "watch": "A simulated watch", "rr": "The E4's beat intervals", "ppg": "PPG"}
MODELS = {
    "heart-stress": "`heart-stress`",
    "heart-no-calm": "… without calm stretches",
    "heart-linear": "Linear, trained alike",
    "heart-logistic": "Logistic regression",
    "heart-rate-logistic": "Logistic regression on wrist features",
}
DEVICES = {
    "eegmat": "`eegmat`: ECG; rest, then arithmetic",
    "eegmat-task-between": "… arithmetic between two parts of the rest",
    "noneeg": "`noneeg`: an oximeter's heart rate; without the walk",
    "bidmc": "`bidmc`: ECG of patients in bed",
    "cogwear-e4": "`cogwear`: E4 PPG; Stroop, then rest",
    "cogwear-watch": "… Galaxy Watch4 PPG",
    "cogwear-e4-rest-first": "`cogwear` with its rest put first: E4 PPG",
    "cogwear-watch-rest-first": "… Galaxy Watch4 PPG",
}


def _seeds(name: str, kind: str) -> list[dict[str, Any]]:
    runs = (result(f"heart/{path.stem}")["per_kind"] for path in sorted(RESULTS.glob(f"heart/{name}.*.json")))
    return [run[kind] for run in runs if kind in run]


def heart_laboratories() -> str:
    rows = []
    for kind, title in KINDS.items():
        for name, label in MODELS.items():
            if not (runs := _seeds(name, kind)) or (name == "heart-no-calm" and kind != "hr"):
                continue
            scores = [np.mean([accuracy(run, (one,)) for run in runs]) for one in LABORATORIES]
            scores += [np.mean([accuracy(run, LABORATORIES, half) for run in runs]) for half in ("odd", "even")]
            calm = [
                np.mean([run["calm_called_stress"]["per_dataset"][one]["share"] for run in runs])
                for one in LABORATORIES[:2]
            ]
            shown = [f"{value:.3f}" for value in scores]
            mean = np.mean([share(run, "calm_called_stress") for run in runs])
            first = title if name == "heart-stress" else ""
            rows.append(
                [first, label, *shown[:3], " / ".join(shown[3:]), "{:.2f} ({:.2f}, {:.2f})".format(mean, *calm)]
            )
    return table(["Input", "Model", *LABORATORIES, "Odd / even", "Calm called stress"], rows)


def heart_devices() -> str:
    def cells(run: dict[str, Any]) -> list[str]:
        return [score(run) if "balanced_accuracy" in run else "", f"{run['called_stress']['rest']:.2f}"]

    found, rows = result("heart/devices"), []
    for key, title in DEVICES.items():
        ours, control = found[key]["heart-stress"], found[key]["heart-logistic"]
        rows.append([title, ours["subjects"], f"{ours['answered']:.0%}", *cells(ours), *cells(control)])
    header = ["Data", "People", "Answered", "`heart-stress`", "Rest called stress", "Logistic", "Rest called stress"]
    return table(header, rows)


def heart_galaxy() -> str:
    found, names = result("heart/galaxy"), ("wrist-stress", "heart-stress")
    shares = {
        "gap": "Windows that are `gap`",
        "gaps_that_are_in_the_pause": "Of those, in the pause or its next 15 s",
        "gap_in_phases": "Labelled windows that are `gap`",
    }
    rows = [
        [title, *(f"{found[name]['watch'][key]:.1%} / {found[name]['e4'][key]:.1%}" for name in names)]
        for key, title in shares.items()
    ]
    rows.append(["The devices give the same label", *(f"{found[name]['same_label']:.0%}" for name in names)])
    return (
        f"{table(['Watch / E4, from the PPG alone', *(f'`{name}`' for name in names)], rows)}\n\n"
        f"Over {found['visits']} visits, the two devices' heart rates differ by a median of "
        f"{found['median_difference_bpm']:.1f} bpm."
    )


def heart_cycling() -> str:
    shares = result("heart/cycling")["called_stress"]
    rows = [[KINDS[kind], f"{shares[kind]:.1%}", f"{shares[f'{kind}+acc']:.1%}"] for kind in ("hr", "ppg")]
    return table(["Cycling called stress", "Alone", "With the accelerometer"], rows)


def heart_headline() -> str:
    def of(kind: str, dataset: str) -> str:
        return f"{np.mean([accuracy(run, (dataset,)) for run in _seeds('heart-stress', kind)]):.2f}"

    eegmat = result("heart/devices")["eegmat"]["heart-stress"]["balanced_accuracy"]
    return (
        f"From [the heart alone](docs/heart.md), `heart-stress` scores {of('rr', LABORATORIES[0])} and "
        f"{of('rr', LABORATORIES[1])} in the first two laboratories from beat intervals,\n"
        f"{of('hr', LABORATORIES[0])} and {of('hr', LABORATORIES[1])} from the E4's heart rate, and {eegmat:.2f} on "
        "the ECG of `eegmat`, a sensor that it never saw."
    )


TABLES = {
    make.__name__: make for make in (heart_laboratories, heart_devices, heart_galaxy, heart_cycling, heart_headline)
}
