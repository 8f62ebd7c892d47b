"""Commands that work on a user's recordings."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from zoo.commands import options as o
from zoo.reports import text


def predict(
    paths: Annotated[
        list[Path], Argument(metavar="PATH", help="Device exports, such as E4 folders, EDF files or tables.")
    ],
    checkpoint: o.Checkpoint = "wrist-stress",
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the timeline there, and do not print it.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a page with plots.")] = None,
    baseline: o.Baseline = None,
    ignore: o.Ignore = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Turn device exports into a timeline."""
    from zoo.commands.predict import predict_files, timeline_csv

    table, errors = predict_files(
        paths, checkpoint, out=out, report=report, baseline=baseline, ignore=ignore or (),
        hints=o.hints(rate, units, columns),
    )  # fmt: skip
    if len(table) and not out:
        print(timeline_csv(table), end="")
    elif len(table):
        for name, rows in table.groupby("recording", sort=False):
            print(f"{name}: {text.timeline_summary(rows)}")
    for error in errors:
        print(f"Error: {error}", file=sys.stderr)
    if errors:
        raise Exit(2)


def process(
    path: o.Export,
    steps: Annotated[
        list[str], Option("--step", metavar="NAME[:K=V,...]", help="From zoo list steps. May be repeated.")
    ],
    out: Annotated[Path, Option(metavar="FILE.csv", help="The table to write.")],
    signals: Annotated[
        list[str] | None, Option("--signal", metavar="NAME", help="Only this signal. May be repeated.")
    ] = None,
    baseline: o.Baseline = None,
    plot: Annotated[Path | None, Option(metavar="FILE.png", help="Also draw the signals before and after.")] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Denoise signals or compute features, with no model."""
    from zoo.commands.process import process_file

    hints = o.hints(rate, units, columns)
    table = process_file(path, steps, out, signals=signals or (), baseline=baseline, plot=plot, hints=hints)
    print(f"{out}: {len(table)} rows, {len(table.columns)} columns")


def stream(
    checkpoint: o.Checkpoint = "wrist-stress",
    replay: Annotated[Path | None, Option(metavar="PATH", help="Play this export instead of listening.")] = None,
    speed: Annotated[
        float | None, Option(metavar="X", help="Replay at X times real time, and not as fast as possible.")
    ] = None,
    inlets: Annotated[
        list[str] | None, Option("--inlet", metavar="SIGNAL=NAME", help="Find a stream by name, and not by type.")
    ] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    ignore: o.Ignore = None,
    outlet: Annotated[
        str | None, Option(metavar="NAME", help="The outlet's name. Default: affect-zoo; with --replay, none.")
    ] = None,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="Stop after this much signal.")] = None,
    plugins: o.Plugins = None,
) -> None:
    """Predict live from Lab Streaming Layer."""
    from zoo.commands.stream import stream_lines

    lines = stream_lines(
        checkpoint, replay=replay, speed=speed, inlets=inlets or (), units=units or (), ignore=ignore or (),
        outlet=outlet, duration_s=duration, rate_hz=rate, columns=columns or (),
    )  # fmt: skip
    with suppress(KeyboardInterrupt):  # the usual way to end it
        for line in lines:
            print(line, flush=True)


def export(
    out: Annotated[Path, Option(metavar="FILE.onnx", help="The graph to write.")],
    checkpoint: Annotated[str, Argument(help="A name from zoo list checkpoints, or a folder.")] = "wrist-stress",
    plugins: o.Plugins = None,
) -> None:
    """Write a checkpoint's network as ONNX."""
    from zoo.inference.export import export_onnx

    outside = export_onnx(checkpoint, out)
    print(f"{out}: checked against the checkpoint under onnxruntime.\n{text.export_summary(outside)}")
