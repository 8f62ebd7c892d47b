"""The zoo's unit for each signal, and conversion from those that files and devices state."""

import numpy as np

UNKNOWN_UNIT = "unknown"
UNITLESS = "unitless"
UNITS = {
    "eda": "µS",
    "temp": "°C",
    "acc": "g",
    "eeg": "µV",
    "emg": "µV",
    "eog": "µV",
    "ecg": "mV",
    "hr": "bpm",
    "spo2": "%",
    "ppg": UNITLESS,
    "resp": UNITLESS,
    "rr": "s",
}

# For each of the zoo's units: the spellings that convert to it, as (factor, offset).
_VOLTS = {"uv": 1e-6, "microvolt": 1e-6, "mv": 1e-3, "millivolt": 1e-3, "v": 1, "volt": 1, "nv": 1e-9}
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "µS": {
        **dict.fromkeys(("us", "microsiemens", "usiemens", "umho", "micromho"), (1, 0)),
        **{"ns": (1e-3, 0), "ms": (1e3, 0), "s": (1e6, 0), "siemens": (1e6, 0)},
    },
    "°C": {
        **dict.fromkeys(("c", "degc", "celsius", "degreescelsius"), (1, 0)),
        **dict.fromkeys(("f", "degf", "fahrenheit", "degreesfahrenheit"), (5 / 9, -160 / 9)),
        **dict.fromkeys(("k", "kelvin"), (1, -273.15)),
    },
    "g": {
        **{"g": (1, 0), "mg": (1e-3, 0), "g/64": (1 / 64, 0), "1/64g": (1 / 64, 0)},
        **dict.fromkeys(("m/s2", "m/s^2", "m/(s^2)", "ms2"), (1 / 9.80665, 0)),
    },
    "mV": {unit: (volts * 1e3, 0) for unit, volts in _VOLTS.items()},
    "µV": {unit: (volts * 1e6, 0) for unit, volts in _VOLTS.items()},
    "bpm": dict.fromkeys(("bpm", "1/min", "beats/min"), (1, 0)),
    "s": {
        **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), (1e-3, 0)),
        **dict.fromkeys(("s", "sec", "seconds"), (1, 0)),
    },
    "%": dict.fromkeys(("%", "percent"), (1, 0)),
}
# Skin resistance: microsiemens are this number divided by the value.
_RESISTANCES = {"kohm": 1e3, "kiloohm": 1e3, "kilohm": 1e3, "ohm": 1e6, "mohm": 1, "megaohm": 1, "megohm": 1}
# As BIOPAC's and iMotions' programs write them.
_SPELLINGS = {
    **{"microsiemen": "us", "usiemen": "us", "mvolt": "mv", "uvolt": "uv", "degreesc": "c", "degreesf": "f"},
    **{"m/(sec^2)": "m/s2", "m/sec^2": "m/s2", "beatsperminute": "bpm"},
}
_PLAIN = str.maketrans(
    {"\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "\N{GREEK SMALL LETTER OMEGA}": "ohm", "²": "2"}
    | {"\N{DEGREE CELSIUS}": "c", "\N{DEGREE FAHRENHEIT}": "f"}
    | dict.fromkeys("°º *")
)


def _plain(unit: str) -> str:
    unit = unit.lower().translate(_PLAIN)
    unit = unit[:-1] if unit.endswith(("volts", "ohms", "mhos")) else unit
    return _SPELLINGS.get(unit, unit)


def spellings(signal: str) -> list[str]:
    return [*_CONVERSIONS.get(UNITS.get(signal, ""), ()), *(("kohm", "ohm", "megohm") if signal == "eda" else ())]


def is_resistance(unit: str) -> bool:
    return _plain(unit) in _RESISTANCES


def convertible(signal: str, unit: str) -> bool:
    return convert(np.empty(0), signal, unit) is not None


def convert(values: np.ndarray, signal: str, unit: str) -> np.ndarray | None:
    """`values` of `signal`, from `unit` to the zoo's; None if `unit` is not one of that signal."""
    if UNITS.get(signal) == UNITLESS:
        return values
    with np.errstate(all="ignore"):
        if signal == "eda" and is_resistance(unit):
            return np.where(values > 0, _RESISTANCES[_plain(unit)] / values, np.nan)
        scale = _CONVERSIONS.get(UNITS.get(signal, ""), {}).get(_plain(unit))
        return None if scale is None else values * scale[0] + scale[1]
