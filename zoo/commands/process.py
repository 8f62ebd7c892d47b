"""``zoo process``: pipeline steps on one recording, with no model."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.files import check_output, write_together
from zoo.core.intervals import RR
from zoo.core.recording import Recording
from zoo.core.windows import FEATURES, QUALITY
from zoo.io import read_with, source_files
from zoo.io.hints import NO_HINTS, Hints
from zoo.io.tables.described import TIME_COLUMN, column_names, description, description_path
from zoo.io.tables.writing import check_table_name, is_parquet, table_bytes
from zoo.pipeline.run import Pipeline
from zoo.pipeline.state import PipelineState
from zoo.recipes.draft import parse_yaml
from zoo.recipes.recipe import Spec, check_steps


def process_file(
    path: Path,
    steps: Sequence[str],
    out: Path,
    *,
    signals: Sequence[str] = (),
    baseline: Path | None = None,
    plot: Path | None = None,
    hints: Hints = NO_HINTS,
) -> pd.DataFrame:
    """Write a table of features by window, or else of the processed signals by time. `plot` shows before and after."""
    checked = check_steps([_parse_step(step) for step in steps])
    inputs = [file for one in (path, baseline) if one for file in source_files(one)]
    for output in filter(None, (out, plot)):
        check_output(output, folder=False, inputs=inputs)
    if out.suffix.lower() != ".csv" and not is_parquet(out):
        raise ZooError(f"{out}: the output is a CSV table or Parquet. Give a name that ends in .csv or .parquet.")
    if plot and plot.suffix.lower() != ".png":
        raise ZooError(f"{plot}: the plot is a PNG picture. Give a name that ends in .png.")
    check_table_name(out)
    recording = read_with(path, hints)
    pipeline = Pipeline(signals or _default_signals(recording, checked), checked)
    if pipeline.cuts and not pipeline.makes_features:
        raise ZooError(
            "The steps cut windows but compute no features, so there is no table to write. "
            "Add a step such as wrist_features, or leave out the window step."
        )
    if baseline and not pipeline.takes_baseline:
        raise ZooError("No step would use the baseline. Add --step normalise:mode=baseline, or leave out --baseline.")
    state = pipeline.run(recording, baseline=read_with(baseline, hints) if baseline else None)
    table = _feature_table(state) if pipeline.cuts else _signal_table(state.recording)
    files = {out: table_bytes(table, out)}
    if not pipeline.cuts:
        check_output(description_path(out), folder=False, inputs=inputs)
        files[description_path(out)] = description(state.recording)
    if plot:
        from zoo.reports.denoising import before_and_after

        files[plot] = before_and_after(recording, state.recording)
    write_together(files)
    return table


def _default_signals(recording: Recording, steps: Sequence[Spec]) -> list[str]:
    """All of them; but beat intervals, which would add a row for each beat, only if they are alone or asked for."""
    others = [name for name in recording.signals if name != RR]
    named = any(RR in value for step in steps for options in step.values() for value in _names_in(options))
    return list(recording.signals) if not others or named or RR in Pipeline([], steps).reads else others


def _names_in(options: Mapping[str, Any]) -> list[Collection[str]]:
    return [value if isinstance(value, list | dict) else [value] for value in options.values()]


def _parse_step(text: str) -> Spec:
    """``filter:low_hz=0.5,signals=[eda,temp]`` as a recipe's step."""
    name, _, options = text.partition(":")
    if options and "=" not in options:
        raise ZooError(f"--step {text}: has no key=value. Write it like window:length_s=30,hop_s=7.5.")
    return {name: parse_yaml("{" + options.replace("=", ": ") + "}", f"--step {text}", {})}


def _feature_table(state: PipelineState) -> pd.DataFrame:
    if FEATURES not in state.windows.inputs:
        raise ZooError(
            "Windows cut after a series step cannot be written as a table. Leave out the last window or spans step."
        )
    windows, frames = state.windows, state.windows.inputs[FEATURES]
    columns = {"recording": state.source.name, "start_s": windows.start_s, "end_s": windows.end_s}
    columns |= dict(zip(frames.spec.names, frames[:][..., 0].T, strict=True))
    return pd.DataFrame(columns | {key: note for key, note in windows.notes.items() if key == QUALITY})


def _signal_table(recording: Recording) -> pd.DataFrame:
    """One column per channel. Where rates differ, a slower signal's cells between its samples are empty."""
    tables = [
        pd.DataFrame(
            signal.data.T,
            index=pd.Index(np.round(signal.times_s, 9), name=TIME_COLUMN),
            columns=column_names(name, signal.channels),
        )
        for name, signal in recording.signals.items()
    ]
    return pd.concat(tables, axis=1, sort=True).reset_index()
