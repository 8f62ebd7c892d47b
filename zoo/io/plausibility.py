"""Whether a signal's values can be in the unit that is claimed for them."""

import numpy as np

from zoo.core.recording import UNITS
from zoo.core.units import convert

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
RATES_HZ = {"eeg": (32, 50_000), "ecg": (32, 50_000), "ppg": (8, 10_000), "eda": (0.5, 10_000)}
_OTHER_UNITS = {"eda": ("kohm", "ohm", "nS", "S"), "temp": ("F", "K"), "acc": ("m/s2", "g/64", "mg")}
# 32 kΩ is 32 µS: above that, a number without a unit is more likely a resistance.
_SURELY_MICROSIEMENS = 30
_SAMPLES = 20_000


def typical_magnitude(name: str, data: np.ndarray, rate_hz: float) -> float | None:
    """The median level; for voltages, which ride on an offset, the median spread within a second."""
    with np.errstate(all="ignore"):
        if UNITS[name].endswith("V"):
            width = max(2, min(round(rate_hz), data.shape[1]))
            seconds = data[:, : data.shape[1] // width * width].reshape(len(data), -1, width)
            sizes = seconds[:, :: max(1, seconds.shape[1] // 100)].std(axis=-1, dtype=np.float64)
        else:
            sizes = data[:, :: max(1, data.shape[1] // _SAMPLES)].astype(np.float64)
            sizes = np.linalg.norm(sizes, axis=0) if name == "acc" else sizes
    sizes = sizes[np.isfinite(sizes) & (sizes != 0)]  # zero is a sensor that is off, in any unit
    return float(np.median(sizes)) if sizes.size else None


def unit_problem(name: str, data: np.ndarray, rate_hz: float, *, stated: bool) -> str | None:
    """A message if the values are implausible in the zoo's unit, with the ``--unit`` to try; otherwise None."""
    if (
        name not in _RANGES
        or (name == "acc" and len(data) != 3)
        or (size := typical_magnitude(name, data, rate_hz)) is None
    ):
        return None
    low, high = _RANGES[name]
    if low <= size <= (_SURELY_MICROSIEMENS if name == "eda" and not stated else high):
        return None
    others = _OTHER_UNITS.get(name, ("uV", "mV", "V") if UNITS[name].endswith("V") else ())
    fits = [unit for unit in others if low <= np.asarray(convert(np.array(size), name, unit)) <= high]
    options = " or ".join(
        f"--unit {name}={unit}" for unit in [*fits[: 1 if name == "acc" else 2], *["uS"] * (low <= size <= high)]
    )
    verb = "varies by about" if UNITS[name].endswith("V") else "is about"
    verdict = "may be kilohms or microsiemens" if low <= size <= high else f"is implausible in {UNITS[name]}"
    fix = f"State its unit, as in {options}." if options else f"State its unit with --unit {name}=UNIT, or unknown."
    return f"{name} {verb} {size:.6g}, which {verdict}. {fix}"
