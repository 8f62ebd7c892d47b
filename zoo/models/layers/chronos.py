"""The encoder of Chronos-Bolt, a forecaster that was pretrained on time series of many kinds."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from zoo.core.errors import ZooError, import_extra, unknown_name
from zoo.core.windows import Input
from zoo.models.layers.backbones import PRETRAINED, RANDOM

DEFAULT = "amazon/chronos-bolt-tiny"
QUICK = {"backbone": "test_chronos", "weights": RANDOM}
# Stated here and not read from the hub, so that a checkpoint opens without a connection.
_SIZES: dict[str, dict[str, Any]] = {
    DEFAULT: {"d_model": 256, "d_ff": 1024, "d_kv": 64, "num_heads": 4, "num_layers": 4},
    "amazon/chronos-bolt-mini": {"d_model": 384, "d_ff": 1536, "d_kv": 64, "num_heads": 8, "num_layers": 4},
    "amazon/chronos-bolt-small": {"d_model": 512, "d_ff": 2048, "d_kv": 64, "num_heads": 8, "num_layers": 6},
    "amazon/chronos-bolt-base": {"d_model": 768, "d_ff": 3072, "d_kv": 64, "num_heads": 12, "num_layers": 12},
    "test_chronos": {"d_model": 8, "d_ff": 16, "d_kv": 4, "num_heads": 2, "num_layers": 1},
}
_LONGEST, _PATCH = 2048, 16  # samples
_FORECASTING = ("decoder", "output_patch_embedding")
_SMALLEST_SCALE = 1e-5  # what Chronos gives a constant series


def create_encoder(name: str, weights: str) -> Any:
    """The network without its forecasting half. `weights` is ``pretrained``, ``random`` or a safetensors file."""
    if name not in _SIZES:
        raise unknown_name("Chronos backbone", name, list(_SIZES))
    bolt, transformers = import_extra("chronos.chronos_bolt", "chronos"), import_extra("transformers", "chronos")
    # The fused attention does not export to ONNX.
    config = transformers.T5Config(
        **_SIZES[name], num_decoder_layers=1, initializer_factor=0.05, attn_implementation="eager"
    )
    config.chronos_config = {
        "context_length": _LONGEST,
        "input_patch_size": _PATCH,
        "input_patch_stride": _PATCH,
        "use_reg_token": True,
        "prediction_length": 1,
        "quantiles": [0.5],
    }
    network = bolt.ChronosBoltModelForForecasting(config)
    for part in _FORECASTING:
        delattr(network, part)
    network.encoder.embed_tokens = None  # a second name for `shared`, which the published files leave out
    if weights != RANDOM:
        _load(network, name, _download(name) if weights == PRETRAINED else Path(weights).expanduser())
    return network


def _download(name: str) -> Path:
    from huggingface_hub import hf_hub_download

    try:
        return Path(hf_hub_download(name, "model.safetensors"))
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise ZooError(
            f"{name}: its weights cannot be downloaded ({cause}). "
            "Check the connection, or set weights to a copy of its model.safetensors."
        ) from error


def _load(network: Any, name: str, path: Path) -> None:
    """Strict, but for the forecasting half, which the file has and the network has not."""
    from safetensors.torch import load_file

    if not path.is_file():
        raise ZooError(f"{path}: no such file. Set weights to {PRETRAINED}, or to a .safetensors file.")
    try:
        network.load_state_dict({key: x for key, x in load_file(path).items() if not key.startswith(_FORECASTING)})
    except Exception as error:
        cause = " ".join(str(error).split())[:200]
        raise ZooError(f"{path}: holds no weights that fit {name} ({cause}). Give its model.safetensors.") from error


def frozen_encoder(name: str, weights: str) -> Any:
    """`create_encoder`, ready to embed and kept for the next call. Random weights are always the same ones."""
    path = Path(weights).expanduser()
    return _frozen(name, weights, path.stat().st_mtime_ns if path.is_file() else 0)


@lru_cache(maxsize=2)
def _frozen(name: str, weights: str, version: int) -> Any:
    import torch

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(0)
        network = create_encoder(name, weights)
    return network.eval().requires_grad_(False).to("cuda" if torch.cuda.is_available() else "cpu")


def embed_series(network: Any, series: Any) -> Any:
    """A ``(batch, samples)`` tensor, with gaps as NaN, to ``(batch, network.model_dim + 2)``.

    That is the mean of the encoder's tokens, then the series' mean and the logarithm of its standard deviation.
    Chronos divides these two out, and a level or an amplitude is often what tells stress from rest.
    """
    import torch

    tokens, (location, scale), _, observed = network.encode(series)
    pooled = (tokens * observed[..., None]).sum(dim=1) / observed.sum(dim=1, keepdim=True)
    return torch.cat([pooled, location, scale.clamp(min=_SMALLEST_SCALE).log()], dim=1)


def choose_channels(inputs: Mapping[str, Input], wanted: Sequence[str] | None) -> dict[str, dict[str, int]]:
    """For each raw input, the names and positions of the `wanted` channels. None wants them all."""
    signals = {name: spec for name, spec in inputs.items() if spec.kind == "signal"}
    if not signals:
        raise ZooError(
            f"Chronos takes raw signals, not only {', '.join(inputs)}. "
            "Remove the steps that make features or images, or put wrist_traces after them."
        )
    names = {name: spec.names or [str(i) for i in range(spec.channels)] for name, spec in signals.items()}
    known = [channel for channels in names.values() for channel in channels]
    if unknown := [channel for channel in wanted or () if channel not in known]:
        raise unknown_name("channel", unknown[0], known)
    chosen = {name: {c: i for i, c in enumerate(names[name]) if c in (wanted or known)} for name in sorted(signals)}
    if long := [name for name in chosen if chosen[name] and signals[name].samples > _LONGEST]:
        raise ZooError(
            f"Chronos reads at most {_LONGEST} samples, and a window of {long[0]} has {signals[long[0]].samples}. "
            "Shorten the windows, or resample the signal."
        )
    return {name: channels for name, channels in chosen.items() if channels}
