"""GPX tracks."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from zoo.core.errors import ZooError
from zoo.io.decoding import read_text
from zoo.io.tables.dates import parse_time

if TYPE_CHECKING:
    import pandas as pd


def is_gpx(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return path.suffix.lower() == ".gpx" or b"<gpx" in file.read(4096).replace(b"\0", b"")
    except OSError as error:
        raise ZooError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def read_gpx(path: Path) -> "pd.DataFrame":
    """``time_s`` (Unix), ``lat`` and ``lon`` of every track point; NaN for what a point lacks."""
    import pandas as pd

    text = read_text(path).strip()
    if "<!ENTITY" in text:
        raise ZooError(f"{path}: declares XML entities, which GPX has no use for. Export it again.")
    try:
        points = ElementTree.fromstring(text).findall(".//{*}trkpt")
    except ElementTree.ParseError as error:
        raise ZooError(f"{path}: is not well-formed GPX ({error}). Export it again.") from error

    def value(cell: str | None, parse: Callable[[str], float], kind: str) -> float:
        try:
            return parse(cell) if cell and cell.strip() else math.nan
        except ValueError as error:
            raise ZooError(f"{path}: a track point has {cell!r} for its {kind}. Export it again.") from error

    rows = []
    for point in points:
        fixed = (point.findtext("{*}fix") or "").strip() != "none"
        time_s = value(point.findtext("{*}time"), lambda cell: parse_time(cell).timestamp(), "time")
        rows.append([time_s, *(value(point.get(name) if fixed else None, float, name) for name in ("lat", "lon"))])
    fixes = pd.DataFrame(rows, columns=["time_s", "lat", "lon"], dtype=float)
    if fixes.time_s.isna().all():
        raise ZooError(f"{path}: has no track point with a time. Export the recorded activity, not a planned route.")
    return fixes
