"""Simulated stand-ins for the files that the docs' commands name. Each is a function of its path."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from exports import write_edf
from helpers import ROOT, simulated

from benchmarks.signals import walks
from zoo.datasets.simulator.headset import Trial, simulate_headset
from zoo.io.formats.wearables.e4 import write_e4


def wristband(path, seed=5):
    write_e4(simulated(seed, rest=310, stress=250).recording, Path(path))


def study(path):
    """The manifest that the docs show, with its recordings."""
    page = (ROOT / "docs/your-study.md").read_text(encoding="utf-8")
    path.write_text(page.partition("```csv\n")[2].partition("```")[0])
    wristband("raw/p01", 1)
    wristband("p02", 2)
    shutil.make_archive("raw/p02", "zip", "p02")


def phases(path):
    page = (ROOT / "docs/phases.md").read_text(encoding="utf-8")
    path.write_text(page.partition("```csv\n")[2].partition("```")[0])
    for seed in (1, 2):
        wristband(f"exports/p0{seed}", seed)


def headset(path, arousal=9, seconds=16):
    eeg = simulate_headset([Trial(0, seconds, 5, arousal)], [len(path.name), ord(path.name[0])])["eeg"]
    write_edf(path, [(name, "uV", 128, row) for name, row in zip(eeg.channels, eeg.data, strict=True)])


def outings():
    return walks.study(0, people=3, outings=1)


def timeline(path):
    rows = outings()
    labels = np.where(rows.stress, "stress", "rest")
    decisions = rows.assign(start_s=rows.time_s - 60, end_s=rows.time_s, label=labels)
    decisions[["recording", "start_s", "end_s", "label"]].to_csv(path, index=False)


def tracks(path):
    path.mkdir()
    outings()[["recording", "time_s", "lat", "lon"]].to_csv(path / "all.csv", index=False)


def film(path, seconds):
    from clips import write_clip

    rng = np.random.default_rng(ord(path.name[0]))
    sound = 0.1 * rng.random(seconds).repeat(16_000) * rng.normal(size=16_000 * seconds)
    write_clip(path, 255 * rng.random((seconds, 1, 1, 3)) * np.ones((16, 16, 1)), sound, fps=1, codecs=("mpeg4", "aac"))


def gaze(path):
    pd.DataFrame({"time_s": np.arange(600) / 100, "x": np.repeat([300, 900], 300), "y": 360}).to_csv(path, index=False)


def flicker(path):
    import mne

    eeg = 1e-5 * np.random.default_rng(0).normal(size=(3, 20 * 128))
    mne.io.RawArray(eeg, mne.create_info(["O1", "Oz", "O2"], 128, "eeg"), verbose="error").save(path, verbose="error")
    mne.write_events("eeg-eve.fif", np.array([[128, 0, 2], [8 * 128, 0, 3]]), verbose="error")


def network(path):
    shutil.copytree(ROOT / "tests/compatibility/v1/network", path)


FILES = {
    "RECORDING": wristband,
    "study.csv": study,
    "phases.csv": phases,
    "task.edf": headset,
    "rest.edf": partial(headset, arousal=1),
    "samples.csv": lambda path: outings().to_csv(path, index=False),
    "timeline.csv": timeline,
    "tracks/": tracks,
    "walks.csv": lambda path: walks.repeated(0, count=3)[0].drop(columns="truth").to_csv(path, index=False),
    "film.mp4": partial(film, seconds=16),
    **{f"{name}.mp4": partial(film, seconds=78) for name in "ab"},
    **{f"{name}.edf": partial(headset, seconds=110) for name in "ab"},
    "gaze.csv": gaze,
    "targets.csv": lambda path: path.write_text("start_s,end_s,x,y\n0,3,300,360\n"),
    "eeg_raw.fif": flicker,
    **dict.fromkeys(("CHECKPOINT", "EEG_CHECKPOINT", "FACE_CHECKPOINT"), network),
}
