"""The tables of docs/denoising.md, from benchmarks/results/denoising."""

from typing import Any

from benchmarks.docs.table_parts import result, score, table


def _sourced(part: str, header: list[str], rows: Any) -> str:
    return f"{table(header, rows)}\n\nPart `{part}`; [result file](../benchmarks/results/denoising/{part}.json)."


def _recipe(name: str, text: str) -> str:
    return f"[{text}](../benchmarks/recipes/denoising/{name}.yaml)"


def denoising_eeg() -> str:
    methods = {"none": "No cleaning", "nordin": "`spectral_cancel`", "regression": "Regression", "cica": "`cica`"}
    rows = []
    for case, found in result("denoising/eeg").items():
        if isinstance(found, dict) and "best" in found:
            cells = {name: f"{found[name][2]:.3f}" for name in methods}
            cells[found["best"]] = f"**{cells[found['best']]}**"
            tests = {rival: p_values[2] for rival, p_values in found["p_holm_against_cica"].items()}
            p = tests.get(found["best"], max(tests.values()))
            rows.append([*case.split(" channels, "), *cells.values(), "< 0.001" if p < 0.001 else f"{p:.3f}"])
    return _sourced("eeg", ["Channels", "SNR before", *methods.values(), "p"], rows)


def denoising_blinks() -> str:
    found, cleaners = result("denoising/blinks"), ("wavelet_ica", "asr")
    rows = [
        ["With five simulated blinks", *(f"{found[name]:.3f}" for name in ("none", *cleaners))],
        ["Without blinks", "1", *(f"{found[f'{name}, no blinks']:.3f}" for name in cleaners)],
    ]
    return _sourced("blinks", ["EEG", "No cleaning", *(f"`{name}`" for name in cleaners)], rows)


def _rate_errors(part: str, first: str, names: dict[str, str], digits: int) -> str:
    found = result(f"denoising/{part}")
    rows = (
        [
            text,
            *(f"{found[key][half]:.{digits}f}" for half in ("mean_error", "even_subjects")),
            " to ".join(f"{found[key][limit]:.{digits - 1}f}" for limit in ("lower", "upper")),
        ]
        for key, text in names.items()
    )
    return _sourced(part, [first, "Mean error", "Even-numbered subjects", "Limits of agreement"], rows)


def denoising_ppg() -> str:
    names = {
        "without motion": "Before motion is added",
        "none": "No cleaning",
        "recursive least squares": "Recursive least squares",
        "anc, causal": "`anc` with `causal: true`",
        "anc": "`anc`",
    }
    return _rate_errors("ppg", "PPG", names, 1)


def denoising_breathing() -> str:
    names = {"ppg": "`ppg_breaths` and the annotators", "between_annotators": "The dataset's two annotators"}
    return _rate_errors("breathing", "Between", names, 2)


def denoising_ecg() -> str:
    found = result("denoising/ecg")
    pairs = {
        "our II, their V": ["`ecg_beats` on lead II", "Lead V"],
        "their II, their V": ["NeuroKit2 on lead II", "Lead V"],
        "lead II": ["`ecg_beats` on lead II", "Lead II"],
    }
    rows = ([*names, f"{found[key]['share']:.1%}"] for key, names in pairs.items())
    return _sourced("ecg", ["Detector", f"Against NeuroKit2 {found['neurokit2']} on", "Peaks found within 50 ms"], rows)


def denoising_cvxeda() -> str:
    found = result("denoising/cvxeda")
    hourly = [seconds for hours, seconds in found["seconds_an_hour_by_hours"].items() if float(hours) >= 1]
    rows = [
        [
            f"Lowest correlation of a part, over {found['recordings']} recordings",
            f"{1 - max(found['one_less_lowest_correlation'].values()):.10f}",
        ],
        [
            f"Median time for an hour at 4 Hz, over {found['hours_timed']} hours",
            "{ours:.2f} s against {package:.2f} s".format(**found["median_seconds_an_hour"]),
        ],
        ["Times as fast", "{median:.1f} ({least:.1f} to {most:.1f})".format(**found["times_as_fast"])],
        ["Our time per hour, for 1 to 16 hours", f"{min(hourly):.2f} to {max(hourly):.2f} s"],
    ]
    return _sourced("cvxeda", [f"Against `cvxeda` {found['package']}", "Result"], rows)


def denoising_planted_breaths() -> str:
    found = result("denoising/planted_breaths")
    rows = ([name.capitalize(), *counts.values()] for name, counts in found.items() if isinstance(counts, dict))
    header = ["Events", "Breathing artefacts", "Responses", "Responses 1-5 s after a deep breath"]
    return _sourced("planted_breaths", header, rows)


def denoising_respiration() -> str:
    found = result("denoising/respiration")
    adapters = ("none", "tca", "subspace", "itl")
    rows = [
        [f"`{model}`", *(score(found[f"{model} {one}"]) for one in adapters)] for model in ("logistic", "svm", "knn")
    ]
    networks = table(["Model", "`dann`", "`mdan`"], [["`mlp`", score(found["mlp dann"]), score(found["mlp mdan"])]])
    counts = f"Of {found['windows']:,} windows, {sum(found['irregular'])} are irregular."
    header = ["Model", "No adapter", *(f"`{one}`" for one in adapters[1:])]
    return f"{counts}\n\n{networks}\n\n{_sourced('respiration', header, rows)}"


def denoising_scores() -> str:
    found = result("denoising/scores")
    names = {"respiratory": "`clean_eda`, `remove_breath_responses`", "wavelet": "`clean_eda`", "convex": "`cvxeda`"}
    columns = [f"{one} of {what}" for one in ("point_biserial", "intraclass_correlation") for what in ("mean", "sd")]

    def cell(row: dict[str, Any]) -> str:
        return f"{row['value']:.3f}" + r"\*" * (row.get("respiratory_less_this", {"low": 0})["low"] > 0)

    rows = (
        [
            _recipe(f"scores-{name}", text),
            *(cell(found[f"{name}: {column}"]) for column in columns),
            f"{found[name]['balanced_accuracy']:.3f}",
            f"{test['p']:.3f}" if (test := found[name].get("mcnemar_respiratory_first")) else "",
        ]
        for name, text in names.items()
    )
    header = ["Recipe", "Point-biserial, mean", "SD", "Intraclass, mean", "SD", "Balanced accuracy", "McNemar's p"]
    return _sourced("scores", header, rows)


def denoising_losocv() -> str:
    found = result("denoising/losocv")

    def cells(run: dict[str, Any]) -> list[str]:
        p = run["p_holm_against_none"]
        even = run["halves"]["even"]["balanced_accuracy"]
        return [f"{run['balanced_accuracy']:.3f} ({even:.3f})", "" if p is None else f"{p:.2f}"]

    rows = (
        [_recipe(name.partition(",")[0], name), *cells(found[f"eda: {name}"]), *cells(found[f"all: {name}"])]
        for name in (key.removeprefix("eda: ") for key in found if key.startswith("eda: "))
    )
    return _sourced("losocv", ["Recipe", "EDA alone", "p", "EDA, pulse and temperature", "p"], rows)


TABLES = {name: make for name, make in globals().items() if name.startswith("denoising_")}
