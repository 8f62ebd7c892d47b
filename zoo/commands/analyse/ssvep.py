"""Detect from EEG which flickering light a person looked at."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Argument, Option

from zoo.analysis.ssvep import ssvep_scores
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording
from zoo.io import read_with
from zoo.io.limits import refusing_damage
from zoo.io.tables.columns import read_columns
from zoo.pipeline import STEPS
from zoo.pipeline.state import PipelineState
from zoo.reports.figures import RED, drawing, png


def ssvep(
    path: Annotated[Path, Argument(help="An EEG recording.")],
    out: o.OutFolder,
    frequencies: Annotated[
        list[str],
        Option(
            "--frequency",
            metavar="[LABEL=]HZ",
            help="A flicker frequency, optionally with the label of its events. Give it at least twice.",
        ),
    ],
    events: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of time_s and label, or MNE's -eve.fif. Default: the recording's tags."),
    ] = None,
    start_s: Annotated[
        float, Option("--start", metavar="SECONDS", help="The time from an event to the start of its trial.")
    ] = 1.0,
    length_s: Annotated[
        float, Option("--length", metavar="SECONDS", min=0.1, max=600, help="The length of a trial.")
    ] = 4.0,
    channels: Annotated[
        list[str] | None,
        Option("--channel", metavar="NAME", help="An EEG channel to use. Default: all. May be repeated."),
    ] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> str:
    hints = o.hints(rate, units, columns)
    outputs = Outputs.checked(out, "ssvep.csv ssvep.png", [path, events])
    shown = _parse_frequencies(frequencies)
    candidates, recording = sorted(set(shown.values())), read_with(path, hints)
    eeg = recording["eeg"]
    if channels:
        eeg = STEPS.call("electrodes", PipelineState(recording, recording), names=channels).recording["eeg"]
    if not np.isfinite(start_s):
        raise ZooError(f"--start cannot be {start_s}. Give a number of seconds.")
    trials = _read_events(path, recording, events, start_s, length_s)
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
        log.warning(
            "%s: %d of %d trials are flat, have a gap or lie outside the recording, and are left out.",
            *(path, (~scored).sum(), len(trials)),
        )
    trials["stimulus_hz"] = trials.label.map(lambda label: shown.get(_normalise_label(label), np.nan))
    trials["detected_hz"] = np.where(scored, np.array(candidates)[np.nan_to_num(scores).argmax(axis=1)], np.nan)
    table = trials.assign(**{f"score_{hz:g}": column for hz, column in zip(candidates, scores.T, strict=True)})
    outputs.write({"ssvep.csv": table, "ssvep.png": _ssvep_plot(trials, scores, candidates)})
    return _summary(trials, candidates, events)


def _summary(trials: pd.DataFrame, candidates: Sequence[float], events: Path | None) -> str:
    summary = f"{len(trials)} trials: " + ", ".join(
        f"{(trials.detected_hz == hz).sum()} at {hz:g} Hz" for hz in candidates
    )
    if known := trials.stimulus_hz.notna().sum():
        return (
            f"{summary}.\n{(trials.stimulus_hz == trials.detected_hz).sum()} "
            f"of {known} stimulus trials are classified correctly."
        )
    if events:
        log.warning(
            "%s: no event label matches a frequency, so accuracy cannot be computed. "
            "Link them with --frequency LABEL=HZ.",
            events,
        )
    return f"{summary}."


def _normalise_label(text: str) -> str:
    """``13``, ``13.0`` and ``13 Hz`` are one label."""
    text = text.strip().lower()
    try:
        return f"{float(text.removesuffix('hz').replace(',', '.')):g}"
    except ValueError:
        return text


def _parse_frequencies(given: Sequence[str]) -> dict[str, float]:
    found = {}
    for entry in given:
        label, _, hz = entry.rpartition("=")
        try:
            found[_normalise_label(label or hz)] = float(_normalise_label(hz))
        except ValueError:
            raise ZooError(f"--frequency {entry}: is not a frequency. Write it like 13, or left=13.") from None
    if len(set(found.values())) < 2 or not np.isfinite(list(found.values())).all():
        raise ZooError(
            "Detection needs at least two frequencies to choose between. Give --frequency once for each flicker."
        )
    return found


def _read_events(
    path: Path, recording: Recording, events: Path | None, start_s: float, length_s: float
) -> pd.DataFrame:
    """``time_s, label``. Without events or tags, one trial follows another."""
    if events is None:
        times_s = recording.tags_s or np.arange(0, recording.duration_s - length_s + 1e-6, length_s) - start_s
        return pd.DataFrame({"time_s": times_s, "label": ""})
    if events.suffix.lower() != ".fif":
        table = read_columns(events, ["time_s|onset|start_s"])
        labels = table.text("label|trial_type") if "label|trial_type" in table else ""
        return pd.DataFrame({"time_s": table.numbers("time_s|onset|start_s", filled=True), "label": labels})
    if recording.format != "fif":
        raise ZooError(
            f"{events}: gives sample numbers of a FIF recording, but {path} is not one. "
            "Give the events as a CSV with a time_s column."
        )
    import mne

    with refusing_damage(events, "MNE events"):
        found, raw = mne.read_events(events, verbose="error"), mne.io.read_raw_fif(path, verbose="error")
    return pd.DataFrame(
        {"time_s": (found[:, 0] - raw.first_samp) / raw.info["sfreq"], "label": found[:, 2].astype(str)}
    )


def _ssvep_plot(trials: pd.DataFrame, scores: np.ndarray, frequencies_hz: Sequence[float]) -> bytes:
    with drawing(1.6 + 0.3 * len(frequencies_hz)) as figure:
        axes, rows = figure.subplots(), {hz: row for row, hz in enumerate(frequencies_hz)}
        image = axes.imshow(scores.T, aspect="auto", cmap="Blues", origin="lower", interpolation="nearest")
        axes.plot(trials.detected_hz.map(rows).to_numpy(), ".", color=RED, label="detected")
        if trials.stimulus_hz.notna().any():
            axes.plot(trials.stimulus_hz.map(rows).to_numpy(), "o", fillstyle="none", ms=9, color=RED, label="shown")
        axes.set_yticks(range(len(rows)), [f"{hz:g} Hz" for hz in rows])
        axes.set_xlabel("trial, from 0")
        axes.locator_params("x", integer=True)
        figure.colorbar(image, label="score")
        figure.legend(loc="outside upper left", ncols=2)
        return png(figure)
