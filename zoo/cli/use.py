"""Commands that work on a user's recordings."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from zoo.cli import options as o


def predict(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Device exports, such as E4 folders or zips.")],
    checkpoint: o.Checkpoint = "wrist-stress",
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the timeline there, and do not print it.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Also write a page with plots.")] = None,
    baseline: o.Baseline = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="SIGNAL", help="Leave out a faulty signal. May be repeated.")
    ] = None,
    plugins: o.Plugins = None,
) -> None:
    """Turn device exports into a timeline."""
    from zoo.experiments.predict import predict_files, timeline_csv

    table, errors = predict_files(paths, checkpoint, out=out, report=report, baseline=baseline, ignore=ignore or ())
    if len(table) and not out:
        print(timeline_csv(table), end="")
    elif len(table):
        for name, labels in table.groupby("recording", sort=False).label:
            shares = ", ".join(f"{share:.0%} {label}" for label, share in labels.value_counts(normalize=True).items())
            print(f"{name}: {len(labels)} windows, {shares}")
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
    plugins: o.Plugins = None,
) -> None:
    """Denoise signals or compute features, with no model."""
    from zoo.experiments.process import process_file

    table = process_file(path, steps, out, signals=signals or (), baseline=baseline, plot=plot)
    print(f"{out}: {len(table)} rows, {len(table.columns)} columns")
