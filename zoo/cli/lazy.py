"""Commands whose flags are declared in their own module, which is imported only when the command is used."""

from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from typer import Typer
from typer.core import TyperCommand
from typer.main import get_command

from zoo import commands

_FOLDER = Path(commands.__file__).parent


def add_command(app: Typer, module: str) -> None:
    """Add the function ``NAME`` of ``zoo.commands.[FOLDER.]NAME``, and print what it returns.

    Its help is the first line of that file, so that listing the commands imports none of them.
    """
    name = module.rpartition(".")[2]
    summary = (_FOLDER / f"{module.replace('.', '/')}.py").read_text("utf-8").partition("\n")[0].strip('"')

    class LazyCommand(TyperCommand):
        def __init__(self, *arguments: Any, **settings: Any) -> None:
            super().__init__(*arguments, **settings)
            del self.params  # the placeholder's, which would hide the property
            self.callback = lambda **values: print(self.loaded.callback(**values))

        @cached_property
        def loaded(self) -> Any:
            single = Typer(add_completion=False, rich_markup_mode=None)
            single.command()(getattr(import_module(f"{commands.__name__}.{module}"), name))
            return get_command(single)

        @cached_property
        def params(self) -> Any:  # type: ignore[override]
            return self.loaded.params

    app.command(name, cls=LazyCommand, help=summary)(lambda: None)


def add_folder(app: Typer, folder: str) -> None:
    """Add a command for each file in ``zoo/commands/FOLDER`` whose name does not start with an underscore."""
    for path in sorted((_FOLDER / folder).glob("[a-z]*.py")):
        add_command(app, f"{folder}.{path.stem}")
