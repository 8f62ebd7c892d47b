"""Commands that say where people were stressed, and in response to what."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from zoo.cli import options as o

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Routes, saliency, features, stimuli, gaze and more.")

Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="Of the random draws.")]
Trained = Annotated[str, Argument(help="A name from zoo list checkpoints, or a folder.")]
Data = Annotated[str | None, Option(metavar="NAME|MANIFEST", help="Default: what the checkpoint was trained on.")]
Windows = Annotated[int, Option(metavar="N", min=20, max=10_000, help="Use at most this many, drawn at random.")]


def hotspots(
    tables: Annotated[
        list[Path],
        Argument(
            metavar="SAMPLES.csv",
            help="With the columns subject, recording, time_s, lat, lon, stress. With --track: timelines.",
        ),
    ],
    out: o.OutFolder,
    tracks: Annotated[
        list[Path] | None,
        Option("--track", metavar="PATH", help="A GPX or CSV track, or a folder of them. May be repeated."),
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help="shift, or published for Lee's uncorrected test.")] = "shift",
    radius: Annotated[float | None, Option(metavar="METRES", help="Of the kernel. Default: 6; published, 3.")] = None,
    simulations: Annotated[int | None, Option(metavar="N", help="Default: 999; published, 100.")] = None,
    alpha: Annotated[float | None, Option(metavar="P", help="Default: 0.05; published, 0.01.")] = None,
    label: Annotated[str, Option(metavar="CLASS", help="The timelines' class to map.")] = "stress",
    offset: Annotated[float, Option(metavar="SECONDS", help="Add this to the timelines' times.")] = 0.0,
    seed: Seed = 0,
) -> None:
    """Map the places with more stress than chance would put there."""
    from zoo.analysis.hotspots import choose_settings
    from zoo.commands.hotspots import map_hotspots

    settings = choose_settings(method, radius, simulations, alpha)
    print(map_hotspots(tables, out, settings, tracks=tracks or (), label=label, offset_s=offset, seed=seed))


@app.command()
def route(
    tables: Annotated[list[Path], Argument(metavar="WALKS.csv", help="time_s or end_s, and features, by recording.")],
    out: o.OutFolder,
    features: Annotated[
        list[str] | None, Option("--feature", metavar="COLUMN", help="Default: all. May be repeated.")
    ] = None,
    align: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Warp by this. Default: lat and lon, or else the features. May be repeated."),
    ] = None,
    reference: Annotated[str | None, Option(metavar="NAME", help="Default: the walk of median length.")] = None,
) -> None:
    """Align repeated walks, and show where features are high."""
    from zoo.commands import analyse_signals

    print(analyse_signals.route(tables, out, features=features or (), align=align or (), reference=reference))


@app.command()
def saliency(
    checkpoint: Trained,
    out: o.OutFolder,
    dataset: Data = None,
    windows: Windows = 400,
    seed: Seed = 0,
    plugins: o.Plugins = None,
) -> None:
    """Map where on the scalp a topomap model looks."""
    from zoo.commands import analyse_models

    print(analyse_models.saliency(checkpoint, out, dataset=dataset, windows=windows, seed=seed))


@app.command()
def embedding(
    checkpoint: Trained,
    out: o.OutFolder,
    dataset: Data = None,
    windows: Windows = 2000,
    seed: Seed = 0,
    plugins: o.Plugins = None,
) -> None:
    """Draw a model's features by class, subject and context."""
    from zoo.commands import analyse_models

    print(analyse_models.embedding(checkpoint, out, dataset=dataset, windows=windows, seed=seed))


@app.command()
def kruskal(
    recipe: o.Recipe,
    out: o.OutFolder,
    overrides: o.Overrides = None,
    dataset: o.Dataset = None,
    plugins: o.Plugins = None,
) -> None:
    """Test which of a recipe's features differ between classes."""
    from zoo.commands import analyse_features

    print(analyse_features.kruskal(recipe, overrides or (), out, dataset=dataset))


@app.command()
def stimulus(
    videos: Annotated[list[Path], Argument(metavar="VIDEO", help="The clips that one person watched.")],
    out: o.OutFolder,
    responses: Annotated[
        list[Path] | None,
        Option("--response", metavar="PATH", help="EEG, face landmarks or a feature table. One for each video."),
    ] = None,
    length: Annotated[float, Option(metavar="SECONDS", help="Of a window.")] = 15.0,
    hop: Annotated[float, Option(metavar="SECONDS", help="From one window to the next.")] = 1.0,
    offsets: Annotated[
        list[float] | None,
        Option("--offset", metavar="SECONDS", help="When the video starts in its response. One, or one for each."),
    ] = None,
    seed: Seed = 0,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> None:
    """Take a video's cues, and relate them to EEG or a face."""
    from zoo.commands import analyse_stimulus

    summary = analyse_stimulus.stimulus(
        videos, out, responses=responses or (), length_s=length, hop_s=hop, offsets_s=offsets or [0.0], seed=seed,
        hints=o.hints(rate, units, columns),
    )  # fmt: skip
    print(summary)


@app.command()
def layers(
    first: Trained,
    second: Trained,
    out: o.OutFolder,
    dataset: Data = None,
    windows: Annotated[
        int, Option(metavar="N", min=20, max=2000, help="Use at most this many, drawn at random.")
    ] = 200,
    seed: Seed = 0,
    plugins: o.Plugins = None,
) -> None:
    """Compare two networks' layers on the same stimuli."""
    from zoo.commands import analyse_models

    print(analyse_models.layers(first, second, out, dataset=dataset, windows=windows, seed=seed))


@app.command()
def gaze(
    table: Annotated[Path, Argument(metavar="GAZE.csv", help="time_s, x, y in pixels, and optionally confidence.")],
    out: o.OutFolder,
    frame: Annotated[str | None, Option(metavar="WxH", help="The picture's size in pixels, for angles.")] = None,
    fov: Annotated[float | None, Option(metavar="DEGREES", help="The angle that its width spans.")] = None,
    targets: Annotated[Path | None, Option(metavar="FILE.csv", help="start_s, end_s, x, y, for accuracy.")] = None,
    boxes: Annotated[
        Path | None, Option(metavar="FILE.csv", help="start_s, end_s, label, left, top, right, bottom.")
    ] = None,
    video: Annotated[Path | None, Option(metavar="FILE", help="Find the boxes in this scene video.")] = None,
    detector: Annotated[str, Option(metavar="NAME|DIR", help="For --video.")] = "facebook/detr-resnet-50",
    eeg: Annotated[Path | None, Option(metavar="PATH", help="For fixation-related potentials.")] = None,
    offset: Annotated[float, Option(metavar="SECONDS", help="The time in the EEG at which time_s is 0.")] = 0.0,
    step: Annotated[float, Option(metavar="PIXELS", help="The largest step within a fixation.")] = 25.0,
    duration: Annotated[float, Option(metavar="SECONDS", min=0.02, help="The shortest fixation.")] = 0.5,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> None:
    """Find fixations, what they fell on, and the EEG after them."""
    from zoo.commands.analyse_gaze import analyse_gaze

    summary = analyse_gaze(
        table, out, frame=frame, fov_deg=fov, targets=targets, boxes=boxes, video=video, detector=detector,
        eeg=eeg, offset_s=offset, step_px=step, min_s=duration, hints=o.hints(rate, units, columns),
    )  # fmt: skip
    print(summary)


@app.command()
def ssvep(
    path: Annotated[Path, Argument(help="An EEG recording.")],
    out: o.OutFolder,
    frequencies: Annotated[
        list[str], Option("--frequency", metavar="[LABEL=]HZ", help="A flicker, with its events' label. Repeat it.")
    ],
    events: Annotated[
        Path | None, Option(metavar="FILE", help="time_s and label, or MNE's -eve.fif. Default: the recording's tags.")
    ] = None,
    start: Annotated[float, Option(metavar="SECONDS", help="From an event to its trial.")] = 1.0,
    length: Annotated[float, Option(metavar="SECONDS", min=0.1, max=600, help="Of a trial.")] = 4.0,
    channels: Annotated[
        list[str] | None, Option("--channel", metavar="NAME", help="Default: all. May be repeated.")
    ] = None,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
) -> None:
    """Tell from EEG which flicker was looked at."""
    from zoo.commands import analyse_signals

    summary = analyse_signals.ssvep(
        path, out, frequencies, events=events, start_s=start, length_s=length, channels=channels or (),
        hints=o.hints(rate, units, columns),
    )  # fmt: skip
    print(summary)
