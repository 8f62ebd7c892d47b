"""How often wrist_quality refuses real recordings for lacking a pulse, or for a rounded EDA.

python -m benchmarks.signals.quality

Writes benchmarks/results/quality.json. The windows last 60 s, and are 7.5 s apart.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from zoo.features.pulse_presence import lacks_pulse
from zoo.features.quality import signal_faults

_DATASETS = {"stress-exercise": {}, "stress-predict": {}, "cogwear": {"ppg": "watch"}}


def refusals(recording: zoo.Recording) -> pd.DataFrame:
    eda = recording["eda"]
    end_s = np.arange(60, eda.end_s, 7.5)
    as_read, rounded = (
        np.any([flags for _, flags in signal_faults({"eda": one}, end_s - 60, end_s)], axis=0)
        for one in (eda, replace(eda, data=eda.data.round(2)))
    )
    return pd.DataFrame({"no_pulse": lacks_pulse(recording["ppg"], end_s), "eda_two_decimals": rounded & ~as_read})


def main() -> None:
    results = provenance()
    for name, options in _DATASETS.items():
        table = pd.concat(refusals(item.load()) for item in zoo.load_dataset(name, **options))
        results[name] = {**options, "windows": len(table), **table.mean().to_dict()}
        print(name, results[name])
    save(RESULTS / "quality.json", results)


if __name__ == "__main__":
    main()
