"""Whether a signal's values and rate can be what is claimed for them, and what to try if not."""

import math

import numpy as np

from zoo.core.recording import UNITS
from zoo.core.units import convert, is_resistance

# The typical size of each signal on a living person, or on a sensor that lies beside one.
_RANGES = {
    "eda": (1e-3, 100),
    "temp": (5, 50),
    "acc": (0.001, 2),  # some devices take gravity off
    "hr": (20, 250),
    "spo2": (40, 100),
    "eeg": (0.2, 2000),
    "eog": (0.2, 5000),
    "emg": (0.2, 10_000),
    "ecg": (0.005, 10),
}
# A unit is suggested only if it gives a usual size. These spans are too narrow for both mV and V to fit.
_USUAL = {
    "eda": (0.07, 60),
    "temp": (20, 42),
    "acc": (0.8, 1.25),
    "eeg": (1, 900),
    "eog": (2, 1900),
    "emg": (1, 900),
    "ecg": (0.01, 5),
}
_OTHER_UNITS = {
    "eda": ("kohm", "ohm", "megohm", "uS", "nS", "mS", "S"),
    "temp": ("C", "F", "K"),
    "acc": ("g", "m/s2", "g/64", "mg"),
}
RATES_HZ = {"eeg": (32, 50_000), "ecg": (32, 50_000), "ppg": (8, 10_000), "eda": (0.5, 10_000)}
# 32 kΩ is 32 µS: above that, a number without a unit is more likely a resistance.
_SURELY_MICROSIEMENS = 30
_SAMPLES = 20_000
_BEATS_PER_MINUTE = (30, 220)


def without_dropouts(name: str, data: np.ndarray) -> np.ndarray:
    """Devices write a heart rate or an SpO2 of 0 or -1 when they have no reading. These become gaps."""
    return np.where(data > 0, data, np.float32("nan")) if name in ("hr", "spo2") else data


def typical_magnitude(name: str, data: np.ndarray, rate_hz: float) -> float | None:
    """The median level; for voltages, which ride on an offset, the median spread within a second."""
    with np.errstate(all="ignore"):
        if UNITS[name].endswith("V"):
            width = max(2, min(round(rate_hz), data.shape[1]))
            seconds = data[:, : data.shape[1] // width * width].reshape(len(data), -1, width)
            sizes = seconds[:, :: max(1, seconds.shape[1] // 100)].std(axis=-1, dtype=np.float64)
        else:
            sizes = _some(data).astype(np.float64)
            sizes = np.linalg.norm(sizes, axis=0) if name == "acc" else sizes
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]  # zero is a sensor that is off, in any unit
    return float(np.median(sizes)) if sizes.size else None


def _some(data: np.ndarray) -> np.ndarray:
    return data[:, :: max(1, data.shape[1] // _SAMPLES)]


def is_whole(data: np.ndarray) -> bool:
    """Whether `data` (channels, samples) holds only whole numbers, as a converter's counts are."""
    values = _some(data)
    return bool((np.isnan(values) | (values == np.round(values))).all())


def unit_problem(
    name: str, data: np.ndarray, rate_hz: float, *, stated: bool, unit: str = "", label: str = ""
) -> str | None:
    """A message with the ``--unit`` to try, if the values are implausible; otherwise None.

    `data` is the source's own numbers, to which that option applies. They are claimed to be in `unit`, by default the
    zoo's. `label` is the source's name for them.
    """
    if (
        name not in _RANGES
        or (name == "acc" and len(data) != 3)
        or (size := typical_magnitude(name, data, rate_hz)) is None
    ):
        return None
    low, high = _RANGES[name]
    value = _in_zoo_unit(size, name, unit or UNITS[name])
    if low <= value <= (_SURELY_MICROSIEMENS if name == "eda" and not stated else high):
        return None
    verb = "varies by about" if UNITS[name].endswith("V") else "is about"
    claimed = UNITS[name] if value == size else unit
    verdict = "may be kilohms or microsiemens" if low <= value <= high else f"is implausible in {claimed}"
    return f"{name} {verb} {size:.6g}, which {verdict}. {unit_advice(name, data, rate_hz, label)}"


def _in_zoo_unit(size: float, name: str, unit: str) -> float:
    value = convert(np.array(size), name, unit)
    return math.nan if value is None else float(value)


def unit_advice(name: str, data: np.ndarray, rate_hz: float, label: str = "") -> str:
    """The units in which the values would be usual. Counts fit some unit by chance, so they get none as an option."""
    size, (low, high) = typical_magnitude(name, data, rate_hz) or 0.0, _USUAL.get(name, (1, 0))
    others = _OTHER_UNITS.get(name, ("uV", "mV", "V"))
    fits = [unit for unit in others if low <= _in_zoo_unit(size, name, unit) <= high]
    if said := [word for word in ("resistance", "conductance") if word in label.lower()]:
        fits = [unit for unit in fits if is_resistance(unit) == (said[0] == "resistance")]
    counts = f"If these are raw counts, add --unit {name}=unknown."
    if not fits:
        return f"No unit that the zoo knows fits it. {counts}"
    if name not in ("acc", "temp") and is_whole(data) and np.nanmax(data) > np.nanmin(data):
        return f"{counts} If the device's manual gives a unit, such as {' or '.join(fits)}, state that instead."
    if name != "eda":
        return f"State its unit, as in --unit {name}={fits[0]}."
    # The wrong one of these turns the signal over, and only the user can know.
    options = [f"--unit eda={unit} for a {'resistance' if is_resistance(unit) else 'conductance'}" for unit in fits]
    return f"State its unit: {', or '.join(options)}. {counts}"


def rate_problem(name: str, rate_hz: float) -> str | None:
    low, high = RATES_HZ.get(name, (0, math.inf))
    return None if low <= rate_hz <= high else f"{rate_hz:g} Hz is an unlikely rate for {name}."


def holds_heart_rates(ppg: np.ndarray, rate_hz: float) -> bool:
    """Whether a supposed pulse wave has the size of a heart rate, and changes too seldom to be a wave."""
    values = ppg[0, ppg[0] > 0]
    if len(values) < 2 or not 0 < rate_hz * np.mean(np.diff(values) != 0) < RATES_HZ["ppg"][0] / 2:
        return False
    low, high = np.quantile(values, [0.02, 0.98])
    return bool(_BEATS_PER_MINUTE[0] <= low and high <= _BEATS_PER_MINUTE[1])
