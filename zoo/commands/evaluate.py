"""``zoo evaluate``: a checkpoint's weights, as they are, on labelled recordings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.benchmarking.executors import in_process
from zoo.benchmarking.fine_tuning import own_recipe, with_preprocessing
from zoo.benchmarking.results import check_destination
from zoo.commands.benchmark import benchmark_one, open_checkpoint
from zoo.core.errors import ZooError
from zoo.inference.pretrained import Pretrained
from zoo.recipes.variants import load_recipe

_KEYS = ("dataset", "test_dataset", "protocol", "seed")
_NO_TRAINING = {"adapter": None, "select": None, "quick": False, "protocol": "losocv"}


def evaluate(
    checkpoint: str | Path | Pretrained,
    *overrides: str,
    dataset: str | Path,
    out: str | Path,
    protocol: str | None = None,
    quick: bool = False,
) -> dict[str, Any]:
    """Score a checkpoint on a dataset or a manifest, without training, into the benchmark folder `out`.

    Returns the metrics; ``metrics["checkpoint"]`` says how many of the recordings the checkpoint was trained on.
    `overrides` are ``"key=value"`` for the dataset, such as ``"dataset.label=state"``. `protocol` gives the folds
    on which the shortcut controls are fitted, and says whether subjects are scored within each context.
    """
    for key in (assignment.partition("=")[0].strip() for assignment in overrides):
        if key.partition(".")[0] not in _KEYS:
            raise ZooError(
                f"{key}: cannot be set, since a checkpoint is scored as it is. Set only options of the dataset and "
                "the protocol, or fine-tune with zoo benchmark --from."
            )
    check_destination(out := Path(out))
    base = open_checkpoint(checkpoint, out)
    own = own_recipe(base)
    # Of the training options, only this one matters: with it, each subset of the signals is scored too.
    training = {"signal_dropout": (own.get("training") or {}).get("signal_dropout", 0)}
    recipe = load_recipe(own | _NO_TRAINING | {"training": training}, overrides, dataset=dataset, protocol=protocol)
    recipe = replace(with_preprocessing(recipe, base), quick=quick)
    return benchmark_one(recipe, out, in_process, base=base, fine_tuned=False).metrics
