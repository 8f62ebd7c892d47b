"""Dates and clock times as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

from zoo.core.recording import ZonelessTime
from zoo.core.signal_names import normalise_text

SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_MONTHS = [
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
]
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?\s*(?P<half>[ap])?(?(half)\.?m\.?)"
    r"\s*(?P<utc>z|utc|gmt)?\s*((?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"
)
_TIME_OF_DAY = re.compile(_CLOCK)
_MOMENT = re.compile(
    r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?"
    r"(?P<first>\d+|[a-z]+)(st|nd|rd|th)?(?P<mark>[-/. ])\s*(?P<middle>\d+|[a-z]+)(st|nd|rd|th)?[-/., ]+(?P<last>\d+)"
    rf"((t|,?\s+(at\s+)?){_CLOCK})?"
)
_UNIX_SECONDS = (3e8, 5e9)


class AmbiguousDateError(ValueError):
    """01/02/2024, with nothing to say whether the day or the month is first."""


def unix_scale(value: float) -> float | None:
    """The seconds in one unit of a Unix time of that size, which may count seconds, ms, µs or ns."""
    return next((unit for unit in (1, 1e-3, 1e-6, 1e-9) if _UNIX_SECONDS[0] < value * unit < _UNIX_SECONDS[1]), None)


def parse_time(text: str, order: str = "") -> datetime:
    """A Unix time or a date, in UTC. A date that names no zone is taken as UTC.

    `order` is ``dmy`` or ``mdy``. Raises ValueError.
    """
    text = normalise_text(text)
    try:
        # 1.7E+09 is a time that a spreadsheet has rounded to the year.
        if re.fullmatch(r"\d+([.,]\d*)?|\d[.,]\d{9,}[eE]\+?\d+", text):
            value = float(text.replace(",", "."))
            return datetime.fromtimestamp(value * (unix_scale(value) or 1), UTC)
        with suppress(ValueError):
            time = datetime.fromisoformat(text)
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        if not (found := _MOMENT.fullmatch(text.lower()[:100])):
            raise ValueError(f"{text[:40]!r} is not a date")
        seconds, zone = _clock(found) if found["hour"] else (0.0, UTC)
        return (datetime(*_date(found, order), tzinfo=zone) + timedelta(seconds=seconds)).astimezone(UTC)
    except (OverflowError, OSError) as error:
        raise ValueError(text[:40]) from error


def lacks_zone(text: str) -> bool:
    """Whether a date, a spreadsheet's count of days or a time of day names no time zone. A Unix time needs none."""
    text = normalise_text(text)
    with suppress(ValueError):
        return is_spreadsheet_day(float(text.replace(",", ".")))
    with suppress(ValueError):
        return datetime.fromisoformat(text).tzinfo is None
    found = _MOMENT.fullmatch(text.lower()[:100]) or _TIME_OF_DAY.fullmatch(text.lower()[:100])
    return bool(found and not found["utc"] and not found["sign"])


def parse_start(text: str) -> datetime:
    """Like `parse_time`, for a recording's start: a `ZonelessTime` if it names no zone."""
    time = parse_time(text)
    return ZonelessTime.combine(time.date(), time.timetz()) if lacks_zone(text) else time


def is_spreadsheet_day(days: float) -> bool:
    return 36_526 <= days < 73_050  # this century


def parse_saved_time(text: str, order: str = "") -> datetime:
    """Like `parse_time`, where a small number cannot be seconds: it is a spreadsheet's count of days."""
    with suppress(ValueError):
        if is_spreadsheet_day(days := float(text.replace(",", "."))):
            return SPREADSHEET_EPOCH + timedelta(milliseconds=round(days * 86_400_000))
    return parse_time(text, order)


def time_of_day(text: str) -> float | None:
    """``14:05:00+01:00`` or ``1:05 PM`` as seconds after midnight in UTC; None for anything else."""
    try:
        if found := _TIME_OF_DAY.fullmatch(text.strip().lower()[:100]):
            seconds, zone = _clock(found)
            return seconds - zone.utcoffset(None).total_seconds()
    except ValueError:
        pass
    return None


def date_order(texts: Sequence[str]) -> str:
    """``dmy`` or ``mdy``, if only one of them makes these dates exist and lie within a few days; else empty."""
    spans = {}
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            times = [parse_time(text, order) for text in texts]
            spans[order] = max(times) - min(times)
    fitting = [order for order, span in spans.items() if span - min(spans.values()) < timedelta(days=20)]
    return fitting[0] if len(fitting) == 1 else ""


def _clock(found: re.Match[str]) -> tuple[float, timezone]:
    hour, minute, second = int(found["hour"]), int(found["minute"]), float((found["second"] or "0").replace(",", "."))
    if hour > (12 if found["half"] else 24) or minute > 59 or second > 60:
        raise ValueError(f"{found[0]!r} is not a time of day")
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    offset = timedelta(hours=int(found["zone_hours"] or 0), minutes=int(found["zone_minutes"] or 0))
    return 3600 * hour + 60 * minute + second, timezone(-offset if found["sign"] == "-" else offset)


def _date(found: re.Match[str], order: str) -> tuple[int, int, int]:
    first, middle, last = found["first"], found["middle"], found["last"]
    if len(first) == 4 and first.isdigit():
        return int(first), _month(middle), int(last)
    if first.isdigit() and middle.isdigit():
        if not order and found["mark"] != "." and int(first) != int(middle) and max(int(first), int(middle)) <= 12:
            raise AmbiguousDateError(f"{found[0]!r} may have the day or the month first")
        month_first = order == "mdy" or (not order and int(middle) > 12)
    else:
        month_first = not first.isdigit()
    month, day = (first, middle) if month_first else (middle, first)
    return int(last) + 2000 * (len(last) == 2), _month(month), int(day)


def _month(text: str) -> int:
    named = [number for number, month in enumerate(_MONTHS, 1) if len(text) >= 3 and month.startswith(text)]
    return named[0] if named else int(text)
