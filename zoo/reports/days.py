"""A recording of more than a day, as days by hours."""

from datetime import date, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from zoo.core.windows import OK
from zoo.reports.measure import Measure

DAY_S = 86_400


def days_by_hours(
    timeline: pd.DataFrame, episodes: pd.DataFrame | None, measure: Measure, zone: tzinfo
) -> list[dict[str, Any]]:
    """For each local day: its ``name``, its ``answered_h``, the ``episodes`` that start in it, and 24 ``hours``.

    An hour is its mean, its answered share and its episodes; the share is NaN outside the recording. An hour that the
    clocks repeat counts as one. Without a start time, days count from the recording's start.
    """
    first, dated = timeline.iloc[0], pd.notna(timeline.time_utc.iloc[0])
    origin = first.time_utc - pd.Timedelta(seconds=first.end_s) if dated else pd.Timestamp(0)

    def hour_of(times_s: pd.Series) -> pd.Series:
        times = origin + pd.to_timedelta(times_s, unit="s")
        return (times.dt.tz_convert(zone).dt.tz_localize(None) if dated else times).dt.floor("h")

    # A window that ends on the hour belongs to the hour before.
    hours, ok = hour_of(timeline.end_s - 1e-3), timeline.quality == OK
    days = pd.date_range(hours.min().normalize(), hours.max().normalize())
    grid = pd.date_range(days[0], periods=24 * len(days), freq="h")
    started = hour_of(pd.Series([], dtype=float) if episodes is None else episodes.start_s).value_counts()
    columns = measure.values(timeline).where(ok).groupby(hours).mean(), ok.groupby(hours).mean(), started
    means, answered, counts = (column.reindex(grid).to_numpy(float).reshape(-1, 24) for column in columns)
    counts, hop_s = np.nan_to_num(counts).astype(int), timeline.end_s.diff().median()
    answered_h = ok.groupby(hours.dt.normalize()).sum().reindex(days, fill_value=0) * hop_s / 3600
    return [
        {
            "name": _day_name(day.date()) if dated else f"day {row + 1}",
            "answered_h": answered_h[day],
            "episodes": counts[row].sum(),
            "hours": list(zip(means[row], answered[row], counts[row], strict=True)),
        }
        for row, day in enumerate(days)
    ]


def _day_name(day: date) -> str:
    return f"{day:%a} {day.isoformat()}"
