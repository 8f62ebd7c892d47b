"""Messages and progress bars, both on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("zoo")
_LINE_EVERY_S = 30.0


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Yield a list that collects the block's distinct warnings. They are still shown."""
    noted: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in noted:
            noted.append(record.getMessage())
        return True

    log.addFilter(note)
    try:
        yield noted
    finally:
        log.removeFilter(note)


@contextmanager
def each_message_once() -> Iterator[None]:
    """Drop repeated warnings, since a fault is found again in each signal of a table, or piece of a recording."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each unit of work. A terminal gets a bar; a log gets a line at times."""
    if not sys.stderr.isatty():
        done, shown = 0, time.monotonic()

        def advance() -> None:
            nonlocal done, shown
            done += 1
            if time.monotonic() - shown > _LINE_EVERY_S:
                shown = time.monotonic()
                log.info("%s: %d of %d", description, done, total)

        yield advance
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(description), total=total)
        yield lambda: bar.advance(task)


def track(items: Sequence[T], description: str) -> Iterator[T]:
    if len(items) < 2:
        yield from items
        return
    with progress(description, len(items)) as advance:
        for item in items:
            yield item
            advance()
