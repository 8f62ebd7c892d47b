"""A checkpoint folder: ``config.json``, the weights and the model card."""

import hashlib
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import check_owned, file_digest, shipped, to_json, write_files
from zoo.core.registry import split_name
from zoo.core.windows import Frames, Windows
from zoo.inference.config import Config, Scaling, read_config
from zoo.inference.weights import ESTIMATOR_FILE, NETWORK_FILE, dump_weights, load_weights, weights_name
from zoo.models import MODELS, create_model
from zoo.models.fitted import FittedModel, InputTransform

CONFIG, CARD = "config.json", "README.md"


def shipped_checkpoints() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(shipped("checkpoints").glob(f"*/{CONFIG}"))}


def find_checkpoint(name: str | Path) -> Path:
    folder, known = Path(name).expanduser(), shipped_checkpoints()
    if (folder / CONFIG).is_file():
        return folder
    if str(name) in known:
        return known[str(name)]
    if folder.exists() or len(folder.parts) > 1:
        raise ZooError(f"{folder}: is not a folder with a {CONFIG}. Give the --out folder of zoo train.")
    raise unknown_name("checkpoint", str(name), known)


def check_destination(folder: Path) -> None:
    check_owned(folder, (CONFIG, CARD, NETWORK_FILE, ESTIMATOR_FILE), "checkpoint")


def save_checkpoint(folder: Path, config: Config, fitted: FittedModel, card: str) -> None:
    weights, transform = dump_weights(fitted.model), fitted.transform
    scaling = Scaling(
        mean={name: values.ravel().tolist() for name, values in transform.mean.items()},
        sd={name: values.ravel().tolist() for name, values in transform.sd.items()},
        weight=None if transform.weight is None else transform.weight.tolist(),
        bias=None if transform.bias is None else transform.bias.tolist(),
    )
    config = config.model_copy(update={"weights_sha256": hashlib.sha256(weights).hexdigest(), "scaling": scaling})
    files = {
        CONFIG: to_json(config.model_dump(mode="json")).encode(),
        CARD: card.encode(),
        weights_name(fitted.model): weights,
    }
    write_files(folder, files)
    for name in {NETWORK_FILE, ESTIMATOR_FILE} - set(files):
        (folder / name).unlink(missing_ok=True)


def load_checkpoint(folder: Path) -> tuple[Config, FittedModel]:
    config = read_config(folder / CONFIG)
    try:
        transform = _transform(config.scaling)
        name, options = split_name(config.model)
        # What a model would load at the start of training, the checkpoint's own weights replace.
        options |= MODELS[name].traits.restore_options or {}
        untrained = create_model(name, transform.output(config.inputs), config.outcome.outputs, **options)
    except ZooError as error:
        raise ZooError(f"{folder / CONFIG}: {error} A model from a plugin needs its --plugin.") from error
    except (KeyError, TypeError, ValueError, IndexError, RuntimeError) as error:
        raise ZooError(f"{folder / CONFIG}: describes no model ({error!r}). Copy or train it again.") from error
    path = folder / weights_name(untrained)
    if not path.is_file():
        raise ZooError(f"{path}: is missing. Copy the whole checkpoint folder.")
    fitted = FittedModel(load_weights(untrained, path), transform, config.calibration.temperature)
    if file_digest(path) != config.weights_sha256:
        raise ZooError(f"{path}: is damaged, or is not the file that {CONFIG} was saved with. Copy or train it again.")
    _try_out(fitted, config, folder)
    return config, fitted


def _transform(scaling: Scaling | None) -> InputTransform:
    if scaling is None:
        raise ValueError("no scaling")
    mean, sd = (
        {name: np.array(values, np.float32)[:, None] for name, values in part.items()}
        for part in (scaling.mean, scaling.sd)
    )
    weight, bias = (None if part is None else np.array(part) for part in (scaling.weight, scaling.bias))
    return InputTransform(mean, sd, weight, bias)


def _try_out(fitted: FittedModel, config: Config, folder: Path) -> None:
    """One blank window shows whether the inputs, the scaling, the model and the classes fit one another."""
    try:
        inputs = {
            name: Frames(np.zeros((spec.samples, spec.channels), np.float32), np.zeros(1, int), spec)
            for name, spec in config.inputs.items()
        }
        logits = fitted.logits(Windows(np.zeros(1), np.ones(1), inputs))
        if logits.shape != (1, config.outcome.outputs) or not np.isfinite(logits).all():
            raise ValueError(f"it gives {logits.tolist()} for {config.outcome}")
    except Exception as error:
        raise ZooError(f"{folder}: its model does not fit its {CONFIG} ({error}). Copy or train it again.") from error
