"""``zoo analyse route`` and ``ssvep``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis.route import POSITION, REFERENCE_S, route_profile
from zoo.analysis.ssvep import ssvep_scores
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError, unknown_name
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.io import read_with
from zoo.io.hints import Hints
from zoo.io.limits import damaged
from zoo.io.tables.columns import LAT, LON, read_columns
from zoo.io.tables.rows import column_key
from zoo.pipeline import STEPS
from zoo.pipeline.state import PipelineState
from zoo.reports import analyses as plots
from zoo.reports import text

_PRINTED = 8


def route(
    tables: Sequence[Path], out: Path, *, features: Sequence[str], align: Sequence[str], reference: str | None
) -> str:
    outputs = Outputs.checked(out, "route.csv warps.csv route.png", tables)
    walks = _walks(tables)
    shared = [name for name in next(iter(walks.values())) if all(name in walk for walk in walks.values())]
    features, align = (list(dict.fromkeys(map(column_key, names))) for names in (features, align))
    for name in (*features, *align):
        if name not in shared:
            raise unknown_name("column of numbers in every walk", name, shared)
    features = features or [name for name in shared if name not in ("time_s", *POSITION)]
    if not features:
        raise ZooError(f"{tables[0]}: the walks share no column of numbers but time and place. Add a feature.")
    align = align or (list(POSITION) if set(POSITION) <= set(shared) else features)
    if set(align) & set(features):
        log.warning(
            "Warping by the features lines up their chance peaks too. Add lat and lon, or --align another column."
        )
    profile, warps = route_profile(walks, features, align, reference=reference)
    heights = (profile[features].max().dropna() * REFERENCE_S).sort_values(ascending=False)
    if not len(heights):
        raise ZooError(f"{tables[0]}: no feature changes during any walk. Name others with --feature.")
    picture = plots.route_plot(profile, list(heights.index), warps)
    outputs.write({"route.csv": profile, "warps.csv": warps, "route.png": picture})
    peaks = [
        [name, f"{profile.route_s[profile[name].idxmax()]:.0f}", f"{height:.2f}"] for name, height in heights.items()
    ]
    return text.table(["feature", f"peak (of {REFERENCE_S} s)", "times the even density"], peaks[:_PRINTED])


def _walks(paths: Sequence[Path]) -> dict[str, pd.DataFrame]:
    walks = {}
    for path in paths:
        table = read_columns(path, ["time_s|end_s"])
        values = table.features().assign(time_s=table.numbers("time_s|end_s", filled=True))
        if "quality" in table and "ok" in (quality := table.text("quality")):
            values.loc[quality != "ok", values.columns != "time_s"] = np.nan
        if LAT in table and LON in table:
            lat, lon = table.numbers(LAT), table.numbers(LON)
            fixed = (lat != 0) | (lon != 0)
            values = values.assign(lat=np.where(fixed, lat, np.nan), lon=np.where(fixed, lon, np.nan))
        keys = [table.text(name, filled=True) for name in ("subject", "recording") if name in table]
        for key, walk in values.groupby(keys) if keys else [((path.stem,), values)]:
            name = "/".join(key)
            if walk.time_s.duplicated().any():
                raise ZooError(f"{path}: {name} has two rows at one time. Tell the walks apart in a recording column.")
            walks[f"{path}/{name}" if name in walks else name] = walk
    return walks


def ssvep(
    path: Path,
    out: Path,
    frequencies: Sequence[str],
    *,
    events: Path | None,
    start_s: float,
    length_s: float,
    channels: Sequence[str],
    hints: Hints,
) -> str:
    outputs = Outputs.checked(out, "ssvep.csv ssvep.png", [path, events])
    shown = _frequencies(frequencies)
    candidates, recording = sorted(set(shown.values())), read_with(path, hints)
    eeg = recording["eeg"]
    if channels:
        eeg = STEPS.call("electrodes", PipelineState(recording, recording), names=channels).recording["eeg"]
    if not np.isfinite(start_s):
        raise ZooError(f"--start is {start_s}. Give a number of seconds.")
    trials = _events(path, recording, events, start_s, length_s)
    first, size = eeg.index(trials.time_s + start_s), round(length_s * eeg.rate_hz)
    inside = (first >= 0) & (first + size <= eeg.samples)
    if not inside.any():
        raise ZooError(
            f"{events or path}: no trial of {length_s:g} s lies within the EEG's {eeg.end_s:g} s. "
            "Give the events in seconds from its start, or lower --length."
        )
    scores = np.full((len(trials), len(candidates)), np.nan)
    scores[inside] = ssvep_scores(np.array([eeg.data[:, i : i + size] for i in first[inside]]), eeg.rate_hz, candidates)
    scored = ~np.isnan(scores[:, 0])
    if not scored.all():
        log.warning("%s: %d of %d trials are flat, have a gap or lie outside it.", path, (~scored).sum(), len(trials))
    trials["stimulus_hz"] = trials.label.map(lambda label: shown.get(_label(label), np.nan))
    trials["detected_hz"] = np.where(scored, np.array(candidates)[np.nan_to_num(scores).argmax(axis=1)], np.nan)
    table = trials.assign(**{f"score_{hz:g}": column for hz, column in zip(candidates, scores.T, strict=True)})
    outputs.write({"ssvep.csv": table, "ssvep.png": plots.ssvep_plot(trials, scores, candidates)})
    summary = f"{len(trials)} trials: " + ", ".join(
        f"{(trials.detected_hz == hz).sum()} at {hz:g} Hz" for hz in candidates
    )
    if known := trials.stimulus_hz.notna().sum():
        return f"{summary}.\n{(trials.stimulus_hz == trials.detected_hz).sum()} of {known} stimulus trials are right."
    if events:
        log.warning("%s: no label is one of the frequencies. For an accuracy, write --frequency LABEL=HZ.", events)
    return f"{summary}."


def _label(text: str) -> str:
    """``13``, ``13.0`` and ``13 Hz`` are one label."""
    text = text.strip().lower()
    try:
        return f"{float(text.removesuffix('hz').replace(',', '.')):g}"
    except ValueError:
        return text


def _frequencies(given: Sequence[str]) -> dict[str, float]:
    found = {}
    for entry in given:
        label, _, hz = entry.rpartition("=")
        try:
            found[_label(label or hz)] = float(_label(hz))
        except ValueError:
            raise ZooError(f"--frequency {entry}: is not a frequency. Write it like 13, or left=13.") from None
    if len(set(found.values())) < 2 or not np.isfinite(list(found.values())).all():
        raise ZooError("There is no choice to make. Give --frequency once for each flicker, at least twice.")
    return found


def _events(path: Path, recording: Recording, events: Path | None, start_s: float, length_s: float) -> pd.DataFrame:
    """``time_s, label``. Without events or tags, one trial follows another."""
    if events is None:
        times_s = recording.tags_s or np.arange(0, recording.duration_s - length_s + 1e-6, length_s) - start_s
        return pd.DataFrame({"time_s": times_s, "label": ""})
    if events.suffix.lower() != ".fif":
        table = read_columns(events, ["time_s|onset|start_s"])
        labels = table.text("label|trial_type") if "label|trial_type" in table else ""
        return pd.DataFrame({"time_s": table.numbers("time_s|onset|start_s", filled=True), "label": labels})
    if recording.format != "fif":
        raise ZooError(f"{events}: counts the samples of a FIF recording, which {path} is not. Give a CSV of time_s.")
    import mne

    with damaged(events, "MNE events"):
        found, raw = mne.read_events(events, verbose="error"), mne.io.read_raw_fif(path, verbose="error")
    return pd.DataFrame(
        {"time_s": (found[:, 0] - raw.first_samp) / raw.info["sfreq"], "label": found[:, 2].astype(str)}
    )
