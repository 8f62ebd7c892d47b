"""Finding the windows in which a sensor says nothing about its wearer. Each rule uses earlier samples alone."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from zoo.core.recording import Signal
from zoo.dsp.gaps import last_place
from zoo.dsp.ppg import FILTER_DELAY_S
from zoo.dsp.statistics import span_count, span_mean, span_sd
from zoo.features.channels import PLAUSIBLE, hold_short_gaps
from zoo.features.pulse_presence import lacks_pulse

# A value that stands this long is stuck. Coarse thermometers hold one for minutes.
STUCK_S = {"eda": 10.0, "ppg": 2.0, "temp": 300.0, "hr": 120.0}
CLIPPED_S = 0.09  # no pulse wave has so long a plateau
CLIPPED_SHARE = 0.15
RAIL_US = 30.0
NO_CONTACT_US = 0.00999  # a stored 0.01 is contact, whatever a change of unit did to its last digit
ROUNDINGS_US = (0.01, 0.1)
SLOWEST_DRIFT_PER_S = 2e-5  # of the EDA's level
ROUNDED_STUCK_S = 300.0
DRY_US, ROOM_C = 0.05, 25.0
NOISE_RATIO = 1.25  # of the SD of the steps to that of the samples; white noise has √2
RECENT_S = 15.0
BAD_SHARE = 0.3
_FLAT_EEG_S = 0.5
_FLAT_EEG_UV = 1.0  # a filter leaves some ripple on a flat line; a scalp gives several times this


def signal_faults(
    signals: Mapping[str, Signal], start_s: np.ndarray, end_s: np.ndarray, unused: Collection[str] = ()
) -> Iterator[tuple[str, np.ndarray]]:
    """Each possible fault of a wristband, the most specific first, with a boolean for each window.

    A signal that the model leaves `unused` only helps to tell whether the band is worn.
    """

    def share(name: str, flags: np.ndarray, outside: bool = False) -> np.ndarray:
        """The flagged share of each window or of its last seconds, whichever is higher. `outside` flags no data."""
        last = signals[name].index(end_s)
        firsts = signals[name].index(np.array([start_s, np.maximum(start_s, end_s - RECENT_S)]))
        firsts = np.minimum(firsts, last - 1)  # a slow signal's last sample stands for the time since
        shares = [span_count(flags != outside, first, last) / np.maximum(last - first, 1) for first in firsts]
        return np.max(1 - np.array(shares) if outside else shares, axis=0)

    def mostly(name: str, flags: np.ndarray) -> np.ndarray:
        return share(name, flags) > BAD_SHARE

    values = {name: signal.data[0] for name, signal in signals.items()}
    used = {name: x for name, x in values.items() if name not in unused}
    gaps = {name: share(name, _lost(name, signals[name]), outside=True) > BAD_SHARE for name in used}
    yield "gap", np.all([np.ones(len(end_s), bool), *gaps.values()], axis=0)

    if "eda" in values:
        yield "off_wrist", mostly("eda", np.abs(values["eda"]) < NO_CONTACT_US)
    if "temp" in values:
        # A cold wrist that still conducts is a wrist outdoors.
        dry = mostly("eda", values["eda"] < DRY_US) if "eda" in values else True
        yield "off_wrist", dry & mostly("temp", (values["temp"] > 0) & (values["temp"] < ROOM_C))

    for name, x in used.items():
        yield f"{name}_gap", gaps[name]
        if name in PLAUSIBLE:
            yield f"{name}_fault", mostly(name, (x < PLAUSIBLE[name][0]) | (x > PLAUSIBLE[name][1]))
        if name in STUCK_S:
            held_s = _held_s(x, signals[name].rate_hz)
            stuck = held_s >= (_eda_stuck_s(signals[name]) if name == "eda" else STUCK_S[name])
            if name == "eda":
                yield "eda_saturated", mostly(name, stuck & (x >= RAIL_US))
            yield f"{name}_flat", mostly(name, stuck)
            if name == "ppg":
                yield "ppg_saturated", share(name, held_s >= CLIPPED_S) > CLIPPED_SHARE
                yield "ppg_fault", _is_noise(signals[name], start_s, end_s) | lacks_pulse(signals[name], end_s)


def eeg_fault(x: np.ndarray, rate_hz: float, max_uv: float | None) -> str | None:
    """What is wrong with one ``(channels, samples)`` window of EEG. `max_uv` is None if its unit is not µV."""
    if np.isnan(x).any():
        return "gap"
    parts = np.array_split(x, max(1, x.shape[1] // max(2, round(_FLAT_EEG_S * rate_hz))), axis=1)
    if any(np.mean(np.ptp(part, axis=1) <= (_FLAT_EEG_UV if max_uv else 0.0)) > 0.25 for part in parts):
        return "flat"
    return "artefact" if max_uv and np.ptp(x, axis=1).max() > max_uv else None


def _lost(name: str, signal: Signal) -> np.ndarray:
    """The samples that are gaps, and those of a PPG that its filter spoils for being near one."""
    lost = np.isnan(signal.data[0])
    if name != "ppg" or not lost.any():
        return lost
    since_gap = np.arange(len(lost)) - last_place(np.isnan(hold_short_gaps(name, signal).data[0]))
    return lost | (since_gap < round(2 * FILTER_DELAY_S * signal.rate_hz))


def _held_s(x: np.ndarray, rate_hz: float) -> np.ndarray:
    """For how long each sample's value has stood."""
    changed = np.diff(x, prepend=np.float32("nan")) != 0
    return (np.arange(len(x)) - last_place(changed)) / rate_hz


def _eda_stuck_s(eda: Signal) -> np.ndarray:
    """For how long each sample's value may stand. A rounded EDA stands until the skin has drifted by one step.

    A value counts as rounded if it was reached in a small step from another rounded one. One that the sensor jumped
    to, or has shown from the start, gets no more time.
    """
    x = hold_short_gaps("eda", eda).data[0].astype(np.float64)
    earlier = np.r_[np.nan, x[:-1]]
    before = earlier[last_place(x != earlier).astype(int)]
    step_us = np.zeros(len(x))
    for rounding in ROUNDINGS_US:
        steps = np.array([x, before]) / rounding
        on_grid = (np.abs(steps - np.round(steps)) < 1e-3).all(axis=0)
        step_us[on_grid & (np.abs(steps[0] - steps[1]) < 3.5)] = rounding
    drift_us_per_s = SLOWEST_DRIFT_PER_S * np.fmax(x, NO_CONTACT_US)
    return np.clip(step_us / drift_us_per_s, STUCK_S["eda"], ROUNDED_STUCK_S)


def _is_noise(ppg: Signal, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    x, spans = ppg.data[0].astype(np.float64), (ppg.index(start_s), ppg.index(end_s))
    return np.sqrt(span_mean(np.diff(x, prepend=np.nan) ** 2, *spans)) > NOISE_RATIO * span_sd(x, *spans)
