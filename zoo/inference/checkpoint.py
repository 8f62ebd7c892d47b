"""A checkpoint folder: ``config.json``, the weights and the model card."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from zoo.core.errors import ZooError, unknown_name
from zoo.core.files import check_output, check_owned, file_digest, shipped, to_json, write_files
from zoo.core.registry import split_name
from zoo.core.windows import Frames, Windows
from zoo.inference.config import BUNDLED_FILE, CARD, CONFIG, Config, Scaling, read_config
from zoo.inference.portable import make_local, make_portable, remember_paths, restored_model
from zoo.inference.sharing import fetch, is_shared, zipped
from zoo.inference.weights import ESTIMATOR_FILE, NETWORK_FILE, dump_weights, load_weights, weights_name
from zoo.io.archives import entries
from zoo.models import create_model
from zoo.models.fitted import FittedModel, InputTransform


def shipped_checkpoints() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(shipped("checkpoints").glob(f"*/{CONFIG}"))}


def locate_checkpoint(name: str | Path) -> tuple[Path, str]:
    """The folder of a checkpoint that is named in any way, fetched if need be, and what to call it."""
    folder, known = Path(name).expanduser(), shipped_checkpoints()
    if is_shared(name):
        return fetch(name)
    if (folder / CONFIG).is_file():
        return folder, folder.resolve().name
    if str(name) in known:
        return known[str(name)], str(name)
    if folder.exists() or len(folder.parts) > 1 or folder.suffix == ".zip":
        raise ZooError(
            f"{folder}: is not a checkpoint, which is a folder with a {CONFIG} or a zip of one. "
            "Give the --out folder of zoo train, or hf://owner/name for a checkpoint on the Hugging Face Hub."
        )
    raise unknown_name("checkpoint", str(name), known)


def find_checkpoint(name: str | Path) -> Path:
    return locate_checkpoint(name)[0]


def checkpoint_files(name: str | Path) -> list[Path]:
    """What no output may replace."""
    folder = find_checkpoint(name)
    return [Path(name).expanduser(), *filter(_is_ours, folder.iterdir())]


def check_destination(out: Path) -> None:
    if not _is_zip_name(out):
        return check_owned(out, (CONFIG, CARD, NETWORK_FILE, ESTIMATOR_FILE), "checkpoint")
    check_output(out, folder=False)
    if out.exists() and CONFIG not in (name.name for name in entries(out)):
        raise ZooError(f"{out}: is not a checkpoint, and would be overwritten. Choose another path.")


def _is_zip_name(out: Path) -> bool:
    return out.suffix.lower() == ".zip" and not out.is_dir()


def _is_ours(path: Path) -> bool:
    return path.name in (CONFIG, CARD, NETWORK_FILE, ESTIMATOR_FILE) or bool(re.match(BUNDLED_FILE, path.name))


def save_checkpoint(out: Path, config: Config, fitted: FittedModel, card: Callable[[str, Config], str]) -> None:
    """Write a folder, or a zip if `out` ends in ``.zip``. `card` gives the model card for a name and a config."""
    config, bundled, paths = make_portable(config, fitted.model)
    weights, transform = dump_weights(fitted.model), fitted.transform
    scaling = Scaling(
        mean={name: values.ravel().tolist() for name, values in transform.mean.items()},
        sd={name: values.ravel().tolist() for name, values in transform.sd.items()},
        weight=None if transform.weight is None else transform.weight.tolist(),
        bias=None if transform.bias is None else transform.bias.tolist(),
    )
    described = {"scaling": scaling, "aligned_edges_hz": getattr(fitted.model, "aligned_edges_hz", None)}
    config = config.model_copy(update={"weights_sha256": hashlib.sha256(weights).hexdigest(), **described})
    files = {
        CONFIG: to_json(config.model_dump(mode="json")).encode(),
        CARD: card(out.absolute().name, config).encode(),
        weights_name(fitted.model): weights,
    }
    if _is_zip_name(out):
        return write_files(out.parent, {out.name: zipped(files | bundled)})
    write_files(out, files | bundled)
    remember_paths(files[CONFIG], paths)
    for path in filter(_is_ours, list(out.iterdir())):
        if path.name not in files | bundled:
            path.unlink()


def load_checkpoint(folder: Path, *, shared: bool = False) -> tuple[Config, FittedModel]:
    """A `shared` checkpoint came as a zip or a download, and may name no file outside itself."""
    config = read_config(folder / CONFIG)
    try:
        transform = _transform(config.scaling)
        config = make_local(config, folder, shared=shared)
        untrained = untrained_model(config, transform, config.outcome.outputs)
    except ZooError as error:
        raise config_error(folder, config, error) from error
    except (KeyError, TypeError, ValueError, IndexError, RuntimeError) as error:
        raise ZooError(
            f"{folder / CONFIG}: does not describe a valid model ({error!r}). Copy or train the checkpoint again."
        ) from error
    path = folder / weights_name(untrained)
    if not path.is_file():
        raise ZooError(f"{path}: is missing. Copy the whole checkpoint folder.")
    fitted = FittedModel(load_weights(untrained, path), transform, config.calibration.temperature)
    if file_digest(path) != config.weights_sha256:
        raise ZooError(
            f"{path}: is damaged, or is not the file that {CONFIG} was saved with. Copy or train the checkpoint again."
        )
    _try_out(fitted, config, folder)
    return config, fitted


def untrained_model(config: Config, transform: InputTransform, outputs: int) -> Any:
    """The model that a checkpoint's weights fit, with that many `outputs`."""
    (name, options), inputs = split_name(restored_model(config.model)), transform.output(config.inputs)
    model = create_model(name, inputs, outputs, **options)
    if config.aligned_edges_hz is None:
        return model
    from zoo.models.aligned import AlignedNetwork

    return AlignedNetwork(model, inputs, config.aligned_edges_hz)


def config_error(folder: Path, config: Config, error: ZooError) -> ZooError:
    """An error in what a config describes, with the file's name and the plugins that it may be waiting for."""
    if str(error).startswith(str(folder)):
        return ZooError(str(error))
    if not config.plugins:
        return ZooError(f"{folder / CONFIG}: {error} What a plugin defines needs its --plugin.")
    cause = re.sub(r" (Choose from:|Did you mean) .*", "", str(error))  # no other name fits these weights
    fixes = (
        f"Add --plugin {name}, or in Python import that file first." if name.endswith(".py") else f"Install {name}."
        for name in config.plugins
    )
    return ZooError(
        f"{folder / CONFIG}: {cause} The checkpoint needs {' and '.join(config.plugins)}. {' '.join(fixes)}"
    )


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
