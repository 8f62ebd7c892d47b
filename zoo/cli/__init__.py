"""The ``zoo`` command. Each command imports what it needs when it runs, so that ``zoo --help`` is instant."""

import atexit
import gc
import io
import logging
import sys
from typing import Annotated

import typer

from zoo import __version__
from zoo.cli import browse, fit, lazy, use
from zoo.core.errors import ZooError

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for _command in (
    *(fit.demo, use.predict, fit.benchmark, fit.evaluate, fit.compare, fit.train, fit.adapt),
    *(use.stream, use.export, browse.inspect, use.process, browse.copy, browse.download),
):
    app.command()(_command)
app.command("list", no_args_is_help=True)(browse.list_things)
lazy.add_command(app, "hotspots")
_analyse = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
lazy.add_folder(_analyse, "analyse")
app.add_typer(_analyse, name="analyse", help="Analyse routes, gaze, stimuli, features and models.")


@app.callback(invoke_without_command=True)
def _root(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Detect stress and affect from wearable biosignals: predict, train and benchmark."""
    if version:
        print(f"affect-zoo {__version__}")
        raise typer.Exit


class _Messages(logging.Handler):
    """Looks up standard error for each message, since a progress bar stands in for it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print("Warning: " * (record.levelno >= logging.WARNING) + record.getMessage(), file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours, and at its end a search of torch's objects for garbage takes 0.3 s
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack µ, or a letter of a subject's name
    log, messages = logging.getLogger("zoo"), _Messages()
    log.setLevel(logging.INFO)
    log.addHandler(messages)
    try:
        app(arguments, prog_name="zoo")
    except ZooError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        log.removeHandler(messages)
