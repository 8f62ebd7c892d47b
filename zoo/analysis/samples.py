"""The files of ``zoo hotspots`` as one table of ``subject, recording, time_s, lat, lon, stress``."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.analysis.tracks import clean_fixes, drop, join_tracks
from zoo.core.errors import ZooError, unknown_name
from zoo.core.progress import log
from zoo.io.formats.gpx import is_gpx, read_gpx
from zoo.io.tables.columns import LAT, LON, Columns, casefolded, read_columns

_CLOCK = "time_utc|time|timestamp|datetime|date_time"
_UNIX_FROM_S = 1e8  # no recording lasts three years
_STRESS = {"true": 1.0, "yes": 1.0, "stress": 1.0, "false": 0.0, "no": 0.0, "rest": 0.0, "unknown": np.nan}


def read_samples(paths: Sequence[Path], dropped: Counter[str]) -> pd.DataFrame:
    """What cannot be used is counted in `dropped`, by cause."""
    samples = pd.concat(map(_samples, paths), ignore_index=True)
    samples = samples.astype({"subject": "category", "recording": "category"})
    samples = clean_fixes(samples, _listed(paths), dropped)
    return drop(samples, samples.stress.isna(), "without a stress label", dropped)


def _samples(path: Path) -> pd.DataFrame:
    hint = "A timeline from zoo predict needs its GPS tracks, with --track."
    table = read_columns(path, ["subject", "recording", f"time_s|{_CLOCK}", LAT, LON, "stress"], hint=hint)
    stress = table.numbers("stress", words=_STRESS)
    table.refuse(~np.isin(stress, [0, 1]) & ~np.isnan(stress), "stress", "Write 0 or 1, or leave it empty.")
    names = {name: table.text(name, filled=True) for name in ("subject", "recording")}
    return _fixes(table).assign(**names, stress=stress)


def _fixes(table: Columns) -> pd.DataFrame:
    time_s = table.numbers("time_s") if "time_s" in table else table.clock(_CLOCK)
    return pd.DataFrame({"time_s": time_s, "lat": table.numbers(LAT), "lon": table.numbers(LON)})


def track_files(paths: Sequence[Path], but: Sequence[Path]) -> list[Path]:
    """Each file once, with the GPX and CSV files of any folder."""
    files: dict[Path, Path] = {}
    others = {path.resolve() for path in but}
    for path in paths:
        found = [path]
        if path.is_dir():
            found = [file for file in sorted(path.glob("[!.]*")) if file.suffix.lower() in (".gpx", ".csv")]
            if not (found := [file for file in found if file.resolve() not in others]):
                raise ZooError(f"{path}: holds no .gpx or .csv track. Check the folder.")
        files |= {file.resolve(): file for file in found}
    return list(files.values())


def read_timelines_on_tracks(
    timelines: Sequence[Path], paths: Sequence[Path], dropped: Counter[str], *, label: str, offset_s: float
) -> pd.DataFrame:
    """A sample for each fix. Tracks with clock times meet ``time_utc``; those in seconds from the start, ``end_s``."""
    tracks = {key: clean_fixes(fixes, key[0], dropped) for path in paths for key, fixes in _tracks(path)}
    relative = [key[0] for key, fixes in tracks.items() if fixes.time_s.max() < _UNIX_FROM_S]
    if 0 < len(relative) < len(tracks):
        raise ZooError(
            f"{relative[0]}: gives times in seconds from a start, but other tracks have clock times. "
            "Use the same kind of time in all tracks."
        )
    decisions = pd.concat([_decisions(path, label, clock=not relative) for path in timelines], ignore_index=True)
    names = {casefolded(name): name for name in set(decisions.recording)}
    tracks = {(file, names.get(casefolded(name), name)): fixes for (file, name), fixes in tracks.items()}
    if label not in (labels := set(decisions.label)):
        raise ZooError(
            f"{_listed(timelines)}: no window is labelled {label}, only {', '.join(sorted(labels))}. "
            "Choose one of those with --label."
        )
    if relative and len(names) > 1 and (stray := [key for key in tracks if casefolded(key[1]) not in names]):
        cause = unknown_name("recording", stray[0][1], names.values())
        raise ZooError(
            f"{stray[0][0]}: gives times in seconds from a start, so it must be named after its recording. {cause}"
        )
    if (exercise := (decisions.quality == "exercise").mean()) > 0.2:
        log.warning(
            "%.0f%% of the windows are labelled unknown because the wearer was moving. "
            "zoo predict --ignore acc predicts those too, but may then mistake exertion for stress.",
            100 * exercise,
        )
    decisions[["start_s", "time_s"]] += offset_s
    samples = join_tracks(decisions, tracks, dropped)
    return drop(samples, samples.stress.isna(), "labelled unknown", dropped)


def _tracks(path: Path) -> Iterator[tuple[tuple[str, str], pd.DataFrame]]:
    if is_gpx(path):
        yield (str(path), path.stem), read_gpx(path)
        return
    table = read_columns(path, [f"time_s|{_CLOCK}", LAT, LON])
    fixes = _fixes(table)
    if _CLOCK in table and "time_s" in table:
        fixes["time_s"] = table.clock(_CLOCK)
    names = table.text("recording", filled=True) if "recording" in table else np.full(len(fixes), path.stem)
    for name, own in fixes.groupby(names):
        yield (str(path), name), own


def _decisions(path: Path, label: str, *, clock: bool) -> pd.DataFrame:
    table = read_columns(path, ["recording", "start_s", "end_s", "label", *["time_utc"] * clock])
    start_s, end_s = (table.numbers(name, filled=True) for name in ("start_s", "end_s"))
    time_s = table.clock("time_utc") if clock else end_s
    fix = (
        "The recording has no start time, so its track cannot use clock times. "
        "Give the track a time_s column, in seconds from the recording's start."
    )
    table.refuse(np.isnan(time_s), "time_utc", fix)
    names, labels = table.text("recording", filled=True), pd.Series(table.text("label", filled=True)).str.lower()
    return pd.DataFrame(
        {
            "subject": table.text("subject", filled=True) if "subject" in table else names,
            "recording": names,
            "start_s": time_s - (end_s - start_s),
            "time_s": time_s,
            "label": labels.replace(label.lower(), label),
            "stress": (labels == label.lower()).astype(float).where(labels != "unknown"),
            "quality": table.text("quality") if "quality" in table else "",
        }
    )


def _listed(paths: Sequence[Path]) -> str:
    return f"{paths[0]} and {len(paths) - 1} more" if len(paths) > 1 else str(paths[0])
