"""From the units that files and devices state to the zoo's own."""

from zoo.core.recording import UNITLESS, UNITS

# For each of the zoo's units: the spellings that convert to it, as (factor, offset).
_CONVERSIONS: dict[str, dict[str, tuple[float, float]]] = {
    "µS": {"us": (1, 0), "microsiemens": (1, 0), "ns": (1e-3, 0), "ms": (1e3, 0), "s": (1e6, 0)},
    "°C": {
        **dict.fromkeys(("c", "degc", "celsius", "degreescelsius"), (1, 0)),
        **dict.fromkeys(("f", "degf", "fahrenheit"), (5 / 9, -160 / 9)),
    },
    "g": {"g": (1, 0), "mg": (1e-3, 0), "g/64": (1 / 64, 0), **dict.fromkeys(("m/s^2", "m/s2"), (1 / 9.80665, 0))},
    "mV": {"mv": (1, 0), "uv": (1e-3, 0), "v": (1e3, 0)},
    "µV": {"uv": (1, 0), "microvolts": (1, 0), "mv": (1e3, 0), "v": (1e6, 0)},
    "bpm": {"bpm": (1, 0)},
    "%": {"%": (1, 0)},
}
_PLAIN = str.maketrans({"\N{MICRO SIGN}": "u", "\N{GREEK SMALL LETTER MU}": "u", "²": "2", "°": None, " ": None})


def spellings(signal: str) -> list[str]:
    return list(_CONVERSIONS.get(UNITS.get(signal, ""), ()))


def conversion(signal: str, unit: str) -> tuple[float, float] | None:
    """The factor and offset that take `signal` from `unit` to the zoo's; None if there are none."""
    if UNITS.get(signal) == UNITLESS:
        return 1, 0
    return _CONVERSIONS.get(UNITS.get(signal, ""), {}).get(unit.lower().translate(_PLAIN))
