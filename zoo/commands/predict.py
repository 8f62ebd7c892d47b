"""``zoo predict``: many recordings to one timeline file and one page."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import check_output, write_together
from zoo.core.progress import log, noting_warnings, track
from zoo.core.recording import UNITS, Recording
from zoo.inference.checkpoint import checkpoint_files
from zoo.inference.pretrained import Pretrained, config_of, load_predictor, pipeline_of, printable
from zoo.io import read_with, source_files
from zoo.io.hints import NO_HINTS, Hints
from zoo.io.tables.writing import check_table_name, csv_text, is_parquet, table_bytes


def predict_files(
    paths: Sequence[Path],
    checkpoint: str,
    *,
    out: Path | None = None,
    report: Path | None = None,
    baseline: Path | None = None,
    ignore: Sequence[str] = (),
    hints: Hints = NO_HINTS,
) -> tuple[pd.DataFrame, list[ZooError]]:
    """The timelines of the recordings that could be read, and an error for each of the others."""
    _check_outputs([path for path in (out, report) if path], [*paths, *filter(None, [baseline])], checkpoint)
    if out:
        check_table_name(out)
    with noting_warnings() as notes:
        pretrained, companion = load_predictor(checkpoint), read_with(baseline, hints) if baseline else None
    check_ignored(pretrained, ignore)
    notes += _baseline_notes(pretrained, baseline)
    stems = [path.resolve().stem for path in paths]
    timelines, sections, errors = [], [], []
    for path in track(paths, "Predicting"):
        try:
            with noting_warnings() as warnings:
                recording = read_with(path, hints)
                # Two sessions of one person often have the same name.
                name = path.as_posix() if stems.count(path.resolve().stem) > 1 else recording.name
                recording = replace(drop_signals(recording, ignore), name=name)
                timelines.append(pretrained.predict(recording, companion))
        except ZooError as error:
            errors.append(error)
            continue
        notes += warnings
        if report:
            from zoo.reports.timeline import timeline_section

            sections.append(timeline_section(recording, timelines[-1], pretrained.classes, pretrained.rating))
    if not timelines:
        return pd.DataFrame(), errors
    table = pd.concat(timelines, ignore_index=True)
    files = {out: table_bytes(table if is_parquet(out) else printable(table), out)} if out else {}
    if report:
        from zoo.reports.timeline import timeline_page

        notes += map(str, errors)
        files[report] = timeline_page(pretrained.name, config_of(pretrained), sections, notes).encode()
    write_together(files)
    return table, errors


def _baseline_notes(pretrained: Pretrained, baseline: Path | None) -> list[str]:
    if baseline:
        return [f"Each recording is compared with the baseline {baseline.name}."]
    if "baseline_change" not in pipeline_of(config_of(pretrained)).names:
        return []
    log.warning(note := "No --baseline was given. Without one, this checkpoint is often wrong about a whole file.")
    return [note]


def check_ignored(pretrained: Pretrained, ignore: Sequence[str]) -> None:
    for name in ignore:
        if name not in UNITS and name not in config_of(pretrained).units:
            raise unknown_name("signal", name, UNITS)


def drop_signals(recording: Recording, ignore: Sequence[str]) -> Recording:
    return replace(recording, signals={name: s for name, s in recording.signals.items() if name not in ignore})


def timeline_csv(table: pd.DataFrame) -> str:
    return csv_text(printable(table))


def _check_outputs(outputs: Sequence[Path], recordings: Sequence[Path], checkpoint: str) -> None:
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ZooError(f"{outputs[0]}: cannot hold both the timeline and the report. Give each its own file.")
    inputs = [*recordings, *checkpoint_files(checkpoint)]
    for path in recordings:
        with suppress(ZooError):  # reported when its turn comes
            inputs += source_files(path)
    for output in outputs:
        check_output(output, folder=False, inputs=inputs)
