"""What every reader refuses: files that are damaged, or far larger than any real recording."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from zoo.core.errors import ZooError

MAX_DAYS = 31
MAX_VALUES = 1_000_000_000
MAX_BYTES = 4 << 30
# Gaps take memory that the file's size does not bound: beyond this many values, at most 19 in 20 may be gaps.
_ANY_GAPS_VALUES, _MAX_SPARSITY = 60_000_000, 20


def check_size(where: str, duration_s: float, values: float, present: float = MAX_VALUES) -> None:
    """Called before the memory is taken, since one wrong timestamp or header field can ask for any amount."""
    if not duration_s <= MAX_DAYS * 86_400:
        raise ZooError(
            f"{where}: spans {duration_s / 86_400:.4g} days, and the limit is {MAX_DAYS}. "
            "Check its times and its rate, or split it."
        )
    if not values <= MAX_VALUES:
        raise ZooError(
            f"{where}: would hold {values:.3g} values, and the limit is {MAX_VALUES:,}. "
            "Check its times and its rate, or split it."
        )
    if values > max(_ANY_GAPS_VALUES, _MAX_SPARSITY * present):
        raise ZooError(
            f"{where}: spans {duration_s / 3600:.4g} hours, nearly all of them gaps. "
            "Check its times, or give each session on its own."
        )


def starts_with(path: Path, *marks: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(64).startswith(marks)


@contextmanager
def refusing_damage(path: Path | str, kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises into a `ZooError` that calls the file damaged."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ZooError, PermissionError, ImportError):
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise ZooError(f"{path}: is not a whole {kind} file ({cause}). Export or download it again.") from error
