"""Signals of formats that often hold a converter's counts, and state no unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from zoo.core.progress import log
from zoo.core.recording import UNITLESS, UNITS, UNKNOWN_UNIT, Signal
from zoo.io.channels import Channel, to_signal
from zoo.io.hints import Hints
from zoo.io.plausibility import unit_problem


def are_counts(data: np.ndarray) -> bool:
    known = data[np.isfinite(data)]
    return bool((known == np.round(known)).all())


def signal_or_counts(
    name: str, group: Sequence[Channel], data: np.ndarray, rate_hz: float, hints: Hints, where: str, start_s: float = 0
) -> Signal:
    """Like `to_signal`; but counts, and values that do not fit the zoo's unit, get the unit unknown and no refusal."""
    if UNITS[name] != UNITLESS and name not in hints.units and not any(channel.unit for channel in group):
        counts = name not in ("hr", "spo2") and are_counts(data)
        confirm = f"Confirm it with --unit {name}=unknown, or state its unit in the same way."
        problem = f"it is whole numbers, which are taken for raw counts. {confirm}" if counts else ""
        if problem := problem or unit_problem(name, data, rate_hz, stated=False, label=group[0].label) or "":
            log.warning("%s: states no unit for %s, so its unit is unknown: %s", where, name, problem)
            group = [replace(channel, unit=UNKNOWN_UNIT) for channel in group]
    return to_signal(name, group, data, rate_hz, hints, where, start_s)
