"""``zoo hotspots``: samples, or timelines and tracks, to a map."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from zoo.analysis.hotspots import Hotspots, Settings, find_hotspots
from zoo.analysis.samples import read_samples, read_timelines_on_tracks, track_files
from zoo.analysis.tracks import causes
from zoo.commands.outputs import Outputs
from zoo.core.errors import ZooError, import_extra
from zoo.core.progress import log
from zoo.reports import text
from zoo.reports.hotspots import hotspot_map, hotspot_page

_PRINTED = 10


def map_hotspots(
    tables: Sequence[Path],
    out: Path,
    settings: Settings,
    *,
    tracks: Sequence[Path],
    label: str,
    offset_s: float,
    seed: int,
) -> str:
    """Write the hotspots as GeoJSON, a table, a picture and a page. Returns what to print."""
    import_extra("pyproj", "maps")
    tracks, dropped = track_files(tracks, but=tables), Counter[str]()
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
    method = asdict(settings) | {
        "seed": seed,
        "cells_tested": found.tested,
        "samples": len(samples),
        "dropped": dropped,
    }
    outputs.write(
        {
            "hotspots.geojson": json.dumps(found.geojson() | {"analysis": method}) + "\n",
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
