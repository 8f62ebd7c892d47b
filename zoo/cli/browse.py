"""Commands that show or fetch what there is."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from zoo.commands import options as o
from zoo.reports import text

_KINDS = "models, adapters, datasets, readers, recipes, steps, augmentations, losses, protocols or checkpoints."


def list_things(
    kind: Annotated[str, Argument(help=_KINDS)],
    as_json: Annotated[bool, Option("--json", help="Print JSON, with each one's options.")] = False,
    plugins: o.Plugins = None,
) -> None:
    """List the available models, recipes, checkpoints and so on."""
    from zoo.commands.catalogue import catalogue

    things = catalogue(kind)
    if as_json:
        print(json.dumps(things, indent=2, default=repr))
    else:
        print(text.table(["name", "summary"], [[thing["name"], thing["summary"]] for thing in things]))


def copy(recipe: o.Recipe, file: Annotated[Path, Argument(help="The YAML file to write.")]) -> None:
    """Copy a recipe to a YAML file that you can edit."""
    from zoo.commands.catalogue import copy_recipe

    copy_recipe(recipe, file)
    print(file)


def download(
    dataset: Annotated[str, Argument(help="A name from zoo list datasets.")], plugins: o.Plugins = None
) -> None:
    """Download a public dataset into the data folder (ZOO_DATA)."""
    from zoo import datasets

    folder = datasets.download(dataset)
    print(folder if folder.is_dir() else f"{dataset} needs no download.")


def inspect(
    path: o.Export,
    as_json: o.AsJson = False,
    rate: o.Rate = None,
    units: o.Units = None,
    columns: o.Columns = None,
    plugins: o.Plugins = None,
) -> None:
    """Show a recording's signals, rates and units."""
    from zoo.core.progress import log
    from zoo.core.recording import NO_ZONE_NOTE, ZonelessTime
    from zoo.io import read_with

    recording = read_with(path, o.hints(rate, units, columns))
    if isinstance(recording.start_utc, ZonelessTime):
        log.info("%s", NO_ZONE_NOTE.format(path))
    found = recording.describe()
    print(json.dumps(found, indent=2) if as_json else text.recording_summary(found))
