"""Image networks from timm, without their classifiers."""

import hashlib
import math
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError, unknown_name

PRETRAINED, RANDOM = "pretrained", "random"
DEFAULT = "resnet18.a1_in1k"
QUICK = {"backbone": "test_resnet", "weights": RANDOM, "input_size": 32}


def create_backbone(name: str, weights: str, input_size: int | None) -> tuple[Any, int]:
    """The network, which ends at its last hidden layer, and the side of the pictures that it is to get.

    `weights` is ``pretrained`` (from timm's hub), ``random``, or the path of a state dict.
    """
    import timm

    if not timm.is_model(name):
        raise unknown_name("timm backbone", name, timm.list_models())
    try:
        network: Any = timm.create_model(name, pretrained=weights == PRETRAINED, num_classes=0)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise ZooError(
            f"{name}: its weights cannot be loaded ({cause}). Check the name and the connection, "
            "set weights to a file of yours, or choose another backbone."
        ) from error
    if weights not in (PRETRAINED, RANDOM):
        _load(network, name, Path(weights).expanduser())
    own_size = network.pretrained_cfg["input_size"][-1]
    if network.pretrained_cfg.get("fixed_input_size") and input_size not in (None, own_size):
        raise ZooError(f"{name} takes only images of {own_size} pixels. Set input_size to null.")
    return network, input_size or own_size


def _load(network: Any, name: str, path: Path) -> None:
    """Strict, but for the classifier, which the file may have and the network has not."""
    from timm.models import load_state_dict

    if not path.is_file():
        raise ZooError(f"{path}: no such file. Set weights to {PRETRAINED}, or to a .safetensors or .pth file.")
    try:
        stored = load_state_dict(str(path), weights_only=True)
        # Where timm has a function that renames an original release's keys, it stands beside the network.
        rename = getattr(import_module(type(network).__module__), "_filter_fn", None)
        if rename and not stored.keys() >= network.state_dict().keys():
            stored = rename(stored)
        heads = network.pretrained_cfg["classifier"]
        heads = tuple(f"{head}." for head in ([heads] if isinstance(heads, str) else heads))
        network.load_state_dict({key: value for key, value in stored.items() if not key.startswith(heads)})
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        raise ZooError(
            f"{path}: holds no weights that fit {name} ({cause}). "
            "Set backbone to the architecture that the file was saved from."
        ) from error


def as_safetensors(path: Path) -> bytes:
    """The weights in a ``.pth`` file, in a format that holds no code."""
    from safetensors.torch import save
    from timm.models import load_state_dict

    return save(
        {key: value.contiguous().clone() for key, value in load_state_dict(str(path), weights_only=True).items()}
    )


def frozen_backbone(name: str, weights: str, input_size: int | None) -> tuple[Any, int]:
    """`create_backbone`, ready to embed and kept for the next call. Random weights are always the same ones."""
    path = Path(weights).expanduser()
    return _frozen(name, weights, input_size, path.stat().st_mtime_ns if path.is_file() else 0)


@lru_cache(maxsize=2)
def _frozen(name: str, weights: str, input_size: int | None, version: int) -> tuple[Any, int]:
    import torch

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        network, size = create_backbone(name, weights, input_size)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    return network.eval().requires_grad_(False).to(device, memory_format=torch.channels_last), size


def verify_checksum(name: str, weights: str, input_size: int | None, sha256: str) -> None:
    """The checksum is of the values, so that it is the same whichever file format they came in."""
    if (found := _checksum(frozen_backbone(name, weights, input_size)[0])) != sha256.lower():
        raise ZooError(
            f"The weights of {name} have the checksum {found}, and the step embed asks for {sha256}. A model that was "
            "trained on other weights would give wrong answers. Get the original weights, or set sha256 to the new "
            "checksum and train again."
        )


@lru_cache(maxsize=2)
def _checksum(network: Any) -> str:
    digest = hashlib.sha256()
    for key, value in sorted(network.state_dict().items()):
        if value.is_floating_point():
            digest.update(key.encode() + value.cpu().numpy().astype("<f4").tobytes())
    return digest.hexdigest()


def stage_features(network: Any, pictures: Any, stage: int, grid: int) -> Any:
    """``(batch, channels * grid * grid)``: one stage's feature maps, averaged in each cell of a grid."""
    from torch.nn.functional import adaptive_avg_pool2d

    stages = len(network.feature_info) if hasattr(network, "forward_intermediates") else 0
    if stage >= stages:
        name = network.pretrained_cfg["architecture"]
        raise ZooError(f"{name} has {stages} stages, counted from 0. Lower stage, or set it to null and grid to 1.")
    (maps,) = network.forward_intermediates(pictures, indices=[stage], stop_early=True, intermediates_only=True)
    return adaptive_avg_pool2d(maps, grid).flatten(1)


def as_pictures(images: Any, size: int) -> Any:
    """A ``(batch, 3, pixels)`` tensor as ``(batch, 3, size, size)``."""
    from torch.nn.functional import interpolate

    side = math.isqrt(images.shape[2])
    square = images.unflatten(2, (side, side))
    return square if side == size else interpolate(square, (size, size), mode="bilinear")
