"""GPS fixes: dropping the impossible ones, and giving each the label that a timeline had at its time."""

from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pandas as pd

from zoo.analysis.grid import on_sphere
from zoo.core.errors import ZooError
from zoo.core.progress import log

MAX_SPEED_M_S = 60.0
_NOISE_M = 20.0
_SETTLED_S = 60.0  # a track that jumps and then stays is believed
_HANDOVER_S = 5.0  # one logger's files may overlap by this much
JUMP = f"after a jump faster than {MAX_SPEED_M_S:g} m/s"


def clean_fixes(fixes: pd.DataFrame, where: object, dropped: Counter[str]) -> pd.DataFrame:
    """``time_s, lat, lon`` in time order within each ``subject`` and ``recording``, if it has those columns.

    What is left out is added to `dropped` by cause.
    """
    outside = (fixes.lat.abs() > 90) | (fixes.lon < -180) | (fixes.lon > 360)
    if outside.mean() > 0.5:
        lat, lon = fixes[outside][["lat", "lon"]].iloc[0]
        raise ZooError(
            f"{where}: has positions such as lat {lat:g}, lon {lon:g}. "
            "Give decimal degrees (WGS 84), and check that the two are not swapped."
        )
    keys, own = [name for name in ("subject", "recording") if name in fixes], Counter[str]()
    for cause, bad in {
        "without a time": fixes.time_s.isna(),
        "without a fix": fixes.lat.isna() | fixes.lon.isna(),
        "at (0, 0)": (fixes.lat == 0) & (fixes.lon == 0),
        "outside the range of degrees": outside,
    }.items():
        fixes = drop(fixes, bad[fixes.index], cause, own)
    fixes = drop(fixes, fixes.duplicated([*keys, "time_s"]), "at a repeated time", own).sort_values([*keys, "time_s"])
    if not len(fixes):
        raise ZooError(f"{where}: has no usable GPS fix ({causes(own) or 'it is empty'}). Check the export.")
    outing = fixes.groupby(keys, observed=True).ngroup().to_numpy() if keys else np.zeros(len(fixes))
    jumped = _find_jumps(on_sphere(fixes.lat.to_numpy(), fixes.lon.to_numpy()), fixes.time_s.to_numpy(), outing)
    if jumped.mean() > 0.4:
        raise ZooError(
            f"{where}: {jumped.sum()} of {len(fixes)} fixes come {JUMP}. "
            "Check that the times are in seconds, and that each recording is one person's track."
        )
    dropped.update(own)
    return drop(fixes, jumped, JUMP, dropped)


def drop(table: pd.DataFrame, bad: pd.Series | np.ndarray, cause: str, dropped: Counter[str]) -> pd.DataFrame:
    if not bad.any():
        return table
    dropped[cause] += int(bad.sum())
    return table[~bad]


def causes(dropped: Counter[str]) -> str:
    return ", ".join(f"{count} {cause}" for cause, count in dropped.most_common())


def _find_jumps(points: np.ndarray, time_s: np.ndarray, outing: np.ndarray) -> np.ndarray:
    """Tracks are cut at their jumps. Outwards from the longest piece, a short one must be within reach of the last."""

    def too_far(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points[a] - points[b], axis=-1) > _NOISE_M + MAX_SPEED_M_S * abs(time_s[a] - time_s[b])

    rows, jumped = np.arange(len(points)), np.zeros(len(points), bool)
    cuts = 1 + np.flatnonzero(too_far(rows[1:], rows[:-1]) & (outing[1:] == outing[:-1]))
    for own in np.unique(outing[cuts]):
        first, last = np.searchsorted(outing, [own, own + 1])
        pieces = np.split(rows[first:last], cuts[(first < cuts) & (cuts < last)] - first)
        longest = int(np.argmax([len(piece) for piece in pieces]))
        for onwards in (pieces[longest:], [piece[::-1] for piece in pieces[longest::-1]]):
            kept = onwards[0]
            for piece in onwards[1:]:
                if too_far(kept[-1], piece[0]) and np.ptp(time_s[piece]) < _SETTLED_S:
                    jumped[piece] = True
                else:
                    kept = piece
    return jumped


def join_tracks(
    timelines: pd.DataFrame, tracks: Mapping[tuple[str, str], pd.DataFrame], dropped: Counter[str]
) -> pd.DataFrame:
    """Samples, from decisions (``subject, recording, start_s, time_s, stress``) and tracks by file and name.

    Times are on one clock. A fix takes the next decision, which stands for the time since the one before it.
    A recording takes the tracks that bear its name, or else those that bear no one's and overlap it in time.
    """
    names, joined, missed = set(timelines.recording), [], []
    borrowed: dict[tuple[str, str], list[tuple[str, tuple[float, float]]]] = {}
    spans = {key: _span(track) for key, track in tracks.items()}
    for (subject, name), decisions in timelines.groupby(["subject", "recording"], observed=True):
        decisions = decisions.sort_values("time_s")
        if decisions.time_s.duplicated().any():
            raise ZooError(
                f"{name}: has two predictions for the same time. "
                "Give each timeline only once, and each recording a different name."
            )
        ends_s = decisions.time_s.to_numpy()
        starts_s = np.maximum(decisions.start_s, ends_s - (np.median(np.diff(ends_s)) if len(ends_s) > 1 else np.inf))
        span = (starts_s.min(), ends_s[-1])
        named = [key for key in tracks if key[1] == name]
        candidates = named or [key for key in tracks if key[1] not in names]
        own = [key for key in candidates if _shared_s(spans[key], span) > 0]
        if not own:
            missed.append(_no_overlap_message(name, span, {key: spans[key] for key in candidates}))
            continue
        for pair in combinations(own, 2):
            if _shared_s(spans[pair[0]], spans[pair[1]], span) > _HANDOVER_S:
                raise ZooError(
                    f"{name}: both {' and '.join(map(_track_name, pair))} cover its time. Say which track belongs "
                    f"to it: name the file after the recording, as in {name}.gpx, or add a recording column to a CSV."
                )
        for key in own if not named else ():
            borrowed.setdefault(key, []).append((name, span))
        fixes = pd.concat([tracks[key][["time_s", "lat", "lon"]] for key in own]).drop_duplicates("time_s")
        at = np.searchsorted(ends_s, fixes.time_s - 1e-3).clip(max=len(ends_s) - 1)
        covered = (starts_s.to_numpy()[at] + 1e-3 < fixes.time_s) & (fixes.time_s <= ends_s[at] + 1e-3)
        joined.append(fixes.assign(subject=subject, recording=name, stress=decisions.stress.to_numpy()[at])[covered])
    if not joined:
        raise ZooError(missed[0])
    for message in missed:
        log.warning("%s It is left out.", message)
    for key, users in borrowed.items():
        for (one, first), (other, second) in combinations(users, 2):
            if _shared_s(first, second, spans[key]) > _HANDOVER_S:
                log.warning(
                    "%s and %s are both matched to the track %s, as if they had walked together.",
                    *(one, other, _track_name(key)),
                )
                break
    samples = pd.concat(joined, ignore_index=True)
    if (unused := sum(map(len, tracks.values())) - len(samples)) > 0:
        dropped["outside every timeline"] += unused
    return samples


def _span(track: pd.DataFrame) -> tuple[float, float]:
    return track.time_s.min(), track.time_s.max()


def _shared_s(*spans: tuple[float, float]) -> float:
    return min(end for _, end in spans) - max(start for start, _ in spans)


def _track_name(key: tuple[str, str]) -> str:
    return key[0] if key[1] in key[0] else f"{key[0]} ({key[1]})"


def _no_overlap_message(
    name: str, span: tuple[float, float], spans: Mapping[tuple[str, str], tuple[float, float]]
) -> str:
    if not spans:
        return f"{name}: has no track, because every track is named after another recording. Add a track for it."

    def period(times_s: tuple[float, float]) -> str:
        if max(map(abs, times_s)) > 1e11 or times_s[0] < 1e8:
            return "{:.0f} to {:.0f} s".format(*times_s)
        return "{:%Y-%m-%d %H:%M:%S} to {:%Y-%m-%d %H:%M:%S} UTC".format(
            *(datetime.fromtimestamp(t, UTC) for t in times_s)
        )

    nearest = min(spans, key=lambda key: abs(spans[key][0] - span[0]))
    return (
        f"{name}: runs from {period(span)}, and overlaps no track. The nearest, {_track_name(nearest)}, runs from "
        f"{period(spans[nearest])}. If a clock or time zone is wrong, --offset adds seconds to the timelines."
    )
