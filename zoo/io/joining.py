"""From signals that lie on one clock, each with its own start, to a recording."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.recording import Recording, Signal, ZonelessTime
from zoo.io.limits import check_size
from zoo.io.tables.dates import unix_scale


def on_one_clock(
    signals: Mapping[str, Signal], marker_times: Iterable[float], name: str, format: str, *, zoneless: bool = False
) -> Recording:
    """The recording starts with its earliest signal, and has a date if the clock is Unix time.

    The clock is `zoneless` if it was made from dates that name no time zone.
    """
    zero = min(signal.start_s for signal in signals.values())
    signals = {name: replace(signal, start_s=round(signal.start_s - zero, 6)) for name, signal in signals.items()}
    start = (ZonelessTime if zoneless else datetime).fromtimestamp(zero, UTC) if unix_scale(zero) == 1 else None
    tags = tuple(sorted({round(float(time - zero), 6) for time in marker_times}))
    return Recording(signals, name, start, tags, format=format)


def stack_channels(name: str, parts: Sequence[Signal], where: str) -> Signal:
    """Axes or electrodes that were stored apart, as one signal. Each value goes to the nearest sample of the first."""
    if len(parts) == 1:
        return parts[0]
    parts = sorted(parts, key=lambda part: part.channels) if name == "acc" else parts
    first, channels = parts[0], tuple(channel for part in parts for channel in part.channels)
    if any(abs(part.rate_hz / first.rate_hz - 1) > 0.02 or part.unit != first.unit for part in parts):
        raise ZooError(
            f"{where}: its {name} channels {', '.join(channels)} differ in rate or unit. "
            f"Choose files or streams that agree, with a --column {name}=NAME for each."
        )
    start_s, end_s = min(part.start_s for part in parts), max(part.end_s for part in parts)
    present = sum(part.data.size for part in parts)
    check_size(where, end_s - start_s, (end_s - start_s) * first.rate_hz * len(channels), present)
    places = np.arange(*(round((time_s - first.start_s) * first.rate_hz) for time_s in (start_s, end_s)))
    rows = []
    for part in parts:
        nearest = np.round((first.start_s - part.start_s + places / first.rate_hz) * part.rate_hz).astype(np.int64)
        inside = (nearest >= 0) & (nearest < part.samples)
        rows.append(np.where(inside, part.data[:, np.clip(nearest, 0, part.samples - 1)], np.float32("nan")))
    return Signal(np.vstack(rows), first.rate_hz, first.unit, channels, first.start_s + places[0] / first.rate_hz)


def pulse_upright(light: Signal) -> Signal:
    """Light intensity falls with each pulse. Mirrored about its mean it rises, as the models expect of a PPG."""
    known = light.data[~np.isnan(light.data)]
    return replace(light, data=2 * known.mean(dtype=np.float64) - light.data) if known.size else light
