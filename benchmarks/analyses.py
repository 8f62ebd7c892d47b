"""The analyses' measured results. Hotspots and routes are measured on simulated walks, where the truth is known.

python benchmarks/analyses.py [hotspots] [scale] [route] [ssvep] [saliency]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import walks
from provenance import RESULTS, provenance, save
from scipy.stats import binomtest

from zoo.analysis.hotspots import METHODS, find_hotspots
from zoo.core.errors import ZooError

# The radius was chosen on seeds from 10000 up, which are not used here.
SCENARIOS = {
    "no hotspot": (800, {}),
    "no hotspot; rare stress in 60 s runs, 8 people": (200, {"share": 0.05, "run_s": 60, "people": 8}),
    "planted, 70% react": (100, {"reacting": 0.7}),
    "planted, 50% react": (60, {"reacting": 0.5}),
    "planted, 70% react; GPS error 5 m": (60, {"reacting": 0.7, "gps_m": 5}),
}


def share(hits):
    interval = binomtest(int(np.sum(hits)), len(hits)).proportion_ci()
    return {"share": np.mean(hits), "interval": [interval.low, interval.high]}


def metres_off(samples, settings, seed):
    try:
        table = find_hotspots(samples, settings, seed=seed).table
    except ZooError as error:
        assert "no place can be tested" in str(error)  # the published cells are small; that counts as finding none
        return np.empty(0)
    return walks.metres_from_spot(table.lat, table.lon)


def hotspots():
    """Both methods on the same walks. Found: a hotspot's centre is within 5 m of the spot. False: beyond 15 m."""
    result = {}
    for block, (name, (studies, options)) in enumerate(SCENARIOS.items()):
        distances = {method: [] for method in METHODS}
        for seed in range(1000 * block, 1000 * block + studies):
            samples = walks.study(seed, **options)
            for method, settings in METHODS.items():
                distances[method].append(metres_off(samples, settings, seed))
        result[name] = {"studies": studies}
        for method, found in distances.items():
            false = [int((metres > (15 if "reacting" in options else -1)).sum()) for metres in found]
            scores = {"any_false": share(np.array(false) > 0), "false_per_study": np.mean(false)}
            if "reacting" in options:
                scores["found"] = share([(metres <= 5).any() for metres in found])
            result[name][method] = scores
        print(name, result[name], flush=True)
    return result


def town(seed, outings, origin):
    """Walks of 1000 s that start anywhere in a square kilometre and turn at random, so that they share few cells."""
    rng, tables = np.random.default_rng(seed), []
    for outing in range(outings):
        steps = 1.3 * np.exp(1j * (rng.uniform(0, 7) + rng.normal(0, 0.1, 1000).cumsum()))
        path = steps.cumsum() + rng.uniform(0, 1000, 2) @ [1, 1j] + rng.normal(0, 3, (1000, 2)) @ [1, 1j]
        lat, lon = walks.to_degrees(path.real, path.imag, origin)
        names = {"subject": f"p{seed}-{outing // 10}", "recording": f"r{outing}", "time_s": range(1000)}
        tables.append(pd.DataFrame(names | {"lat": lat, "lon": lon, "stress": walks.runs(1000, 0.15, 20, rng)}))
    return pd.concat(tables)


def scale():
    """The whole command, from a CSV of a million rows to the page, with 999 simulations."""
    result = {}
    for name, origins in {"one town": [walks.ORIGIN], "two towns": [walks.ORIGIN, (-33.87, 151.21)]}.items():
        with tempfile.TemporaryDirectory() as folder:
            samples = pd.concat(town(seed, 1000 // len(origins), origin) for seed, origin in enumerate(origins))
            samples.round(7).to_csv(path := Path(folder, "samples.csv"), index=False)
            started = time.perf_counter()
            process = subprocess.Popen([sys.executable, "-m", "zoo", "hotspots", path, "--out", folder])
            _, status, used = os.wait4(process.pid, 0)
            assert status == 0
            result[name] = {
                "samples": len(samples),
                "cells": json.loads(Path(folder, "hotspots.geojson").read_text())["analysis"]["cells_tested"],
                "processor_s": used.ru_utime + used.ru_stime,
                "wall_s": time.perf_counter() - started,
                "peak_mb": used.ru_maxrss / 1024,
            }
    return result


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hotspots, scale)}
    for name in sys.argv[1:] or parts:
        stamp = provenance()
        save(RESULTS / f"analyses/{name}.json", stamp | parts[name]())
