"""Any of braindecode's architectures, as ``braindecode/<Name>``. Needs the braindecode extra."""

import warnings
from collections.abc import Mapping
from typing import Any

import torch
from torch import Tensor, nn

from zoo.core.errors import ZooError, import_extra, unknown_name
from zoo.core.windows import Input
from zoo.models import MODELS, register_model


class Braindecode(nn.Module):
    """One of its networks, on the one input. The embedding is what its ``final_layer`` gets."""

    def __init__(self, name: str, inputs: Mapping[str, Input], n_classes: int, options: Mapping[str, Any]) -> None:
        super().__init__()
        (self.signal, spec), *others = inputs.items()
        if others or spec.rate_hz is None:
            raise ZooError(
                f"braindecode/{name} takes one raw signal, not {', '.join(inputs)}. "
                "List one signal, such as eeg, and remove the feature steps."
            )
        shape = {"n_chans": spec.channels, "n_times": spec.samples, "sfreq": spec.rate_hz, "n_outputs": n_classes}
        architecture = _architecture(name)
        try:
            with warnings.catch_warnings(action="ignore"):
                self.network = architecture(**shape, chs_info=_sites(spec), **options)
                self._try_out(spec, n_classes)
        except Exception as error:
            raise ZooError(
                f"braindecode/{name} cannot be built for {spec.channels} channels of {spec.samples} samples at "
                f"{spec.rate_hz:g} Hz ({error}). Change its options, the window or the rate."
            ) from error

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
            raise ZooError(f"{type(self.network).__name__} has no single embedding. Use it without an adapter.")
        return seen.flatten(1)

    def head(self, embedding: Tensor) -> Tensor:
        return _mean_over_time(self.network.final_layer(embedding.unflatten(1, self.final_shape)))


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


def _register(name: str) -> None:
    def build(inputs: Mapping[str, Input], n_classes: int, **options: Any) -> nn.Module:
        return Braindecode(name, inputs, n_classes, options)

    build.__doc__ = f"{name} from braindecode. Any other of its networks is named likewise, and takes its own options."
    register_model(f"braindecode/{name}")(build)


def _register_if_known(name: str) -> None:
    _architecture(name)
    _register(name)


_register("EEGNet")
MODELS.add_library("braindecode", _register_if_known)
