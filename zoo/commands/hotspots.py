"""Map the places with more stress than chance would put there."""

import json
import math
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import pandas as pd
from typer import Argument, Option

from zoo.analysis.hotspots import Hotspots, choose_settings, find_hotspots
from zoo.analysis.samples import read_samples, read_timelines_on_tracks, track_files
from zoo.analysis.tracks import causes
from zoo.commands import options as o
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log
from zoo.reports import text
from zoo.reports.hotspots import hotspot_map, hotspot_page

_PRINTED = 10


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
    offset_s: Annotated[float, Option("--offset", metavar="SECONDS", help="Add this to the timelines' times.")] = 0.0,
    seed: o.Seed = 0,
) -> str:
    """Write the hotspots as GeoJSON, a table, a picture and a page. Returns what to print."""
    settings = choose_settings(method, radius, simulations, alpha)
    import_extra("pyproj", "maps")
    tracks, dropped = track_files(tracks or (), but=tables), Counter[str]()
    outputs = Outputs.checked(out, "hotspots.geojson hotspots.csv map.png map.html", [*tables, *tracks])
    if not math.isfinite(offset_s):
        raise ZooError(f"--offset is {offset_s}. Give a number of seconds.")
    if tracks:
        samples = read_timelines_on_tracks(tables, tracks, dropped, label=label, offset_s=offset_s)
    elif offset_s or label != "stress":
        raise ZooError("--offset and --label are for timelines. Add --track, or leave them out.")
    else:
        samples = read_samples(tables, dropped)
    notes = [f"Dropped {dropped.total()} samples: {causes(dropped)}."] if dropped else []
    if settings.method == "published":
        notes.append("The published test ignores runs of stress and tests each cell alone: it finds hotspots in noise.")
    for note in notes:
        log.warning("%s", note)
    found = find_hotspots(samples, settings, seed=seed)
    summary, overview = _summary(found, samples), hotspot_map(found)
    about = asdict(settings) | {
        "seed": seed,
        "cells_tested": found.tested,
        "samples": len(samples),
        "dropped": dropped,
    }
    outputs.write(
        {
            "hotspots.geojson": json.dumps(found.geojson() | {"analysis": about}) + "\n",
            "hotspots.csv": found.table,
            "map.png": overview,
            "map.html": hotspot_page(found, overview, summary, notes),
        }
    )
    shown = found.table.head(_PRINTED).drop(columns="area_m2").astype(str)
    listed = [text.table(list(shown), shown.to_numpy().tolist())] * bool(len(shown))
    return "\n".join([summary, *listed, f"Map: {out / 'map.html'}"])


def _summary(found: Hotspots, samples: pd.DataFrame) -> str:
    count, outings = len(found.table), len(samples[["subject", "recording"]].drop_duplicates())
    people = samples.subject.nunique()
    return (
        f"{count or 'No'} hotspot{'s' * (count > 1)} in {len(samples)} samples ({samples.stress.mean():.1%} stress) "
        f"from {outings} outing{'s' * (outings > 1)} of {people} {'people' if people > 1 else 'person'}."
    )
