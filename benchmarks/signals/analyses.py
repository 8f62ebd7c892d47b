"""The analyses' measured results. Hotspots and routes are measured on simulated walks, where the truth is known.

python -m benchmarks.signals.analyses [hotspots] [scale] [route] [ssvep] [saliency]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import subspace_angles
from scipy.stats import binomtest

import zoo
from benchmarks.provenance import RESULTS, provenance, save
from benchmarks.signals import walks
from zoo.analysis.hotspots import METHODS, find_hotspots
from zoo.analysis.route import route_profile
from zoo.commands.analyse import saliency as saliency_command
from zoo.commands.analyse import ssvep as ssvep_command
from zoo.core.errors import ZooError
from zoo.core.files import data_home, write_files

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
    for name, other in {"two districts of one town": (42.24, -83.58), "two continents": (-33.87, 151.21)}.items():
        with tempfile.TemporaryDirectory() as folder:
            samples = pd.concat(town(seed, 500, origin) for seed, origin in enumerate([walks.ORIGIN, other]))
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


def route():
    """How far the density's peak is from the planted one, in reference seconds."""
    errors = {"position": [], "the feature": []}
    for seed in range(30):
        table, peak_s = walks.repeated(seed)
        for name, align in zip(errors, (["lat", "lon"], ["eda"]), strict=True):
            profile, _ = route_profile(dict(list(table.groupby("recording"))), ["eda"], align, reference="walk0")
            errors[name].append(abs(profile.route_s[profile.eda.idxmax()] - peak_s))
    return {name: {"studies": len(e), "median_s": np.median(e), "worst_s": max(e)} for name, e in errors.items()}


def plain_cca(trial, rate_hz, hz):
    phases = 2 * np.pi * hz * np.arange(trial.shape[1]) / rate_hz
    sines = np.column_stack([wave(n * phases) for n in (1, 2, 3) for wave in (np.sin, np.cos)])
    return -subspace_angles((trial - trial.mean(axis=1, keepdims=True)).T, sines).min()


def ssvep(lengths_s=(4, 2, 1)):
    """The stimulus trials that are right, from 1 s after the cue, on all eight channels."""
    shown, result = {"2": 13, "3": 21, "4": 17}, {}
    for length_s in lengths_s:
        counts = result[f"{length_s} s"] = Counter()
        for path in sorted((data_home() / "ssvep").rglob("*_raw.fif")):
            events = path.with_name(path.name.replace("_raw", "-eve"))
            with tempfile.TemporaryDirectory() as folder:
                options = {"events": events, "start_s": 1, "length_s": length_s}
                ssvep_command.ssvep(path, Path(folder), [f"{code}={hz}" for code, hz in shown.items()], **options)
                trials = pd.read_csv(Path(folder, "ssvep.csv")).dropna(subset="stimulus_hz")
            eeg = zoo.read(path)["eeg"]
            for trial in trials.itertuples():
                piece = eeg.crop(trial.time_s + 1, trial.time_s + 1 + length_s).data.astype(float)
                plain = max(shown.values(), key=partial(plain_cca, piece, eeg.rate_hz))
                counts["trials"] += 1
                counts["filter bank"] += trial.detected_hz == trial.stimulus_hz
                counts["plain"] += plain == trial.stimulus_hz
    return result


def saliency():
    """Of baselines/eeg-topomap, on the eegmat people that it was trained on."""
    with tempfile.TemporaryDirectory() as folder:
        zoo.train("baselines/eeg-topomap", out=folder)
        saliency_command.saliency(folder, Path(folder), dataset=None, windows=400, seed=0)
        found = pd.read_csv(Path(folder, "saliency.csv")).sort_values("saliency", ascending=False)
        write_files(RESULTS.parents[1] / "docs", {"saliency.png": Path(folder, "saliency.png").read_bytes()})
    return {label: own.drop(columns="label").to_numpy().tolist() for label, own in found.groupby("label")}


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hotspots, scale, route, ssvep, saliency)}
    for name in sys.argv[1:] or parts:
        stamp = provenance()
        save(RESULTS / f"analyses/{name}.json", stamp | parts[name]())
