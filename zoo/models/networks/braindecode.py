"""Any of braindecode's architectures, as ``braindecode/<Name>``. Needs the braindecode extra."""

import re
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from zoo.core.errors import ZooError, import_extra, unknown_name
from zoo.core.progress import log
from zoo.core.windows import Input
from zoo.models import MODELS, register_model

# The options that the data sets, and not the pretrained weights.
_SHAPE = ("n_chans", "n_times", "sfreq", "n_outputs", "chs_info", "input_window_seconds", "braindecode_version")


class Braindecode(nn.Module):
    """One of its networks, on the one input. The embedding is what its ``final_layer`` gets."""

    def __init__(
        self,
        name: str,
        inputs: Mapping[str, Input],
        n_classes: int,
        options: Mapping[str, Any],
        pretrained: str | None = None,
    ) -> None:
        super().__init__()
        (self.signal, spec), *others = inputs.items()
        if others or spec.rate_hz is None:
            raise ZooError(
                f"braindecode/{name} takes one raw signal, not {', '.join(inputs)}. "
                "List one signal, such as eeg, and remove the feature steps."
            )
        shape = {"n_chans": spec.channels, "n_times": spec.samples, "sfreq": spec.rate_hz, "n_outputs": n_classes}
        architecture = _architecture(name)
        source = _from_pretrained(architecture, pretrained, spec) if pretrained else None
        # A checkpoint stores these, so that it can build the network without the pretrained files.
        self.pretrained_options = {} if source is None else _options_of(source) | dict(options)
        options = {key: _resolved(key, value) for key, value in (self.pretrained_options or options).items()}
        try:
            with warnings.catch_warnings(action="ignore"):
                self.network = architecture(**shape, chs_info=_sites(spec), **options)
                self._try_out(spec, n_classes)
        except Exception as error:
            raise ZooError(
                f"braindecode/{name} cannot be built for {spec.channels} channels of {spec.samples} samples at "
                f"{spec.rate_hz:g} Hz ({error}). Change its options, the window or the rate."
            ) from error
        if source is not None:
            _copy_weights(source, self.network, str(pretrained))

    def _try_out(self, spec: Input, n_classes: int) -> None:
        with torch.no_grad():
            logits, seen = self.eval()._run({self.signal: torch.zeros(2, spec.channels, spec.samples)})
        if logits.shape != (2, n_classes):
            raise ValueError(f"it gives {tuple(logits.shape)}, not a score for each class")
        self.final_shape = getattr(seen, "shape", ())[1:]
        self.train()

    def _run(self, batch: Mapping[str, Tensor]) -> tuple[Tensor, Tensor | None]:
        """The logits, and the input of the final layer: braindecode has no common way to stop before it."""
        seen: list[Tensor | None] = [None]
        final_layer = getattr(self.network, "final_layer", nn.Identity())
        with final_layer.register_forward_pre_hook(lambda layer, given: seen.extend(given[:1])):
            return self.forward(batch), seen[-1]

    def forward(self, batch: Mapping[str, Tensor]) -> Tensor:
        # Its own forward, since an architecture may do more after its final layer.
        return _mean_over_time(self.network(batch[self.signal]))

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        if (seen := self._run(batch)[1]) is None:
            raise ZooError(
                f"{type(self.network).__name__} does not give one embedding per window. Use it without an adapter."
            )
        return seen.flatten(1)

    def head(self, embedding: Tensor) -> Tensor:
        return _mean_over_time(self.network.final_layer(embedding.unflatten(1, self.final_shape)))


def _from_pretrained(architecture: Any, name: str, spec: Input) -> Any:
    """The network in a folder or a hub repository, loaded by braindecode itself, and strictly."""
    try:
        with warnings.catch_warnings(action="ignore"):
            folder = Path(name).expanduser()
            if not folder.is_dir() and not re.fullmatch(r"(hf://)?\w[\w.-]*/\w[\w.-]*", name):
                raise FileNotFoundError("no such folder")
            source = architecture.from_pretrained(
                str(folder) if folder.is_dir() else name.removeprefix("hf://"), strict=True
            )
    except Exception as error:
        raise ZooError(
            f"{name}: holds no weights for {architecture.__name__} ({' '.join(str(error).split())[:200]}). Set "
            "pretrained to a folder that braindecode's save_pretrained wrote, or to owner/name on the Hugging Face Hub."
        ) from error
    config = source.get_config()
    if (rate_hz := config.get("sfreq")) and rate_hz != spec.rate_hz:
        raise ZooError(f"{name}: was trained at {rate_hz:g} Hz, not {spec.rate_hz:g} Hz. Resample to that rate.")
    sites = [str(channel.get("ch_name")) for channel in config.get("chs_info") or ()]
    if sites and [site.lower() for site in sites] != [site.lower() for site in spec.names]:
        log.warning(
            "%s: was trained on the channels %s, which differ from the data's channels.", name, ", ".join(sites)
        )
    return source


def _options_of(source: Any) -> dict[str, Any]:
    return {key: value for key, value in source.get_config().items() if key not in _SHAPE}


def _copy_weights(source: nn.Module, network: nn.Module, name: str) -> None:
    """All must fit but the final layer, which stays untrained if the classes or the window give it another shape."""
    stored, own = source.state_dict(), network.state_dict()
    misfits = sorted(
        key for key in stored | own if key not in stored or key not in own or stored[key].shape != own[key].shape
    )
    if body := [key for key in misfits if not key.startswith("final_layer.")]:
        raise ZooError(
            f"{name}: {len(body)} of its weights do not fit, such as {body[0]}. "
            "Use the channels, the window length and the options that it was trained with."
        )
    kept = {key: value for key, value in stored.items() if not (misfits and key.startswith("final_layer."))}
    network.load_state_dict(own | kept)


def _resolved(key: str, value: Any) -> Any:
    """An option, with a layer's class in place of its dotted name, as in ``activation: torch.nn.ELU``.

    Options may come from a stranger's checkpoint, so nothing is imported, and no file or address gets through.
    """
    if isinstance(value, dict):
        return {inner: _resolved(str(inner), part) for inner, part in value.items()}
    if isinstance(value, list):
        return [_resolved(key, part) for part in value]
    if not isinstance(value, str) or (re.fullmatch(r"[\w -]*", value) and not re.search("dir|file|path|url", key)):
        return value
    module, _, name = value.rpartition(".")
    if module.startswith(("torch.nn", "braindecode.")):
        layer = getattr(sys.modules.get(module), name, None)
        if isinstance(layer, type) and issubclass(layer, nn.Module):
            return layer
    raise ZooError(f"The option {key} cannot be {value!r}. Give a plain word, or a layer such as torch.nn.ELU.")


def _mean_over_time(logits: Tensor) -> Tensor:
    """Some architectures answer at every time step."""
    return logits.flatten(2).mean(dim=2) if logits.ndim > 2 else logits


def _sites(spec: Input) -> list[dict[str, Any]] | None:
    """The electrodes' names and places, for the architectures that use them."""
    import mne

    if not spec.names:
        return None
    info = mne.create_info(list(spec.names), spec.rate_hz, "eeg")
    return info.set_montage("spherical_1005", on_missing="ignore", verbose="error")["chs"]


def _architecture(name: str) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about its own use of MNE
        known = import_extra("braindecode.models.util", "braindecode").models_dict
    if name not in known:
        raise unknown_name("braindecode model", name, known)
    return known[name]


def _register_if_known(name: str) -> None:
    def build(inputs: Mapping[str, Input], n_classes: int, pretrained: str | None = None, **options: Any) -> nn.Module:
        return Braindecode(name, inputs, n_classes, options, pretrained)

    _architecture(name)
    build.__doc__ = f"{name} from braindecode."
    register_model(f"braindecode/{name}", restore_options={"pretrained": None})(build)


@register_model("braindecode/EEGNet", restore_options={"pretrained": None})
def eegnet(inputs: Mapping[str, Input], n_classes: int, pretrained: str | None = None, **options: Any) -> nn.Module:
    """EEGNet from braindecode. Its other networks are named in the same way, and take their own options."""
    return Braindecode("EEGNet", inputs, n_classes, options, pretrained)


MODELS.add_library("braindecode", _register_if_known)
