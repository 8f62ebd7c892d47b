"""A segment's class from the columns that describe it: one of them, or several crossed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Annotated

from annotated_types import MinLen

from zoo.core.errors import unknown_name
from zoo.core.signal_names import column_key, normalise_text

Label = str | Annotated[Sequence[str], MinLen(1)]
Where = Mapping[str, str | int | Sequence[str | int]] | None


def plain_name(name: str) -> str:
    """In lower case with single spaces, so that ``Rest`` and ``rest`` are one class."""
    return " ".join(normalise_text(name).lower().split())


def label_columns(label: Label) -> list[str]:
    return [column_key(column) for column in ([label] if isinstance(label, str) else label)]


def labeller(rows: Collection[Mapping[str, str]], label: Label, where: Where) -> Callable[[Mapping[str, str]], str]:
    """A function from one of the `rows` to its class, such as ``older-maths``; "" if `where` leaves the row out."""
    columns, known = label_columns(label), {column for row in rows for column in row if column}
    wanted = {
        column_key(column): {plain_name(str(one)) for one in ([values] if isinstance(values, str | int) else values)}
        for column, values in (where or {}).items()
    }
    for column in (*columns, *wanted):
        if column not in known:
            raise unknown_name("column", column, known)
    for column, values in wanted.items():
        found = {plain_name(row.get(column, "")) for row in rows}
        if absent := values - found:
            raise unknown_name(f"value of the column {column}:", min(absent), found - {""})

    def label_of(row: Mapping[str, str]) -> str:
        kept = all(plain_name(row.get(column, "")) in values for column, values in wanted.items())
        return "-".join(plain_name(row.get(column, "")) for column in columns) if kept else ""

    return label_of
