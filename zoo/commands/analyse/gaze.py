"""Find gaze fixations, the objects seen and the EEG response."""

import re
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Argument, Option

from zoo.analysis import gaze as eyes
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Signal
from zoo.io import read_with
from zoo.io.tables.columns import read_columns
from zoo.reports.figures import BLUE, GREY, MAX_LEGEND_ENTRIES, class_colours, drawing, panel_grid, png, shortened

_FILES = "fixations.csv gaze.png detections.csv events.csv potentials.csv potentials.png"
_MAX_PANELS = 12


def gaze(
    table: Annotated[
        Path, Argument(metavar="GAZE.csv", help="A table of time_s, x and y in pixels, and optionally confidence.")
    ],
    out: o.OutFolder,
    frame: Annotated[
        str | None, Option(metavar="WxH", help="The scene image's size in pixels. Needed for angles.")
    ] = None,
    fov_deg: Annotated[
        float | None, Option("--fov", metavar="DEGREES", help="The scene image's horizontal field of view, in degrees.")
    ] = None,
    targets: Annotated[
        Path | None,
        Option(
            metavar="FILE.csv", help="Calibration targets, to measure accuracy: a table of start_s, end_s, x and y."
        ),
    ] = None,
    boxes: Annotated[
        Path | None,
        Option(
            metavar="FILE.csv",
            help="The objects in the scene: a table of start_s, end_s, label, left, top, right and bottom.",
        ),
    ] = None,
    video: Annotated[Path | None, Option(metavar="FILE", help="Detect the objects in this scene video.")] = None,
    detector: Annotated[
        str, Option(metavar="NAME|DIR", help="The object detector for --video.")
    ] = "facebook/detr-resnet-50",
    eeg: Annotated[
        Path | None, Option(metavar="PATH", help="An EEG recording, for fixation-related potentials.")
    ] = None,
    offset_s: Annotated[
        float, Option("--offset", metavar="SECONDS", help="The time in the EEG at which time_s is 0.")
    ] = 0.0,
    step_px: Annotated[
        float, Option("--step", metavar="PIXELS", help="The largest movement between two samples of one fixation.")
    ] = 25.0,
    min_s: Annotated[float, Option("--duration", metavar="SECONDS", min=0.02, help="The shortest fixation.")] = 0.5,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> str:
    hints = o.hints(rate, units, columns)
    outputs = Outputs.checked(out, _FILES, [table, targets, boxes, video, eeg])
    if boxes and video:
        raise ZooError("--boxes and --video both give the objects. Leave one out.")
    size = _parse_frame(frame, fov_deg) if frame or fov_deg is not None or targets else None
    shown = _read_spans(targets, ["x", "y"]) if targets else None
    objects = _read_spans(boxes, eyes.BOX[2:]) if boxes else None
    signal = read_with(eeg, hints)["eeg"] if eeg else None
    gaze, total = _read_gaze(table)

    fixations = _find_fixations(table, gaze, step_px, min_s)
    if size and fov_deg:
        fixations = eyes.gaze_quality(gaze, fixations, shown, size, fov_deg)
    if targets and not fixations.accuracy_deg.count():
        raise ZooError(
            f"{targets}: no target is shown during a fixation. Give its times on the same clock as the gaze's time_s."
        )
    tables, plots = {"fixations.csv": fixations}, {}
    if video:
        objects = tables["detections.csv"] = eyes.detect_boxes(video, fixations, detector)
    if objects is not None:
        fixations["label"] = eyes.fixated(fixations, objects)
        tables["events.csv"] = eyes.object_events(gaze, objects)
    if signal:
        tables["potentials.csv"] = _potentials(str(eeg), signal, fixations, offset_s)
        plots["potentials.png"] = _potentials_plot(tables["potentials.csv"], signal.unit)

    outputs.write({**tables, **plots, "gaze.png": _gaze_plot(gaze, fixations, shown)})
    return _summary(tables, len(gaze), total)


def _find_fixations(path: Path, gaze: pd.DataFrame, step_px: float, min_s: float) -> pd.DataFrame:
    fixations = eyes.find_fixations(gaze, step_px=step_px, min_s=min_s)
    if not len(fixations):
        raise ZooError(
            f"{path}: has no fixation, which is {min_s:g} s without a jump of over {step_px:g} pixels. "
            "Check that time_s is in seconds, lower --duration, or raise --step."
        )
    return fixations


def _summary(tables: dict[str, pd.DataFrame], trusted: int, total: int) -> str:
    fixations = tables["fixations.csv"]
    median_s = (fixations.end_s - fixations.start_s).median()
    lines = [
        f"{len(fixations)} fixations, with a median length of {median_s:.2f} s; "
        f"{trusted} of {total} samples were usable."
    ]
    if "precision_deg" in fixations:
        lines.append(f"Precision: {fixations.precision_deg.mean():.2f} degrees.")
    if (accuracy := fixations.get("accuracy_deg")) is not None:
        lines.append(f"Accuracy: {accuracy.mean():.2f} degrees, over {accuracy.count()} fixations.")
    if (events := tables.get("events.csv")) is not None:
        counts = ", ".join(f"{count} {label}" for label, count in events.label.value_counts().items())
        lines.append(f"Events: {counts or 'none'}.")
    if (potentials := tables.get("potentials.csv")) is not None:
        lines.append(f"Potentials: over {potentials.groupby('label').fixations.first().sum()} fixations.")
    return "\n".join(lines)


def _parse_frame(frame: str | None, fov_deg: float | None) -> tuple[int, int]:
    size = re.fullmatch(r"([1-9]\d*) ?[x×] ?([1-9]\d*)", (frame or "").lower())
    if not size or not 0 < (fov_deg or 0) < 180:
        raise ZooError("Angles need the scene image's size and its field of view, as in --frame 1280x720 --fov 90.")
    return int(size[1]), int(size[2])


def _read_gaze(path: Path) -> tuple[pd.DataFrame, int]:
    """The trusted samples in time order, and the number of all."""
    table = read_columns(path, ["time_s", "x|x_px", "y|y_px"])
    gaze = pd.DataFrame(
        {"time_s": table.numbers("time_s", filled=True), "x": table.numbers("x|x_px"), "y": table.numbers("y|y_px")}
    )
    if "confidence" in table:
        gaze["confidence"] = table.numbers("confidence")
        table.refuse(gaze.confidence.to_numpy() > 1, "confidence", "Give it from 0 to 1.")
    kept = eyes.trusted(gaze.sort_values("time_s", kind="stable"))
    if len(kept) < 2:
        raise ZooError(
            f"{path}: has no positions with a confidence of {eyes.MIN_CONFIDENCE} or more. Check the export."
        )
    if np.percentile(kept[["x", "y"]].abs(), 90) <= 1.5:
        raise ZooError(f"{path}: x and y look like fractions of the scene image. Multiply them by its size in pixels.")
    if (interval_s := kept.time_s.drop_duplicates().diff().median()) > 0.25:
        raise ZooError(
            f"{path}: its samples are {interval_s:g} s apart, which is too slow for gaze data. Give time_s in seconds."
        )
    if repeated := kept.time_s.duplicated().sum():
        log.warning("%s: %d samples repeat a time, and are left out.", path, repeated)
    return kept.drop_duplicates("time_s", ignore_index=True), len(gaze)


def _read_spans(path: Path, names: list[str]) -> pd.DataFrame:
    table = read_columns(path, names := ["start_s", "end_s", *names])
    spans = pd.DataFrame(
        {name: (table.text if name == "label" else table.numbers)(name, filled=True) for name in names}
    )
    for low, high in (("start_s", "end_s"), ("left", "right"), ("top", "bottom")):
        if high in spans:
            table.refuse((spans[high] <= spans[low]).to_numpy(), high, f"It must be above {low}.")
    return spans


def _potentials(where: str, eeg: Signal, fixations: pd.DataFrame, offset_s: float) -> pd.DataFrame:
    """Only of fixations that last the whole epoch, since the next saccade would swamp it."""
    long = fixations[fixations.end_s - fixations.start_s >= eyes.POTENTIAL_S - 1e-6]
    labels = long.label.replace("", "none").to_numpy(str) if "label" in long else np.full(len(long), "all")
    potentials = eyes.fixation_potentials(eeg, long.start_s.to_numpy() + offset_s, labels)
    if not len(potentials):
        raise ZooError(
            f"{where}: its {eeg.end_s:g} s cover none of the {len(long)} fixations that last a second. "
            "Set --offset to the time in the EEG at which the gaze's time_s is 0."
        )
    return potentials


def _gaze_plot(gaze: pd.DataFrame, fixations: pd.DataFrame, targets: pd.DataFrame | None) -> bytes:
    gaze, labels = gaze[:: 1 + len(gaze) // 20_000], fixations.get("label", pd.Series("", fixations.index))
    named = labels[labels != ""].value_counts().index[:MAX_LEGEND_ENTRIES]
    with drawing(5.5) as figure:
        axes = figure.subplots()
        axes.plot(gaze.x, gaze.y, color=GREY, linewidth=0.4, alpha=0.6, zorder=0)
        groups = [(name, colour, labels == name) for name, colour in class_colours(list(named)).items()]
        for name, colour, chosen in [
            ("other" if len(named) else "fixation", GREY if len(named) else BLUE, ~labels.isin(named)),
            *groups,
        ]:
            if len(own := fixations[chosen]):
                sizes = 150 * (own.end_s - own.start_s).clip(upper=5)
                axes.scatter(own.x, own.y, sizes, colour, alpha=0.6, linewidths=0, label=shortened(name))
        if targets is not None:
            axes.plot(targets.x, targets.y, "+", color="black", label="target")
        axes.set(xlabel="x (pixels)", ylabel="y (pixels)", aspect="equal", adjustable="datalim")
        axes.invert_yaxis()
        figure.legend(loc="outside upper left", ncols=5)
        return png(figure)


def _potentials_plot(potentials: pd.DataFrame, unit: str) -> bytes:
    """The channels with the largest potentials, for the commonest labels."""
    counts = potentials.groupby("label").fixations.first().nlargest(MAX_LEGEND_ENTRIES)
    channels = potentials.iloc[:, 3:].abs().max().nlargest(_MAX_PANELS).index
    columns = min(len(channels), 3)
    with drawing(0.8 + 2 * -(-len(channels) // columns)) as figure:
        for axes, channel in zip(panel_grid(figure, len(channels), columns, sharey=True), channels, strict=True):
            for label, colour in class_colours(list(counts.index)).items():
                own = potentials[potentials.label == label]
                axes.plot(own.time_s, own[channel], color=colour, label=f"{shortened(label)} ({counts[label]})")
            axes.axvline(0, color=GREY, linewidth=0.6)
            axes.set_title(shortened(channel), loc="left")
        figure.supxlabel("seconds from the fixation's start", fontsize=9)
        figure.supylabel(unit, fontsize=9)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=4)
        return png(figure)
