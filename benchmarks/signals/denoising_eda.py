"""The EDA parts of denoising.py."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import zoo
from zoo import dsp
from zoo.benchmarking.corpus import build_corpus
from zoo.core.windows import flatten
from zoo.datasets.simulator.breathing import simulate_breathing
from zoo.evaluation.measurement import bootstrap_difference, intraclass_correlation, mcnemar, point_biserial
from zoo.evaluation.statistics import holm, wilcoxon_p
from zoo.recipes.variants import load_recipe

Result = dict[str, Any]
RUNS = Path("runs/denoising")
HOUR = 4 * 3600
RECIPES = Path(__file__).parents[1] / "recipes/denoising"
# Each has a recipe of its name, up to any comma.
DENOISERS = (
    "none", "clean_eda", "wavelet_denoise", "cvxeda", "deconvolve_eda, tonic", "sparse_eda", "remove_breath_responses",
)  # fmt: skip
SCORED = ("respiratory", "wavelet", "convex")  # the study's own chain, and its two rivals


def cvxeda() -> Result:
    """Against the cvxeda package on every stress recording; then timed in turn with it, on hours of them joined."""
    import cvxeda as package

    def peer(eda: np.ndarray) -> list[np.ndarray]:
        return list(package.cvxEDA((eda - eda.mean()) / eda.std(), 0.25, options={"show_progress": False}))

    def seconds(method: Any, eda: np.ndarray) -> float:
        started = time.process_time()
        method(eda)
        return time.process_time() - started

    def ours(eda: np.ndarray) -> Any:
        return dsp.cvxeda(eda, 4)

    signals = [item.load()["eda"].data[0].astype(np.float64) for item in zoo.load_dataset("stress-exercise")]
    signals, correlations = [eda[~np.isnan(eda)] for eda in signals], []
    for eda in signals:
        found, (phasic, _, tonic, *_) = ours(eda), peer(eda)
        correlations.append([np.corrcoef(found.tonic, tonic)[0, 1], np.corrcoef(found.phasic, phasic)[0, 1]])
    joined = np.concatenate(signals)
    hours = joined[: len(joined) // HOUR * HOUR].reshape(-1, HOUR)
    times = np.array([[seconds(ours, hour), seconds(peer, hour)] for hour in hours])
    lengths = (0.25, 1, 4, 16)
    scaling = np.median([[seconds(ours, joined[: round(n * HOUR)]) / n for n in lengths] for _ in range(3)], axis=0)
    return {
        "package": package.__version__,
        "recordings": len(signals),
        "one_less_lowest_correlation": dict(zip(("tonic", "phasic"), 1 - np.min(correlations, axis=0), strict=True)),
        "hours_timed": len(hours),
        "median_seconds_an_hour": dict(zip(("ours", "package"), np.median(times, axis=0), strict=True)),
        "times_as_fast": dict(
            zip(("least", "median", "most"), np.quantile(times[:, 1] / times[:, 0], [0, 0.5, 1]), strict=True)
        ),
        "seconds_an_hour_by_hours": dict(zip(lengths, scaling, strict=True)),
    }


def planted_breaths() -> Result:
    """Of planted responses and breathing artefacts, how many still have a response within 1 s. All simulated."""
    counts: dict[str, Counter] = {}
    for seed in range(100, 120):
        person = simulate_breathing(900, seed)
        eda, ppg = person.recording["eda"].data, person.recording["ppg"].data
        lags_s = person.responses_s[:, None] - person.irregular_s
        coincide = ((lags_s >= 1) & (lags_s <= 5)).any(axis=1)
        kinds = {
            "artefacts": person.artefacts_s,
            "responses": person.responses_s[~coincide],
            "responses 1-5 s after a deep breath": person.responses_s[coincide],
        }
        counts.setdefault("planted", Counter()).update({kind: len(times_s) for kind, times_s in kinds.items()})
        given = {"no breaths": [], "true breaths": person.irregular_s, "outlier rule": dsp.irregular_breaths(ppg, 64)}
        for name, breaths_s in given.items():
            left_s = dsp.remove_breath_responses(eda, 4, breaths_s=np.array(breaths_s)).onsets_s
            counts.setdefault(f"kept, given {name}", Counter()).update(
                {
                    kind: int((np.abs(times_s[:, None] - left_s) <= 1).any(axis=1).sum())
                    for kind, times_s in kinds.items()
                }
            )
    return {"simulated": True, **counts}


def losocv() -> Result:
    """The wrist baseline on stress-exercise after each denoiser, from EDA alone and from all its signals."""
    result = {}
    for inputs, overrides in (("eda", ["signals=[eda]"]), ("all", [])):
        found = {}
        for name in DENOISERS:
            step = name.partition(",")[0]
            found[name] = zoo.benchmark(RECIPES / f"{step}.yaml", *overrides, out=RUNS / f"losocv-{inputs}-{step}")
        people = {name: pd.Series(metrics["per_subject"]).dropna().to_numpy() for name, metrics in found.items()}
        p_values = [None, *holm([wilcoxon_p(people[name], people["none"]) for name in list(found)[1:]])]
        for (name, metrics), p in zip(found.items(), p_values, strict=True):
            kept = {key: metrics[key] for key in ("balanced_accuracy", "interval", "halves", "uses")}
            result[f"{inputs}: {name}"] = kept | {"p_holm_against_none": p}
    return result


def scores() -> Result:
    """Lee's Tables 2.5 and 2.6 on stress-exercise: the two scores per 10 s, and a Gaussian SVM on them."""
    result, values, right = {}, {}, {}
    for name in SCORED:
        recipe = RECIPES / f"scores-{name}.yaml"
        corpus, out = build_corpus(load_recipe(recipe)), RUNS / f"scores-{name}"
        values[name] = np.nan_to_num(flatten(corpus.windows.batch())).T
        stressed, people = (corpus.table.label == "stress").to_numpy(), corpus.table.subject.cat.codes.to_numpy()
        result[name] = {"balanced_accuracy": zoo.benchmark(recipe, out=out)["balanced_accuracy"]}
        table = pd.read_csv(out / "predictions.csv").sort_values(["recording", "end_s"])
        right[name] = (table.label == table.predicted).to_numpy()
        if name != "respiratory":
            result[name]["mcnemar_respiratory_first"] = mcnemar(right["respiratory"], right[name])
        for column, score in enumerate(("mean", "sd")):
            for statistic in (point_biserial, intraclass_correlation):
                row = {"value": statistic(values[name][column], stressed)}
                if name != "respiratory":
                    pair = values["respiratory"][column], values[name][column]
                    row["respiratory_less_this"] = bootstrap_difference(statistic, *pair, stressed, people)
                result[f"{name}: {statistic.__name__} of {score}"] = row
    return {"windows": len(stressed), **result}


PARTS = [cvxeda, planted_breaths, losocv, scores]
