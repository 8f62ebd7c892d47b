"""Numbers as different countries write them."""

import math
import re
from collections.abc import Iterable

from zoo.core.signal_names import normalise_text

_MISSING = {"", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,'\u2019 ])\d{3}(?:(?P=mark)\d{3})*(?P<tail>[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+([eE][-+]?\d+)?")


class AmbiguousNumberError(ValueError):
    """1,234, with nothing to say whether it is over a thousand."""


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark of those cells that can be read in only one way; empty if there are none, or they disagree."""
    marks = set()
    for cell in cells:
        if (found := _DECIMAL.fullmatch(cell)) and not _EITHER.fullmatch(cell):
            marks.add(found[1])
        elif (found := _GROUPED.fullmatch(cell)) and found["tail"]:
            marks.add(found["tail"][0])
    return marks.pop() if len(marks) == 1 else ""


def parse_number(text: str, decimal: str) -> float:
    """NaN for the usual spellings of no value. `decimal` is the table's mark, if it is known. Raises ValueError."""
    text = normalise_text(text).replace("\N{MINUS SIGN}", "-")
    if is_missing(text):
        return math.nan
    if found := _EITHER.fullmatch(text):
        if found[1] != decimal:
            raise AmbiguousNumberError(text)
    elif found := _GROUPED.fullmatch(text):
        text = text.replace(found["mark"], "") if found["mark"] != (found["tail"] or "?")[0] else text
    return float(text.replace(",", "."))


def is_number(text: str) -> bool:
    text = normalise_text(text)
    return bool(re.fullmatch(r"[-+\u2212]?(\d+|\d*[.,]\d+|\d+[.,])([eE][-+]?\d+)?", text) or _GROUPED.fullmatch(text))
