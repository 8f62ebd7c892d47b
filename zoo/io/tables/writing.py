"""Writing CSV in which a spreadsheet takes no text for a formula."""

import re
from typing import TYPE_CHECKING

from zoo.io.tables.numbers import is_number

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[-=+@]")


def escape_formula(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not is_number(cell) else cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(table: "pd.DataFrame") -> str:
    texts = {name: table[name].astype(object).map(escape_formula) for name in table if table[name].dtype.kind in "OU"}
    return table.assign(**texts).rename(columns=escape_formula).to_csv(index=False, lineterminator="\n")
