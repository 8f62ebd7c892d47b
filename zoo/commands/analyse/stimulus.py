"""Relate a video's sound and image features to EEG or a face."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Argument, Option

from zoo.analysis.stimulus import CUES, canonical_correlation, stimulus_cues
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError
from zoo.core.progress import log, track
from zoo.core.recording import Recording, Signal
from zoo.features.eeg.bands import BANDS, POWER_FLOOR, band_power
from zoo.features.face import face_geometry
from zoo.io import read_with
from zoo.io.hints import Hints
from zoo.io.tables.columns import has_columns, read_columns
from zoo.reports import text
from zoo.reports.figures import BLUE, GREY, drawing, png, shortened

_BANDS = {name: BANDS[name] for name in ("theta", "alpha", "beta")}
_MAX_LOADINGS = 8


def stimulus(
    videos: Annotated[list[Path], Argument(metavar="VIDEO", help="The clips that one person watched.")],
    out: o.OutFolder,
    responses: Annotated[
        list[Path] | None,
        Option("--response", metavar="PATH", help="EEG, face landmarks or a feature table. One for each video."),
    ] = None,
    length_s: Annotated[float, Option("--length", metavar="SECONDS", help="The length of a window.")] = 15.0,
    hop_s: Annotated[float, Option("--hop", metavar="SECONDS", help="The time from one window to the next.")] = 1.0,
    offsets: Annotated[
        list[float] | None,
        Option(
            "--offset",
            metavar="SECONDS",
            help="The time in the response at which the video starts. Give it once, or once for each video.",
        ),
    ] = None,
    seed: o.Seed = 0,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> str:
    responses, offsets_s, hints = responses or [], offsets or [0.0], o.hints(rate, units, columns)
    outputs = Outputs.checked(out, "cues.csv cues.png cca.csv loadings.csv cca.png", [*videos, *responses])
    paired = len(responses) in (0, len(videos)) and len(offsets_s) in (1, len(videos))
    if not paired or not np.isfinite(offsets_s).all():
        raise ZooError(
            f"The responses and offsets do not match the {len(videos)} videos. "
            "Give one --response for each video, in the same order, and --offset once or once for each."
        )
    sources = {path: _read_response(path, hints) for path in responses}  # before the slow part
    clips = [stimulus_cues(video, length_s=length_s, hop_s=hop_s) for video in track(videos, "Reading videos")]
    cues = (
        pd.concat(clips, keys=[video.name for video in videos], names=["video"]).reset_index(0).reset_index(drop=True)
    )
    files: dict[str, pd.DataFrame | bytes] = {
        "cues.csv": cues,
        "cues.png": _cues_plot(clips[0].set_index("end_s")[CUES], videos[0].name),
    }
    summary = f"{cues[CUES].notna().any().sum()} cues in {len(cues)} windows."
    if responses:
        measured = [
            _response_features(path, sources[path], clip[["start_s", "end_s"]].to_numpy() + offset_s, hop_s)
            for path, clip, offset_s in zip(responses, clips, np.broadcast_to(offsets_s, len(clips)), strict=True)
        ]
        x, y = _drop_gaps(cues[CUES], pd.concat(measured, ignore_index=True))
        found = canonical_correlation(x, y, overlap=math.ceil(length_s / hop_s - 1e-9) - 1, seed=seed)
        files |= {"cca.csv": found.components, "loadings.csv": found.loadings}
        files["cca.png"] = _canonical_plot(found.components, found.loadings)
        rows = [
            [str(k), f"{fitted:.2f}", f"{held:.2f}", f"{p:.2g}"]
            for k, fitted, held, p in found.components.itertuples(index=False)
        ]
        summary += "\n" + text.table(["component", "r, fitted", "r, held out", "p"], rows)
    outputs.write(files)
    return summary


def _read_response(path: Path, hints: Hints) -> pd.DataFrame | Recording:
    if has_columns(path, ["start_s", "end_s"]):
        table = read_columns(path, ["start_s", "end_s"])
        if "recording" in table and len(set(table.text("recording"))) > 1:
            raise ZooError(f"{path}: holds several recordings. Give a table for each video.")
        return table.features().assign(**{name: table.numbers(name, filled=True) for name in ("start_s", "end_s")})
    recording = read_with(path, hints)
    if "eeg" not in recording and "face" not in recording:
        raise ZooError(f"{path}: has no EEG and no face. For other signals, give the feature table of zoo process.")
    return recording


def _response_features(path: Path, source: pd.DataFrame | Recording, spans: np.ndarray, hop_s: float) -> pd.DataFrame:
    """A row for each span: EEG band power and mean face geometry, or the mean of a table's rows inside it."""
    if isinstance(source, Recording):
        kinds = {"eeg": _eeg_features, "face": _face_features}
        found = pd.concat([make(source[name], spans) for name, make in kinds.items() if name in source], axis=1)
    else:
        values, slack_s = source.drop(columns=["start_s", "end_s"]), hop_s / 2
        inside = ((source.start_s > a - slack_s) & (source.end_s <= b + slack_s) for a, b in spans)
        found = pd.DataFrame([values[rows].mean() for rows in inside])
    if found.isna().all(axis=None):
        raise ZooError(
            f"{path}: has nothing in the video's windows, from {spans[0, 0]:g} to {spans[-1, 1]:g} s. "
            "Check --offset, and that a table's windows are no longer than --length."
        )
    return found


def _sample_slices(signal: Signal, spans: np.ndarray) -> dict[int, slice]:
    """By row, the samples of the spans that the signal covers."""
    edges = signal.index(spans)
    return {row: slice(a, b) for row, (a, b) in enumerate(edges) if 0 <= a < b <= signal.samples + 1}


def _eeg_features(eeg: Signal, spans: np.ndarray) -> pd.DataFrame:
    powers = np.full((len(spans), len(_BANDS) * len(eeg.channels)), np.nan)
    for row, piece in _sample_slices(eeg, spans).items():
        powers[row] = band_power(eeg.data[:, piece], eeg.rate_hz, bands=list(_BANDS.values())).ravel()
    names = [f"eeg_{band}_{channel}" for band in _BANDS for channel in eeg.channels]
    return pd.DataFrame(np.log10(np.maximum(powers, POWER_FLOOR)), columns=names)


def _face_features(face: Signal, spans: np.ndarray) -> pd.DataFrame:
    frames = pd.DataFrame(face_geometry(face.data.reshape(2, -1, face.samples).T)).add_prefix("face_")
    means = {row: frames[piece].mean() for row, piece in _sample_slices(face, spans).items()}
    return pd.DataFrame.from_dict(means, orient="index").reindex(index=range(len(spans)), columns=frames.columns)


def _drop_gaps(x: pd.DataFrame, y: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Without the columns that are mostly empty, and then the windows with a gap."""
    covered = y.notna().any(axis=1)
    kept = [table.loc[:, table[covered].notna().mean() > 0.5] for table in (x, y)]
    if lost := y.columns.difference(kept[1].columns).tolist():
        log.warning("%d response columns, such as %s, are mostly empty and are left out.", len(lost), lost[0])
    whole = pd.concat(kept, axis=1).notna().all(axis=1)
    if not whole.all():
        log.warning("%d of %d windows have a gap, or no response, and are left out.", (~whole).sum(), len(whole))
    return kept[0][whole], kept[1][whole]


def _cues_plot(cues: pd.DataFrame, video: str) -> bytes:
    """One clip's cues by the ``end_s`` in their index, each from its lowest to its highest."""
    cues = cues.dropna(axis=1, how="all")
    low, high, half_s = cues.min(), cues.max(), np.diff(cues.index).min(initial=60) / 2
    shares = (cues - low) / (high - low).clip(lower=0.01)  # so that rounding noise is no pattern
    with drawing(1 + 0.2 * len(low)) as figure:
        axes, extent = figure.subplots(), (cues.index[0] - half_s, cues.index[-1] + half_s, len(low) - 0.5, -0.5)
        image = axes.imshow(shares.T, aspect="auto", extent=extent, vmin=0, vmax=1, interpolation="nearest")
        axes.set_yticks(range(len(low)), [f"{name} ({low[name]:.2f} to {high[name]:.2f})" for name in cues])
        axes.set(xlabel="end of the window (s)", title=shortened(video))
        figure.colorbar(image, aspect=40).set_ticks([0, 1], labels=["lowest", "highest"])
        return png(figure)


def _canonical_plot(components: pd.DataFrame, loadings: pd.DataFrame) -> bytes:
    with drawing(3.2, 11) as figure:
        bars, *sides = figure.subplots(1, 3)
        bars.bar(components.component - 0.2, components.r_fitted, 0.4, color=GREY, label="fitted")
        bars.bar(components.component + 0.2, components.r_held_out, 0.4, color=BLUE, label="held out")
        bars.set_xticks(components.component, [f"{c.component}\np = {c.p:.2g}" for c in components.itertuples()])
        bars.set(ylabel="canonical correlation", ylim=(None, 1))
        for axes, (side, own) in zip(sides, loadings.groupby("side"), strict=True):
            top = own.loc[own.component_1.abs().nlargest(_MAX_LOADINGS).index[::-1]]
            axes.barh(range(len(top)), top.component_1, color=BLUE, tick_label=[shortened(n, 24) for n in top.name])
            axes.set(xlim=(-1, 1), xlabel="correlation with component 1", title=f"{side}s")
        figure.legend(loc="outside upper left", ncols=2)
        return png(figure)
