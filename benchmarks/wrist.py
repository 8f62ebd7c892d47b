"""The wrist benchmarks. Each row writes one small JSON file to benchmarks/results/wrist.

python benchmarks/wrist.py [--jobs N] [--again] [PATTERN...]    such as 'noneeg.*.svm'
"""

import argparse
import logging
import time
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

import yaml
from provenance import RESULTS, provenance, save

import zoo
from zoo.core.plugins import load_plugin

DATASETS = ("noneeg", "stress-exercise", "stress-predict")
PROTOCOLS = ("losocv", "lococv", "loscocv")
# Each method is a recipe and its overrides.
FEATURE_METHODS = {
    "wrist-features": ["baselines/wrist-features"],
    "svm": ["lee2022/svm"],
    "wrist-adapted": ["baselines/wrist-adapted"],
    "wrist-adapted-no-adapter": ["baselines/wrist-adapted", "adapter=none"],
}
NETWORK_METHODS = {
    "deeper": ["lee2022/mdan", "adapter=source_only"],
    "adabn": ["lee2022/mdan", "adapter=adabn"],
    "dann": ["lee2022/dann"],
    "mdan": ["lee2022/mdan", "adapter=mdan"],
    "adaptive-mdan": ["lee2022/mdan"],
}
# With PPG a step costs five times as much, so there the adapters take fewer, larger steps.
SHORT_ADAPTATION = ["training.adapt_steps=40", "training.adapt_lr=2.5e-4", "training.domains_per_step=4"]
FEATURE_ADAPTERS = ("centre", "coral", "subspace", "tca", "itl")
KEPT = (
    *("balanced_accuracy", "interval", "subjects", "halves", "uses", "protocol", "folds", "windows"),
    *("accuracy", "auroc", "training_accuracy", "controls", "per_subject", "validation"),
)


def rows() -> Iterator[tuple[str, list[str]]]:
    """Names, which are dataset.protocol.method, each with the arguments of zoo.benchmark."""

    def row(dataset: str, protocol: str, method: str, arguments: list[str], groups: bool = False):
        grouped = ["protocol.groups=5"] if groups and protocol != "lococv" else []
        return f"{dataset}.{protocol}.{method}", [*arguments, f"dataset={dataset}", f"protocol={protocol}", *grouped]

    for dataset in DATASETS:
        for protocol in PROTOCOLS:
            for method, arguments in FEATURE_METHODS.items():
                yield row(dataset, protocol, method, arguments)
            for method, arguments in NETWORK_METHODS.items() if dataset != "stress-predict" else ():
                budget = SHORT_ADAPTATION if dataset == "stress-exercise" else []
                yield row(dataset, protocol, method, [*arguments, *budget], groups=True)
            if dataset != "noneeg":  # which has no PPG. Calibration changes no decision
                uncalibrated = ["baselines/wrist-net", "training.calibration_groups=null"]
                yield row(dataset, protocol, "wrist-net", uncalibrated, groups=protocol == "loscocv")
        yield row(dataset, "kfold", "svm", FEATURE_METHODS["svm"])
        for adapter in FEATURE_ADAPTERS:
            yield row(
                dataset, "loscocv", f"wrist-features-{adapter}", ["baselines/wrist-features", f"adapter={adapter}"]
            )
        drifting = FEATURE_METHODS | {"wrist-features-centre": ["baselines/wrist-features", "adapter=centre"]}
        for method, arguments in drifting.items():
            halves = [*arguments, f"dataset={{name: drift, of: {dataset}}}"]
            yield f"{dataset}.drift-learnt.{method}", [*halves, "protocol={name: loscocv, groups: 5}"]
            real = ["dataset.keep_real=true", "protocol={name: real_to_halves, groups: 5}"]
            yield f"{dataset}.drift.{method}", [*halves, *real]
        shuffled = f"dataset={{name: shuffled, of: {dataset}}}"
        yield f"{dataset}.shuffled.wrist-features", ["baselines/wrist-features", shuffled]
        yield f"{dataset}.shuffled.wrist-adapted", ["baselines/wrist-adapted", shuffled]
    yield "stress-exercise.losocv.deeper-20-epochs", ["lee2022/deeper", "training.epochs=20"]
    in_float32 = [*NETWORK_METHODS["deeper"], "training.precision=float32"]
    yield row("noneeg", "losocv", "deeper-float32", in_float32, groups=True)
    yield "stress-predict.validation.lee2022", ["lee2022/validation"]


def run(name: str, arguments: list[str], runs: Path, jobs: int) -> None:
    started, out = time.monotonic(), runs / name
    metrics = zoo.benchmark(*arguments, out=out, jobs=jobs)
    result = {"name": name, "arguments": arguments, **provenance(), "jobs": jobs}
    result |= {"seconds": round(time.monotonic() - started), **{key: metrics[key] for key in KEPT if key in metrics}}
    if "variants" in metrics:
        result["variants"] = {variant["label"]: variant["balanced_accuracy"] for variant in metrics["variants"]}
    else:
        recipe = yaml.safe_load((out / "recipe.yaml").read_text(encoding="utf-8"))
        result["recipe"] = {key: value for key, value in recipe.items() if key not in ("card", "published")}
    save(RESULTS / "wrist" / f"{name}.json", result)
    print(name, result.get("balanced_accuracy"), f"{result['seconds']} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--runs", type=Path, default=Path("runs/wrist"), help="where the benchmark folders go")
    parser.add_argument("--again", action="store_true", help="also run the rows that have a result")
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    load_plugin(Path(__file__).with_name("controls.py"))
    tasks = dict(rows())
    for name in dict.fromkeys(name for pattern in options.patterns for name in tasks if fnmatch(name, pattern)):
        if options.again or not (RESULTS / "wrist" / f"{name}.json").exists():
            run(name, tasks[name], options.runs, options.jobs)


if __name__ == "__main__":
    main()
