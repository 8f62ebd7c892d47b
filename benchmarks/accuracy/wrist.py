"""The wrist benchmarks. Each row writes one small JSON file to benchmarks/results/wrist.

python -m benchmarks.accuracy.wrist [--jobs N] [--again] [PATTERN...]    such as 'noneeg.*.svm'
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.accuracy.costs import training_costs
from benchmarks.accuracy.running import local, run_rows
from benchmarks.accuracy.whole_recordings import adapted_to_whole_recordings
from zoo.core.plugins import load_plugin

DATASETS = ("noneeg", "stress-exercise", "stress-predict")
PROTOCOLS = ("losocv", "lococv", "loscocv")
FEATURE_METHODS = {
    "wrist-features": "baselines/wrist-features",
    "svm": "lee2022/svm",
    "wrist-adapted": "baselines/wrist-adapted",
    "wrist-adapted-no-adapter": local("wrist/wrist-adapted-no-adapter"),
}
_ON_HEART_RATE = {
    "deeper": local("adapters/deeper"),
    "adabn": local("adapters/adabn"),
    "dann": local("adapters/dann"),
    "mdan": local("adapters/mdan"),
    "adaptive-mdan": local("adapters/adaptive-mdan"),
}
NETWORK_METHODS = {
    "noneeg": _ON_HEART_RATE,
    "stress-exercise": {method: local(f"adapters/{method}-short") for method in _ON_HEART_RATE},
}
TEMPORAL = [local("wrist/wrist-joined")]
# The rows of the leaderboard's first table.
LEADING = ("wrist-net", "wrist-joined", "deeper-temporal", "wrist-features", "svm", "wrist-adapted")
FEATURE_ADAPTERS = ("centre", "coral", "subspace", "tca", "itl")


def rows() -> Iterator[tuple[str, list[str]]]:
    """Names, which are dataset.protocol.method, each with the arguments of zoo.benchmark."""

    def row(dataset: str, protocol: str, method: str, arguments: list[str], groups: bool = False):
        grouped = ["protocol.groups=5"] if groups and protocol != "lococv" else []
        return f"{dataset}.{protocol}.{method}", [*arguments, f"dataset={dataset}", f"protocol={protocol}", *grouped]

    for dataset in DATASETS:
        for protocol in PROTOCOLS:
            for method, recipe in FEATURE_METHODS.items():
                yield row(dataset, protocol, method, [recipe])
            for method, recipe in NETWORK_METHODS.get(dataset, {}).items():
                yield row(dataset, protocol, method, [recipe], groups=True)
            if dataset != "noneeg":  # which has no PPG
                yield row(dataset, protocol, "wrist-net", [local("wrist/wrist-net")], groups=protocol == "loscocv")
        yield row(dataset, "kfold", "svm", ["lee2022/svm"])
        adapted = {f"wrist-features-{name}": local(f"wrist/wrist-features-{name}") for name in FEATURE_ADAPTERS}
        for protocol, (method, recipe) in product(("losocv", "loscocv"), adapted.items()):
            yield row(dataset, protocol, method, [recipe])
        drifting = {method: [recipe] for method, recipe in FEATURE_METHODS.items()}
        drifting["wrist-features-centre"] = [adapted["wrist-features-centre"]]
        shuffled = f"dataset={{name: shuffled, of: {dataset}}}"
        if dataset != "noneeg":
            drifting["wrist-joined"] = TEMPORAL
            yield f"{dataset}.shuffled.wrist-joined", [*TEMPORAL, shuffled, "protocol={name: losocv, groups: 5}"]
            yield row(dataset, "losocv", "wrist-joined", TEMPORAL)
            yield row(dataset, "losocv", "deeper-temporal", ["baselines/deeper-temporal"])
        for method, arguments in drifting.items():
            halves = [*arguments, f"dataset={{name: drift, of: {dataset}}}"]
            yield f"{dataset}.drift-learnt.{method}", [*halves, "protocol={name: loscocv, groups: 5}"]
            real = ["dataset.keep_real=true", "protocol={name: real_to_halves, groups: 5}"]
            yield f"{dataset}.drift.{method}", [*halves, *real]
        yield f"{dataset}.shuffled.wrist-features", ["baselines/wrist-features", shuffled]
        yield f"{dataset}.shuffled.wrist-adapted", ["baselines/wrist-adapted", shuffled]
    yield "stress-exercise.losocv.deeper-20-epochs", [local("studies/deeper-20-epochs")]
    yield row("noneeg", "losocv", "deeper-float32", [local("adapters/deeper-float32")], groups=True)
    yield "stress-predict.validation.lee2022", ["lee2022/validation"]


if __name__ == "__main__":
    load_plugin(Path(__file__).with_name("controls.py"))
    whole = {
        f"{dataset}.{protocol}-whole.wrist-adapted": partial(
            adapted_to_whole_recordings, ["baselines/wrist-adapted", f"dataset={dataset}", f"protocol={protocol}"]
        )
        for dataset, protocol in product(DATASETS, ("losocv", "loscocv"))
    }
    leading = {method: dict(rows())[f"stress-exercise.losocv.{method}"] for method in LEADING}
    run_rows("wrist", __doc__, rows(), whole | {"costs": partial(training_costs, leading)})
