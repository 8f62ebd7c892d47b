"""The wrist benchmarks. Each row writes one small JSON file to benchmarks/results/wrist.

python -m benchmarks.accuracy.wrist [--jobs N] [--again] [PATTERN...]    such as 'noneeg.*.svm'
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

from benchmarks.accuracy.running import run_rows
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
TEMPORAL = ["baselines/wrist-joined", "test_dataset=null", "training.calibration_groups=null"]
FEATURE_ADAPTERS = ("centre", "coral", "subspace", "tca", "itl")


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
        for protocol, adapter in product(("losocv", "loscocv"), FEATURE_ADAPTERS):
            arguments = ["baselines/wrist-features", f"adapter={adapter}"]
            yield row(dataset, protocol, f"wrist-features-{adapter}", arguments)
        drifting = FEATURE_METHODS | {"wrist-features-centre": ["baselines/wrist-features", "adapter=centre"]}
        shuffled = f"dataset={{name: shuffled, of: {dataset}}}"
        if dataset != "noneeg":
            drifting["wrist-joined"] = TEMPORAL
            yield f"{dataset}.shuffled.wrist-joined", [*TEMPORAL, shuffled, "protocol={name: losocv, groups: 5}"]
            yield row(dataset, "losocv", "wrist-joined", TEMPORAL, groups=True)
        for method, arguments in drifting.items():
            halves = [*arguments, f"dataset={{name: drift, of: {dataset}}}"]
            yield f"{dataset}.drift-learnt.{method}", [*halves, "protocol={name: loscocv, groups: 5}"]
            real = ["dataset.keep_real=true", "protocol={name: real_to_halves, groups: 5}"]
            yield f"{dataset}.drift.{method}", [*halves, *real]
        yield f"{dataset}.shuffled.wrist-features", ["baselines/wrist-features", shuffled]
        yield f"{dataset}.shuffled.wrist-adapted", ["baselines/wrist-adapted", shuffled]
    yield "stress-exercise.losocv.deeper-20-epochs", ["lee2022/deeper", "training.epochs=20"]
    in_float32 = [*NETWORK_METHODS["deeper"], "training.precision=float32"]
    yield row("noneeg", "losocv", "deeper-float32", in_float32, groups=True)
    yield "stress-predict.validation.lee2022", ["lee2022/validation"]


if __name__ == "__main__":
    load_plugin(Path(__file__).with_name("controls.py"))
    run_rows("wrist", __doc__, rows())
