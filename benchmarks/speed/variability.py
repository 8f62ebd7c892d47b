"""Heart rate variability of 24 hours in windows of five minutes, against NeuroKit2. A part of ratios.py."""

import time
from typing import Any

import numpy as np
import pandas as pd

import zoo
from zoo import dsp
from zoo.pipeline.run import Pipeline
from zoo.recipes.recipe import check_steps

_DAY_S, _WINDOW_S = 86_400, 300
_SAME = {"sdnn": "SDNN", "rmssd": "RMSSD", "sd1": "SD1", "sd2": "SD2", "lf": "LF", "hf": "HF"}


def day() -> np.ndarray:
    """The real intervals of bidmc, in whole milliseconds, repeated until they fill a day."""
    leads = (item.load()["ecg"] for item in zoo.load_dataset("bidmc"))
    ms = np.concatenate([np.diff(np.round(1000 * dsp.ecg_beats(ecg.data, ecg.rate_hz))) for ecg in leads])
    return np.tile(ms, int(1000 * _DAY_S / ms.sum()) + 1)


def with_neurokit(ms: np.ndarray) -> pd.DataFrame:
    """Its Poincaré measures come from its inner function, since hrv_nonlinear adds entropies that take far longer."""
    import neurokit2 as nk
    from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare

    beats, rows = np.r_[0, np.cumsum(ms)].astype(int), []
    for start_s in range(0, _DAY_S, _WINDOW_S):
        first, last = np.searchsorted(beats, [1000 * start_s, 1000 * (start_s + _WINDOW_S)])
        peaks = beats[max(first - 1, 0) : last]
        tables = nk.hrv_time(peaks), nk.hrv_frequency(peaks, normalize=False)
        found = {key.removeprefix("HRV_"): value for table in tables for key, value in table.iloc[0].items()}
        rows.append(_hrv_nonlinear_poincare(np.diff(peaks), out=found))
    return pd.DataFrame(rows)


def measure() -> dict[str, Any]:
    import neurokit2

    ms, ours_s, theirs_s = day(), [], []
    pipeline = Pipeline(["rr"], check_steps([{"window": {"length_s": _WINDOW_S}}, {"hrv": {"correct": False}}]))
    for _ in range(3):
        for _ in range(5):
            started = time.process_time()
            ours = pipeline.run(zoo.Recording({"rr": zoo.beat_intervals(ms / 1000, end_s=_DAY_S)})).features
            ours_s.append(time.process_time() - started)
        started = time.process_time()
        theirs = with_neurokit(ms)
        theirs_s.append(time.process_time() - started)
    named = {feature.name: values for feature, values in ours.items()}
    differences = {name: np.median(np.abs(named[f"hrv_{name}"] / theirs[other] - 1)) for name, other in _SAME.items()}
    assert max(differences.values()) < 0.1, differences
    return {
        "beats": int(np.searchsorted(np.cumsum(ms), 1000 * _DAY_S)),
        "zoo_s": np.median(ours_s),
        "neurokit_s": np.median(theirs_s),
        "ratio": np.median(theirs_s) / np.median(ours_s),
        "median_differences": differences,
        "neurokit_version": neurokit2.__version__,
    }
