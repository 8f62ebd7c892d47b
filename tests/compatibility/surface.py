"""What is public, as a list of words for each thing. Run it to pin what is new; it never removes a word."""

import inspect
import json
import tempfile
from pathlib import Path

from typer.main import get_command

import zoo
from zoo.adapters import ADAPTERS
from zoo.adapters.feature_adapter import DomainFeatures
from zoo.adapters.network_adapter import StepOutputs
from zoo.benchmarking.recipe_windows import RecipeWindows
from zoo.cli import app
from zoo.commands.catalogue import catalogue
from zoo.commands.compare import compare
from zoo.core.recording import Segment
from zoo.datasets import DATASETS
from zoo.datasets.dataset import Dataset, Item
from zoo.evaluation import PROTOCOLS
from zoo.inference.pretrained import Pretrained
from zoo.models import MODELS
from zoo.pipeline import STEPS
from zoo.pipeline.state import PipelineState
from zoo.recipes.recipe import Card, Recipe
from zoo.training.augmentations import AUGMENTATIONS
from zoo.training.losses import LOSSES
from zoo.training.settings import TrainingSettings

PINNED = Path(__file__).with_name("public.json")
V1 = Path(__file__).with_name("v1")
REQUIRED = "!"


def arguments(parameters, positional=True):
    """``1:path!`` is required and may stand first; ``rate_hz=None`` has a default."""
    words = []
    for place, one in enumerate((one for one in parameters.values() if one.name != "self"), 1):
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        default = "" if stars else REQUIRED if one.default is one.empty else f"={json.dumps(one.default, default=str)}"
        words.append(f"{place}:" * (positional and one.kind is one.POSITIONAL_OR_KEYWORD) + stars + one.name + default)
    return words


def python():
    things = {f"zoo.{name}": getattr(zoo, name) for name in zoo.__all__ if name not in ("dsp", "ZooError")}
    things |= {f"zoo.dsp.{name}": getattr(zoo.dsp, name) for name in zoo.dsp.__all__}
    yield "zoo", list(zoo.__all__)
    for name, thing in things.items():
        signature = inspect.signature(thing)
        returned = [f"returns .{field}" for field in getattr(signature.return_annotation, "_fields", ())]
        yield name, arguments(signature.parameters) + returned
    extending = (zoo.Feature, zoo.FeatureAdapter, zoo.NetworkAdapter, PipelineState, DomainFeatures, StepOutputs)
    for kind in (zoo.Signal, zoo.Recording, zoo.Input, Pretrained, Dataset, Item, Segment, *extending):
        members = {name: member for name, member in vars(kind).items() if not name.startswith("_")}
        names = {*members, *getattr(kind, "__dataclass_fields__", ())} - {"stored", "baseline"}
        yield f"{kind.__name__} attributes", sorted(name for name in names if not name.startswith("_"))
        for name, member in members.items():
            if inspect.isfunction(member):
                yield f"{kind.__name__}.{name}", arguments(inspect.signature(member).parameters)
    yield "load_windows attributes", [name for name in dir(RecipeWindows) if not name.startswith("_")]
    yield "load_windows.folds", arguments(inspect.signature(RecipeWindows.folds).parameters)


def commands(command=None, name="zoo"):
    command, words, place = command or get_command(app), [], 0
    for one in command.params:
        place += (is_argument := one.param_type_name == "argument")
        many = "..." * (one.nargs == -1 or one.multiple)
        default = REQUIRED if one.required else f"={one.default}" * (one.default not in (None, False))
        words += [f"{spelling}{many}{default}" for spelling in ([place] if is_argument else one.opts)]
    yield f"command {name}", words
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {inner_name}")


def recipes():
    for block, kind in (("recipe", Recipe), ("training", TrainingSettings), ("card", Card)):
        yield f"keys of {block}", arguments(inspect.signature(kind).parameters, positional=False)
    for registry in (MODELS, ADAPTERS, DATASETS, STEPS, PROTOCOLS, AUGMENTATIONS, LOSSES):
        for name in registry.names():
            if registry[name].build.__module__.startswith("zoo."):  # and not from a test's plugin
                yield f"{registry.kind} {name}", arguments(registry.parameters(name), positional=False)
    for kind in ("recipes", "checkpoints"):
        yield f"shipped {kind}", [thing["name"] for thing in catalogue(kind)]


def outputs():
    recording = zoo.load_dataset("simulated", subjects=1, phase_s=40).items[0].load()
    yield "timeline", list(zoo.load_pretrained(V1 / "estimator").predict(recording))
    yield "inspect", [*(found := recording.describe()), *(f"signals.{key}" for key in found["signals"]["eda"])]
    yield "list", list(catalogue("protocols")[0])
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        metrics = zoo.benchmark(V1 / "recipe.yaml", out=out)
        yield "metrics.json", list(metrics)
        yield "predictions.csv", (out / "predictions.csv").read_text().partition("\n")[0].split(",")
        yield "folds.json", list(json.loads((out / "folds.json").read_text())[0])
        board = compare([out, V1 / "benchmark"])
    yield "leaderboard.json", [*board, *(f"{part}.{key}" for part in ("runs", "tests") for key in board[part][0])]


def surface():
    return dict([*python(), *commands(), *recipes(), *((f"output {name}", words) for name, words in outputs())])


def broken(pinned, current):
    """What a program written against `pinned` could miss: a thing or a word that is gone, or a new demand."""
    found = [f"{name} is gone" for name in pinned if name not in current]
    for name in (name for name in pinned if name in current):
        still = {*current[name], *(word + REQUIRED for word in current[name])}  # a demand may be dropped
        found += [f"{name}: {word} is gone or has changed" for word in pinned[name] if word not in still]
        found += [
            f"{name}: {w} is newly required" for w in current[name] if w not in pinned[name] and w[-1] == REQUIRED
        ]
    return found


if __name__ == "__main__":
    now = surface()
    if breaks := broken(json.loads(PINNED.read_text(encoding="utf-8")), now):
        raise SystemExit("\n".join(breaks))
    lines = [f"  {json.dumps(name)}: {json.dumps(words, ensure_ascii=False)}" for name, words in now.items()]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
