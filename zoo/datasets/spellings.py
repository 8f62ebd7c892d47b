"""Slips of typing in a manifest, each of which would make a class, a context or a person of its own."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.datasets.labels import plain_name
from zoo.io.tables.rows import Row

_STRAY = " .,;:!?*'\"`\u00b4\u2018\u2019\u201c\u201d\u2026\u3002"
_MOST_COMPARED = 200
_OPPOSITES = re.compile(r"(un|non|no|not|a|in|de|dis|di|eu|pre|post|anti)[-_ ]?")


def _bare(cell: str) -> str:
    """Without the punctuation at its ends. A number keeps its leading point."""
    name = plain_name(cell).rstrip(_STRAY)
    return (name if re.match(r"[.,]\d", name) else name.lstrip(_STRAY)) or plain_name(cell)


def refuse_respelt_subjects(rows: Sequence[Row]) -> None:
    """One person under two spellings would stand on both sides of a split."""
    spellings: dict[str, str] = {}
    for row in rows:
        if (first := spellings.setdefault(_bare(row["subject"]), row["subject"])) != row["subject"]:
            raise ZooError(
                f"{row.where}: the subject {row['subject']!r} is spelt {first!r} in an earlier row. Spell it one way."
            )


def without_stray_marks(rows: Sequence[Row], columns: Sequence[str]) -> list[Row]:
    """With ``rest.`` as ``rest``, if the column has that too."""
    mended = list(rows)
    for column in columns:
        names, warned = {plain_name(row[column]) for row in rows}, set()
        for place, row in enumerate(mended):
            if (bare := _bare(row[column])) != plain_name(row[column]) and bare in names:
                if row[column] not in warned:
                    log.warning("%s: the %s %r is read as %r.", row.where, column, row[column], bare)
                warned.add(row[column])
                mended[place] = replace(row, cells=row.cells | {column: bare})
    return mended


def doubt_spellings(rows: Sequence[Row], columns: Sequence[str]) -> None:
    """Warn of a name that is nearly another, which is no rarer."""
    for column in columns:
        counts = Counter(plain_name(row[column]) for row in rows if row[column])
        names = [name for name, _ in counts.most_common(_MOST_COMPARED)]
        for place, name in enumerate(names):
            alike = (other for other in names[:place] if _is_slip(name, other, counts[other] >= 3 * counts[name]))
            if like := next(alike, None):
                where = next(row.where for row in rows if plain_name(row[column]) == name)
                kind = "context" if column == "context" else "class"
                log.warning("%s: %r is read as a separate %s. Did you mean %r?", where, name, kind, like)


def _is_slip(name: str, other: str, is_rare: bool) -> bool:
    """Whether they differ in punctuation alone, or by one key; a rare name may differ by a little more."""
    words, others = (re.findall(r"[^\W\d_]+|[-+]?\d+(?:[.,]\d+)?|[-+]+$", text) for text in (name, other))
    if any(char.isalpha() for char in name) and "".join(words) == "".join(others):
        return True
    short, long = sorted((name, other), key=len)
    # Task a and task b, level 1 and level 2, and stressed and unstressed are meant to differ.
    codes, other_codes = ([one for one in some if len(one) < 3 or not one.isalpha()] for some in (words, others))
    if (codes != other_codes and not (is_rare and len(words) != len(others))) or len(long) < 4:
        return False
    if long.endswith(short) and _OPPOSITES.fullmatch(long.removesuffix(short)):
        return False
    matcher = SequenceMatcher(None, name[:100], other[:100], autojunk=False)
    if is_rare and matcher.ratio() >= 0.75:
        return True
    differing = [place for place, pair in enumerate(zip(short, long, strict=False)) if pair[0] != pair[1]]
    first = differing[0] if differing else len(short)
    if len(short) != len(long):
        return short[first:] == long[first + 1 :]
    is_swap = differing == [first, first + 1] and short[first : first + 2] == long[first : first + 2][::-1]
    return is_swap or (len(differing) == 1 and len(long) > 4)  # rest and test are both words
