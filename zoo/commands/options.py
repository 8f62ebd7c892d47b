"""Command-line arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from zoo.core.plugins import load_plugin

if TYPE_CHECKING:
    from zoo.io.hints import Hints


def hints(rate: float | None, units: list[str] | None, columns: list[str] | None) -> "Hints":
    from zoo.io.hints import Hints

    return Hints.parse(rate, units or (), columns or ())


def _load(paths: list[Path] | None) -> None:
    for path in paths or ():
        load_plugin(path)


_CHECKPOINT = "A name from zoo list checkpoints, a folder, a zip, its https:// address, or hf://owner/name."
Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin",
        metavar="FILE.py",
        callback=_load,
        help="A file with your own models, steps and so on. May be repeated.",
    ),
]
Recipe = Annotated[str, Argument(help="A name from zoo list recipes, or a YAML file.")]
RecipeOrOwn = Annotated[
    str | None, Argument(help="A name from zoo list recipes, or a YAML file. With --from, it may be left out.")
]
Overrides = Annotated[
    list[str] | None, Argument(metavar="KEY=VALUE", help="Override a key of the recipe, as in training.epochs=5.")
]
Export = Annotated[Path, Argument(help="A device export (a file, folder or zip), or a table.")]
OutFolder = Annotated[Path, Option(metavar="DIR", help="The folder to write.")]
Dataset = Annotated[str | None, Option(metavar="NAME|MANIFEST", help="Use this instead of the recipe's dataset.")]
Protocol = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="What to hold out: losocv, a subject; lococv, a context; loscocv, both; lodocv, each dataset; "
        "transfer, the test dataset; lotocv, a trial; lopocv, a period; kfold, random windows, which leaks.",
    ),
]
Model = Annotated[str | None, Option(metavar="NAME", help="Use this instead of the recipe's model.")]
Adapter = Annotated[str | None, Option(metavar="NAME", help="Use this instead of the recipe's adapter; or none.")]
Quick = Annotated[bool, Option("--quick", help="Check that it runs, on a few subjects and steps. Not a result.")]
Logger = Annotated[str | None, Option(metavar="tensorboard|wandb", help="Also log a network's curves there.")]
Jobs = Annotated[int, Option(metavar="N", help="Run folds in this many processes.")]
_CHOSEN = "Without this flag, each recording gets the shipped checkpoint that suits its signals."
ChosenCheckpoint = Annotated[str, Option(metavar="NAME|DIR", help=f"{_CHECKPOINT} {_CHOSEN}")]
StartFrom = Annotated[
    str | None, Option("--from", metavar="NAME|DIR", help=f"Fine-tune this checkpoint. {_CHECKPOINT}")
]
Baseline = Annotated[Path | None, Option(metavar="FILE", help="A resting recording of the same person.")]
Ignore = Annotated[list[str] | None, Option(metavar="SIGNAL", help="Leave out a faulty signal. May be repeated.")]
Rate = Annotated[float | None, Option(metavar="HZ", help="The sampling rate of a table that does not give it.")]
Units = Annotated[
    list[str] | None,
    Option("--unit", metavar="SIGNAL=UNIT", help="State a unit: eda=kohm, temp=F, time=ms, time=dmy. May be repeated."),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column", metavar="SIGNAL=NAME", help="Name a signal's column: eda=Skin, Fp1=ch1, time=t. May be repeated."
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="The random seed.")]
CheckpointArgument = Annotated[str, Argument(help=_CHECKPOINT)]
CheckpointDataset = Annotated[
    str | None, Option(metavar="NAME|MANIFEST", help="The data to analyse. Default: the checkpoint's training data.")
]
MaxWindows = Annotated[int, Option(metavar="N", min=20, max=10_000, help="Use at most N random windows.")]
