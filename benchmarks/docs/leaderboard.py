"""The tables and the figure of docs/leaderboard.md, and the README's headline, from benchmarks/results."""

import inspect
from typing import Any

from matplotlib.lines import Line2D

from benchmarks.accuracy import eeg, wrist
from benchmarks.docs.table_parts import false_alarms, result, score, table
from benchmarks.provenance import RESULTS
from zoo.adapters import trains_network
from zoo.models import MODELS
from zoo.recipes.draft import shipped_recipes
from zoo.reports import text
from zoo.reports.figures import BLUE, RED, drawing, png

Runs = dict[str, dict[str, dict[str, Any]]]  # by method, then by protocol

WRIST, EEG = ("stress-exercise", "stress-predict", "noneeg"), ("eegmat", "sam40")
_WHAT_IT_IS = {
    "wrist-net": "A small network on features",
    "wrist-joined": "The network of `wrist-stress`",
    "deeper-temporal": "The network of `deeper-stress`",
    "wrist-features": "Logistic regression on features",
    "svm": "An SVM on features",
    "wrist-adapted": "Logistic regression, adapted to the person",
    "eeg-aligned": "A small network, aligned to the person",
    "band-variance": "The same without alignment",
    "eegnet-aligned": "EEGNet, aligned to the person",
    "eegnet": "EEGNet",
    "eeg-adapted": "Logistic regression, adapted to the person",
    "band-power-centre": "Band power, less the person's mean",
    "band-power": "Logistic regression on band power",
}
PROTOCOLS = ("losocv", "lococv", "loscocv")
_DRAWN = {"losocv": (BLUE, "unseen person (LOSOCV)"), "loscocv": (RED, "unseen person and situation (LOSCOCV)")}


def run_of(dataset: str, protocol: str, method: str) -> dict[str, Any] | None:
    return result(f"{'wrist' if dataset in WRIST else 'eeg'}/{dataset}.{protocol}.{method}")


def ranked(dataset: str) -> Runs:
    """The best under the hardest protocol first."""
    runs: Runs = {}
    for path in sorted(RESULTS.glob(f"*/{dataset}.*.*.json")):
        _, protocol, method = path.stem.split(".")
        if path.parent.name in ("wrist", "eeg") and protocol in PROTOCOLS and "float32" not in method:
            runs.setdefault(method, {})[protocol] = run_of(dataset, protocol, method)

    def rank(method: str) -> list[float]:
        return [-runs[method].get(protocol, {}).get("balanced_accuracy", 0) for protocol in ("loscocv", "losocv")]

    return {method: runs[method] for method in sorted(runs, key=rank)}


def controls_of(runs: Runs, protocol: str) -> dict[str, Any]:
    """Those of the run with the most folds; they hardly depend on the method."""
    found = [own[protocol] for own in runs.values() if protocol in own]
    return max(found, key=lambda run: (run["folds"], run["windows"]))["controls"] if found else {}


def budget(run: dict[str, Any]) -> str:
    """Steps × windows."""
    recipe = run["recipe"]
    training, model, adapter = recipe["training"], recipe["model"]["name"], recipe["adapter"]
    if not inspect.isclass(MODELS[model].build) and "/" not in model:
        return ""
    steps, size = training["steps"], training["batch_size"]
    if recipe["model"].get("temporal"):
        size = f"{training['stretches']} stretches"
    spent = f"{steps:,} × {size}" if steps else f"{training['epochs']} epochs"
    if adapter and trains_network(adapter["name"]):
        spent += f", then {training['adapt_steps']} × {training['domains_per_step'] * training['windows_per_domain']}"
    return spent + ", bfloat16" * (training["precision"] == "bfloat16")


def dataset_table(dataset: str) -> str:
    runs, rows = ranked(dataset), []
    shown = [protocol for protocol in PROTOCOLS if any(protocol in own for own in runs.values())]
    for method, own in runs.items():
        cells = [score(own[at]) + " †" * bool(own[at]["protocol"].get("groups")) if at in own else "" for at in shown]
        hardest = own[max(own, key=PROTOCOLS.index)]
        even = [f"{own[at]['halves']['even']['balanced_accuracy']:.3f}" for at in shown if at in own]
        budgets = "; ".join(dict.fromkeys(budget(own[at]) for at in shown if at in own))
        fit = text.figure(hardest["training_accuracy"])
        rows.append([f"`{method}`", *cells, " / ".join(even), hardest["uses"], budgets, fit])
    found = [controls_of(runs, protocol) for protocol in shown]
    for name in found[0]:
        rows.append([f"*{text.CONTROLS[name]}*", *(score(own[name]) for own in found), "", "none", "", ""])
    header = ["Method", *map(str.upper, shown), "Even", "Uses", "Budget", "Training"]
    leaky = run_of(dataset, "kfold", "svm")
    note = f"\n\nUnder shuffled k-fold, which leaks, `svm` scores {score(leaky)}." if leaky else ""
    return f"### {dataset}\n\n{table(header, rows)}{note}"


def _leading(folder: str, methods: tuple[str, ...], datasets: tuple[str, ...], alarms_header: str) -> str:
    """Networks first. The costs are measured on the first dataset."""
    costs, rows = result(f"{folder}/costs")["costs"], []
    for method in methods:
        runs, cost = [run_of(dataset, "losocv", method) for dataset in datasets], costs[method]
        recipe = runs[0]["arguments"][0]
        link = f"[`{method}`](../{f'recipes/{recipe}.yaml' if recipe in shipped_recipes() else recipe})"
        seconds = f"{cost['processor_s']:.1f} s" if cost["processor_s"] >= 0.1 else "under 0.1 s"
        about = [runs[0]["uses"], false_alarms(*runs), f"{cost['parameters']:,}", seconds]
        rows.append([link, _WHAT_IT_IS[method], *map(score, runs), *about])
    return table(["Method", "What it is", *datasets, "Uses", alarms_header, "Parameters", "Training time"], rows)


def leading_wrist() -> str:
    return _leading("wrist", wrist.LEADING, WRIST[:2], "Calm called stress")


def leading_eeg() -> str:
    return _leading("eeg", eeg.LEADING, EEG, "Rest called task")


def leaderboard_wrist() -> str:
    return "\n\n".join(map(dataset_table, WRIST))


def leaderboard_eeg() -> str:
    return "\n\n".join(map(dataset_table, EEG))


def whole_recordings() -> str:
    def cells(dataset: str, protocol: str) -> list[str]:
        runs = [(protocol, "wrist-adapted"), (f"{protocol}-whole", "wrist-adapted")]
        runs += [(protocol, "wrist-adapted-no-adapter"), (protocol, "svm")]
        return [score(run_of(dataset, *run)) for run in runs]

    rows = [[dataset, at.upper(), *cells(dataset, at)] for dataset in WRIST for at in _DRAWN]
    return table(["Dataset", "Protocol", "Labelled windows", "Whole recording", "No adapter", "`svm`"], rows)


def drift() -> str:
    rows = [
        [dataset, f"`{method}`", *(score(run_of(dataset, kind, method)) for kind in ("drift", "drift-learnt"))]
        for dataset in WRIST
        for method in ranked(dataset)
        if run_of(dataset, "drift", method)
    ]
    return table(["Dataset", "Method", "As trained", "Trained on halves"], rows)


def shuffled() -> str:
    rows = [
        [dataset, f"`{method}`", score(run)]
        for dataset in (*WRIST, *EEG)
        for method in ranked(dataset)
        if (run := run_of(dataset, "shuffled" if dataset in WRIST else "swapped", method))
    ]
    return table(["Dataset", "Method", "With shuffled labels"], rows)


def eeg_transfer() -> str:
    runs = {path.stem.split(".")[2]: result(f"eeg/{path.stem}") for path in sorted(RESULTS.glob("eeg/both.transfer.*"))}
    rows = [
        [f"`{method}`", *(score(run["per_dataset"][target]) for target in EEG[::-1]), run["uses"]]
        for method, run in sorted(runs.items(), key=lambda pair: -pair[1]["balanced_accuracy"])
    ]
    return table(["Method", "eegmat to sam40", "sam40 to eegmat", "Uses"], rows)


def validation() -> str:
    if (run := run_of("stress-predict", "validation", "lee2022")) is None:
        return "It has not been run on these datasets."
    found = run["validation"]
    test = "F({df1:.2f}, {df2:.2f}) = {f:.1f}, p = {p:.2g}".format(**found["anova"])
    return f"{table(*text.error_rows(found))}\n\nOver {found['models']} models, the distances differ with {test}."


def seeds() -> str:
    scores = result("eeg/eegmat.seeds.eeg-aligned")["variants"].values()
    return (
        f"Each network's figure is from one seed. With five groups of people, {len(scores)} seeds of `eeg-aligned` "
        f"score from {min(scores):.3f} to {max(scores):.3f} on `eegmat`."
    )


def precision() -> str:
    scores = [score(run_of("noneeg", "losocv", method)) for method in ("deeper", "deeper-float32")]
    return "On `noneeg` under LOSOCV, `deeper` scores {} in bfloat16 and {} in float32.".format(*scores)


def headline() -> str:
    def few(title: str, methods: tuple[str, ...], datasets: tuple[str, ...], alarms_header: str) -> str:
        runs = {method: [run_of(dataset, "losocv", method) for dataset in datasets] for method in methods}
        rows = [
            [_WHAT_IT_IS[method], *(text.figure(run["balanced_accuracy"]) for run in own), false_alarms(*own)]
            for method, own in runs.items()
        ]
        return table([title, *datasets, alarms_header], rows)

    of_wrist, of_eeg = ("wrist-net", "wrist-joined", "wrist-features"), ("eeg-aligned", "eeg-adapted", "band-power")
    new_people = [
        few("Wrist: rest or stress", of_wrist, WRIST[:2], "Calm called stress"),
        few("EEG: rest or mental task", of_eeg, EEG, "Rest called task"),
    ]
    return "\n\n".join(new_people)


def plotted() -> dict[str, Any]:
    """All that the figure shows."""
    kept = ("balanced_accuracy", "interval", "uses")
    return {
        dataset: {
            "methods": {
                method: {at: [own[at][key] for key in kept] for at in _DRAWN if at in own}
                for method, own in ranked(dataset).items()
            },
            "clock": {
                at: found["clock"]["balanced_accuracy"] for at in _DRAWN if (found := controls_of(ranked(dataset), at))
            },
        }
        for dataset in (*WRIST, *EEG)
    }


def figure() -> bytes:
    panels = plotted()
    with drawing(11, 10.5) as page:
        for side, datasets in zip(page.subfigures(1, 2), (WRIST, EEG), strict=True):
            heights = [len(panels[dataset]["methods"]) + 1 for dataset in datasets]
            for axes, dataset in zip(side.subplots(len(datasets), height_ratios=heights), datasets, strict=True):
                _panel(axes, dataset, **panels[dataset])
            axes.set_xlabel("balanced accuracy, with its 95% interval")
        handles = [
            *(Line2D([], [], marker="o", color=colour, label=label) for colour, label in _DRAWN.values()),
            Line2D([], [], marker="o", ls="", color="black", mfc="white", label="uses all their unlabelled data"),
            Line2D([], [], ls="--", lw=1, color="black", label="elapsed time alone"),
        ]
        page.legend(handles=handles, loc="outside upper center", ncols=4)
        return png(page)


def _panel(axes: Any, dataset: str, methods: dict[str, Any], clock: dict[str, float]) -> None:
    for shift, (protocol, (colour, _)) in zip((-0.16, 0.16), _DRAWN.items(), strict=True):
        for row, own in enumerate(methods.values()):
            if protocol in own:
                value, interval, uses = own[protocol]
                axes.plot(interval, [row + shift] * 2, color=colour, lw=1)
                axes.plot(value, row + shift, "o", ms=4.5, color=colour, mfc="w" if uses == "all-unlabelled" else None)
        if protocol in clock:
            axes.axvline(clock[protocol], color=colour, ls="--", lw=1, zorder=0)
    axes.set_yticks(range(len(methods)), list(methods), fontsize=8)
    axes.set(xlim=(0.44, 1.01), ylim=(len(methods) - 0.4, -0.6))
    axes.set_title(dataset, loc="left", weight="bold")
    axes.grid(axis="x", alpha=0.25)


TABLES = {
    make.__name__: make
    for make in (
        *(leading_wrist, leading_eeg, leaderboard_wrist, leaderboard_eeg, whole_recordings, drift, shuffled),
        *(eeg_transfer, validation, seeds, precision, headline),
    )
}
