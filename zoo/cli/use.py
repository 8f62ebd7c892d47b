"""Commands that work on a user's recordings."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from zoo.commands import options as o
from zoo.core.errors import ZooError
from zoo.reports import text


def predict(
    context: Context,
    paths: Annotated[
        list[Path],
        Argument(
            metavar="PATH", help="Recordings (such as E4 folders, EDF files or tables), or manifests that list them."
        ),
    ],
    checkpoint: o.ChosenCheckpoint = "wrist-stress",
    out: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Write the timeline (a row for each window) instead of printing it."),
    ] = None,
    summary: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write a row for each recording and phase.")
    ] = None,
    episodes: Annotated[Path | None, Option(metavar="FILE.csv", help="Write a row for each episode of stress.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write an HTML page with plots.")] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="The report's time zone, such as Europe/Berlin. Default: UTC.")
    ] = None,
    jobs: Annotated[int, Option(metavar="N", help="Predict the recordings in this many processes.")] = 1,
    baseline: o.Baseline = None,
    ignore: o.Ignore = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Predict stress or another state over time, from recordings."""
    from zoo.commands.predict import Destinations, predict_sources
    from zoo.inference.pretrained import printable
    from zoo.io.tables.writing import csv_text

    found = predict_sources(
        paths, _if_named(context, checkpoint), Destinations(out, summary, episodes, report), baseline=baseline,
        ignore=ignore or (), timezone=timezone, jobs=jobs, hints=o.hints(rate, units, columns),
    )  # fmt: skip
    if len(found.timeline) and not (out or summary or episodes):
        print(csv_text(printable(found.timeline)), end="")
    elif len(found.timeline):
        for name, rows in found.timeline.groupby("recording", sort=False):
            print(f"{name}: {text.timeline_summary(rows)}")
    shown = set()
    for error in found.errors:
        cause, _, more = str(error).partition("\n")  # such as the list of formats, of which one is enough
        print(f"Error: {cause if more in shown else error}", file=sys.stderr)
        shown.add(more)
    if found.errors and len(found.timeline):
        done = found.timeline.recording.nunique()
        print(f"The results cover {done} of the {done + len(found.errors)} recordings.", file=sys.stderr)
    if found.errors:
        raise Exit(2)


def process(
    path: o.Export,
    out: Annotated[Path, Option(metavar="FILE.csv", help="The table to write. With --checkpoint, it may be a .npz.")],
    steps: Annotated[
        list[str] | None,
        Option("--step", metavar="NAME[:K=V,...]", help="A step from zoo list steps. May be repeated."),
    ] = None,
    checkpoint: Annotated[
        str | None, Option(metavar="NAME|DIR", help="Run this checkpoint's preprocessing, to get its ONNX inputs.")
    ] = None,
    signals: Annotated[
        list[str] | None, Option("--signal", metavar="NAME", help="Process only this signal. May be repeated.")
    ] = None,
    baseline: o.Baseline = None,
    plot: Annotated[Path | None, Option(metavar="FILE.png", help="Also draw the signals before and after.")] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Denoise signals or compute features, without a model."""
    hints = o.hints(rate, units, columns)
    if checkpoint:
        from zoo.commands.graph_inputs import write_graph_inputs

        if steps or signals or plot:
            raise ZooError("A checkpoint has its own steps and signals. Leave out --step, --signal and --plot.")
        batch = write_graph_inputs(path, checkpoint, out, baseline=baseline, hints=hints)
        print(f"{out}: {', '.join(f'{name} {values.shape}' for name, values in batch.items())}")
        return
    if not steps:
        raise ZooError("No processing was chosen. Give --step NAME, from zoo list steps, or --checkpoint NAME.")
    from zoo.commands.process import process_file

    table = process_file(path, steps, out, signals=signals or (), baseline=baseline, plot=plot, hints=hints)
    print(f"{out}: {len(table)} rows, {len(table.columns)} columns")


def stream(
    context: Context,
    checkpoint: o.ChosenCheckpoint = "wrist-stress",
    replay: Annotated[
        Path | None, Option(metavar="PATH", help="Replay this recording in place of live streams.")
    ] = None,
    speed: Annotated[
        float | None, Option(metavar="X", help="Replay at X times real time. Default: as fast as possible.")
    ] = None,
    inlets: Annotated[
        list[str] | None,
        Option(
            "--inlet", metavar="SIGNAL=NAME", help="Read a signal from the LSL stream of this name. May be repeated."
        ),
    ] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    outlet: Annotated[
        str | None,
        Option(metavar="NAME", help="The LSL stream to send predictions to. Default: affect-zoo; with --replay, none."),
    ] = None,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this much signal.")] = None,
    episodes: Annotated[bool, Option("--episodes", help="Also print when episodes start and end.")] = False,
    baseline: o.Baseline = None,
    plugins: o.Plugins = None,
) -> None:
    """Predict live from Lab Streaming Layer (LSL) streams."""
    from zoo.commands.stream import stream_lines

    lines = stream_lines(
        _if_named(context, checkpoint), replay=replay, speed=speed, inlets=inlets or (), units=units or (),
        ignore=ignore or (), outlet=outlet, duration_s=duration, rate_hz=rate, columns=columns or (), baseline=baseline,
        episodes=episodes,
    )  # fmt: skip
    with suppress(KeyboardInterrupt):  # the usual way to end it
        for line in lines:
            print(line, flush=True)


def export(
    out: Annotated[Path, Option(metavar="FILE.onnx", help="The ONNX file to write.")],
    checkpoint: Annotated[str, Argument(help="A name from zoo list checkpoints, or a folder.")] = "wrist-stress",
    signals: Annotated[
        list[str] | None,
        Option(
            "--signal",
            metavar="NAME=HZ",
            help="Include the preprocessing, so that the graph takes this raw signal at this rate. May be repeated.",
        ),
    ] = None,
    plugins: o.Plugins = None,
) -> None:
    """Export a checkpoint to ONNX."""
    from zoo.inference.export import export_onnx, parse_rates

    about = export_onnx(checkpoint, out, parse_rates(signals or ()))
    summary = text.stream_export_summary(about) if signals else text.export_summary(about)
    print(f"{out}: written. Under onnxruntime, it gives the same output as the checkpoint.\n{summary}")


def _if_named(context: Context, checkpoint: str) -> str | None:
    """None if the user named no checkpoint: the default then gives way to one that suits the signals."""
    source = context.get_parameter_source("checkpoint")
    return None if source and source.name == "DEFAULT" else checkpoint
