"""The options ``--rate``, ``--unit`` and ``--column``, which say what a file leaves open."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from zoo.core.electrodes import electrode
from zoo.core.errors import ZooError, unknown_name
from zoo.core.recording import UNITS, UNKNOWN_UNIT, check_rate
from zoo.core.units import convertible, spellings

TIME = "time"
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
DATE_ORDERS = ("dmy", "mdy")


@dataclass(frozen=True)
class Hints:
    """A rate; units by signal; and the columns that hold a signal, an electrode or the time."""

    rate_hz: float | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        rate_hz: float | None = None,
        units: Mapping[str, str] | None = None,
        columns: Mapping[str, str | Sequence[str]] | None = None,
    ) -> "Hints":
        if rate_hz is not None:
            check_rate(rate_hz)
        named = {_target(key): [names] if isinstance(names, str) else names for key, names in (columns or {}).items()}
        return cls(rate_hz, dict(_unit(name.lower(), unit) for name, unit in (units or {}).items()), named)

    @classmethod
    def parse(cls, rate_hz: float | None, units: Iterable[str], columns: Iterable[str]) -> "Hints":
        """From the command line's ``SIGNAL=UNIT`` and ``SIGNAL=COLUMN``."""
        named: dict[str, list[str]] = {}
        for target, column in assignments(columns, "--column", "eda=Skin"):
            if not _is_target(target) and _is_target(column):
                target, column = column, target
            named.setdefault(target, []).append(column)
        return cls.checked(rate_hz, dict(assignments(units, "--unit", "eda=kohm")), named)


NO_HINTS = Hints()


def column_option(target: str, column: str) -> str:
    """The option as a message suggests it, ready to be pasted into a shell."""
    text = f"{target}={column}"
    return f"--column {shlex.quote(text)}" if "'" in text else f"--column '{text}'"


def assignments(texts: Iterable[str], option: str, example: str) -> Iterable[tuple[str, str]]:
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            raise ZooError(f"{option} {text}: needs a signal and a value. Write it like {option} {example}.")
        yield key, value


def _is_target(key: str) -> bool:
    return key.lower() in (*UNITS, TIME) or electrode(key) is not None


def _target(key: str) -> str:
    if not _is_target(key):
        raise unknown_name("signal or electrode", key, [*UNITS, TIME])
    return electrode(key) or key.lower()


def _unit(name: str, unit: str) -> tuple[str, str]:
    if name == TIME:
        if (unit := unit.lower().replace("µ", "u")) not in (*SECONDS_IN, *DATE_ORDERS):
            raise unknown_name("unit of time", unit, [*SECONDS_IN, *DATE_ORDERS])
    elif name not in UNITS:
        raise unknown_name("signal", name, [*UNITS, TIME])
    elif unit != UNKNOWN_UNIT and not convertible(name, unit):
        raise ZooError(f"{unit!r} is not a unit of {name}. Choose from: {', '.join(spellings(name))}, unknown.")
    return name, unit
