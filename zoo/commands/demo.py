"""``zoo demo``: benchmark, train and predict on simulated wristbands."""

from pathlib import Path
from typing import Any

from zoo.commands.benchmark import benchmark
from zoo.commands.predict import Destinations, predict_sources
from zoo.commands.train import train
from zoo.core.progress import log
from zoo.datasets import load_dataset
from zoo.io.formats.wearables.e4 import write_e4

_RECIPE = "baselines/wrist-features"


def demo(out: Path) -> dict[str, Any]:
    """Returns the benchmark's metrics."""
    log.info("1/3 Benchmarking %s on simulated people, leaving out each in turn", _RECIPE)
    metrics = benchmark(_RECIPE, out=out / "benchmark", dataset="simulated")
    log.info("2/3 Training a checkpoint on all of them")
    train(_RECIPE, out=out / "checkpoint", dataset="simulated")
    log.info("3/3 Predicting from the wristband export of a new simulated person")
    write_e4(load_dataset("simulated", subjects=1, seed=1).items[0].load(), out / "simulated-e4")
    files = Destinations(timeline=out / "timeline.csv", report=out / "timeline.html")
    if errors := predict_sources([out / "simulated-e4"], out / "checkpoint", files).errors:
        raise errors[0]
    return metrics
