"""Writing tables: Parquet, or CSV in which a spreadsheet takes no text for a formula."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from zoo.core.errors import ZooError, import_extra
from zoo.io.tables.numbers import is_number

if TYPE_CHECKING:
    import pandas as pd

# Names that promise a format which the zoo does not write.
_OTHER_FORMATS = (
    ".arrow", ".bz2", ".feather", ".gz", ".h5", ".hdf5", ".json", ".jsonl", ".mat", ".npy", ".npz", ".ods", ".pickle",
    ".pkl", ".xls", ".xlsx", ".xz", ".zip",
)  # fmt: skip
_FORMULA = re.compile(r"'*\s*[-=+@]")


def escape_formula(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not is_number(cell) else cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(table: "pd.DataFrame") -> str:
    texts = {name: table[name].astype(object).map(escape_formula) for name in table if table[name].dtype.kind in "OU"}
    return table.assign(**texts).rename(columns=escape_formula).to_csv(index=False, lineterminator="\n")


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")


def check_table_name(path: Path) -> None:
    """Refuse, before any work, a name whose format cannot be written."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ZooError(f"{path}: tables are written as CSV or Parquet. Give a name that ends in .csv or .parquet.")
    if is_parquet(path):
        try:
            import_extra("pyarrow", "parquet")
        except ZooError as error:
            raise ZooError(f"{path}: cannot be Parquet here; a .csv can be written. {error}") from error


def table_bytes(table: "pd.DataFrame", path: Path) -> bytes:
    """The content of a file of that name."""
    return table.to_parquet(index=False) if is_parquet(path) else csv_text(table).encode()
