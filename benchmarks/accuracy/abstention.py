"""When wrist-stress answers, on people that it never saw. Writes benchmarks/results/abstention.json.

python -m benchmarks.accuracy.abstention

Its recipe is trained on the odd-numbered subjects and run on the even-numbered ones, and the other way round.
The rules for "unknown" were set on the odd-numbered subjects, so only the even half is held out from those too.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo.datasets import register_dataset
from zoo.datasets.dataset import Dataset
from zoo.evaluation.protocols import half_of
from zoo.inference.pretrained import Pretrained

LABEL_S = 15


@register_dataset("half")
def half(folder: Path, of: str, which: str, task: str = "stress") -> Dataset:
    dataset = zoo.load_dataset(of, task=task)
    return replace(dataset, items=[item for item in dataset if half_of(item.subject) == which])


def decisions(model: Pretrained, which: str) -> pd.DataFrame:
    """The labelled rows of every timeline of one half, rides included."""
    rows = []
    for name, task in (("stress-exercise", "state"), ("stress-predict", "stress")):
        for item in half(Path(), name, which, task):
            found = model.predict(item.load())
            for segment in item.segments:
                inside = found.end_s.between(segment.start_s + LABEL_S, segment.end_s)
                rows.append(found[inside].assign(truth=segment.label))
    return pd.concat(rows)


def main() -> None:
    results = provenance()
    for tested, trained in (("even", "odd"), ("odd", "even")):
        datasets = ", ".join(
            f"{{name: half, of: {of}, which: {trained}}}" for of in ("stress-exercise", "stress-predict")
        )
        with tempfile.TemporaryDirectory() as folder:
            table = decisions(
                zoo.train(
                    "baselines/wrist-joined",
                    f"dataset=[{datasets}]",
                    "training.calibration_groups=null",
                    out=Path(folder, "model"),
                ),
                tested,
            )
        rides, seated = table[table.truth == "exercise"], table[table.truth != "exercise"]
        results[tested] = {
            "cycling_windows": len(rides),
            "cycling_called_stress": np.mean(rides.label == "stress"),
            "cycling_called_stress_without_the_rules": np.mean(rides.p_stress > 0.5),
            **{f"{truth}_answered": np.mean(rows.quality == "ok") for truth, rows in seated.groupby("truth")},
            "reasons": seated.quality.value_counts(normalize=True).drop("ok").to_dict(),
        }
        print(tested, results[tested])
    save(RESULTS / "abstention.json", results)


if __name__ == "__main__":
    main()
