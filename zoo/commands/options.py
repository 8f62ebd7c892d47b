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
        help="A Python file that registers your own models, steps or other parts. May be repeated.",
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
Dataset = Annotated[
    str | None,
    Option(
        metavar="NAME|MANIFEST",
        help="Replace the recipe's dataset with one from zoo list datasets, or a manifest (a table of your files).",
    ),
]
Protocol = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="What cross-validation leaves out: a subject (losocv), a context (lococv), "
        "both (loscocv), a dataset (lodocv), the test dataset (transfer), "
        "a trial (lotocv), a period (lopocv), or random windows (kfold, which leaks).",
    ),
]
Model = Annotated[str | None, Option(metavar="NAME", help="Replace the recipe's model with one from zoo list models.")]
Adapter = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Replace the recipe's domain adaptation with one from zoo list adapters, or none.",
    ),
]
Quick = Annotated[
    bool, Option("--quick", help="Use only a few subjects and training steps, to check that the command runs.")
]
Logger = Annotated[
    str | None, Option(metavar="tensorboard|wandb", help="Also log a network's training curves to this tool.")
]
Jobs = Annotated[int, Option(metavar="N", help="Run folds in this many processes.")]
_CHOSEN = "Without this flag, each recording gets the shipped checkpoint that suits its signals."
ChosenCheckpoint = Annotated[str, Option(metavar="NAME|DIR", help=f"{_CHECKPOINT} {_CHOSEN}")]
StartFrom = Annotated[
    str | None, Option("--from", metavar="NAME|DIR", help=f"Fine-tune this checkpoint. {_CHECKPOINT}")
]
Baseline = Annotated[
    Path | None, Option(metavar="FILE", help="A recording of the same person at rest, to compare with.")
]
Ignore = Annotated[list[str] | None, Option(metavar="SIGNAL", help="Leave out a faulty signal. May be repeated.")]
Rate = Annotated[float | None, Option(metavar="HZ", help="The sampling rate of a table that does not state it.")]
Units = Annotated[
    list[str] | None,
    Option(
        "--unit",
        metavar="SIGNAL=UNIT",
        help="State a signal's unit or the time format, as in eda=kohm, temp=F, time=ms or time=dmy. May be repeated.",
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="SIGNAL=NAME",
        help="Say which column holds a signal, as in eda=Skin, Fp1=ch1 or time=t. May be repeated.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Seed = Annotated[int, Option(metavar="N", min=0, max=2**31 - 1, help="The random seed.")]
CheckpointArgument = Annotated[str, Argument(help=_CHECKPOINT)]
CheckpointDataset = Annotated[
    str | None, Option(metavar="NAME|MANIFEST", help="The data to analyse. Default: the checkpoint's training data.")
]
MaxWindows = Annotated[int, Option(metavar="N", min=20, max=10_000, help="Use at most N random windows.")]
