"""A network on raw wrist signals, whose front end is two banks of learnt filters."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated

import torch
from annotated_types import MinLen
from torch import Tensor, nn
from torch.nn import functional as F

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.models import register_model
from zoo.models.layers.normalisation import MaskedBatchNorm
from zoo.models.network import Network

Spans = Annotated[Sequence[Positive], MinLen(1)]
# Each skin filter starts as a mean over some seconds less a mean over others. The third number is the weight that the
# head starts with: slow rises are responses, and the quickest changes are the electrodes slipping.
_SKIN_FILTERS = ((1, 0, 0.0), (3, 0, 0.12), (1, 8, 0.075), (3, 8, 0.075), (8, 3, 0.0), (0.25, 1, -0.04))
_SKIN_KERNEL_S, _SKIN_STRIDE_S, _SKIN_FLOOR, _LEVEL_WEIGHT = 8.0, 0.5, 0.05, 0.15
_PULSE_KERNEL_S, _PULSE_STRIDE_S, _PULSE_BANDS, _PULSE_BPM = 4.0, 1.0, 24, (45, 170)
_PULSE_WEIGHTS = (0.2, 0.2, 0.0, 0.0)  # two estimates of the rate, then the clarity and the width of the spectrum
_SHARPNESS, _TILT = 4, 0.75
_QUICK = 4.0


class Anchored(nn.Module):
    """Weights that start at `anchor`, learn at `freedom` times the learning rate, and decay back to `anchor`."""

    anchor: Tensor

    def __init__(self, anchor: Tensor, freedom: float) -> None:
        super().__init__()
        self.register_buffer("anchor", anchor)
        self.change, self.freedom = nn.Parameter(torch.zeros_like(anchor)), freedom

    def forward(self) -> Tensor:
        return self.anchor + self.freedom * self.change


class SkinFilters(nn.Module):
    """The EDA's level, and the mean logarithm of each rectified filter of its changes, over each span."""

    def __init__(self, spec: Input, spans_s: Sequence[float], freedom: float) -> None:
        super().__init__()
        self.rate_hz, self.spans_s = _check_length("eda", spec, max(spans_s) + _SKIN_KERNEL_S), spans_s
        taps = round(_SKIN_KERNEL_S * self.rate_hz)

        def mean_over(seconds: float) -> Tensor:
            hann = torch.hann_window(round(seconds * self.rate_hz) + 2, periodic=False)[1:-1]
            return F.pad(hann / hann.sum(), (taps - len(hann), 0))

        shapes = torch.stack([mean_over(first) - mean_over(second) for first, second, _ in _SKIN_FILTERS])
        self.filters = Anchored(shapes.repeat(spec.channels - 1, 1, 1), freedom / taps)
        self.log_floor = Anchored(torch.full((spec.channels - 1, len(_SKIN_FILTERS), 1), math.log(_SKIN_FLOOR)), 1.0)
        self.arousal = [_LEVEL_WEIGHT, *[weight for *_, weight in _SKIN_FILTERS] * (spec.channels - 1)] * len(spans_s)

    def forward(self, eda: Tensor) -> Tensor:
        filters = self.filters()
        frames = _frames(eda[:, 1:], filters.shape[2], round(_SKIN_STRIDE_S * self.rate_hz)).permute(1, 3, 0, 2)
        responses = torch.log((filters @ frames.flatten(2)).relu() + self.log_floor().exp())
        responses = responses.unflatten(2, (-1, frames.shape[3])).flatten(0, 1)
        levels = _trailing_means(eda[:, 0], [span_s * self.rate_hz for span_s in self.spans_s])
        pooled = _trailing_means(responses, [span_s / _SKIN_STRIDE_S for span_s in self.spans_s])
        return torch.cat([levels[None], pooled]).permute(1, 2, 0).flatten(1)


class PulseFilters(nn.Module):
    """The pulse rate, and how clear it is, from the power in a bank of band-pass filters, over each span.

    Movement puts its power at low rates. So the filters' gain rises with their rate, and every moment's spectrum
    sums to one. One estimate squares the spectra, which gives the clear moments more say.
    """

    log_hz: Tensor

    def __init__(self, spec: Input, spans_s: Sequence[float], freedom: float) -> None:
        super().__init__()
        self.rate_hz, self.spans_s = _check_length("pulse", spec, max(*spans_s, _PULSE_KERNEL_S)), spans_s
        taps = round(_PULSE_KERNEL_S * self.rate_hz)
        log_hz = torch.linspace(math.log(_PULSE_BPM[0] / 60), math.log(_PULSE_BPM[1] / 60), _PULSE_BANDS)
        phase = 2 * math.pi * torch.arange(taps)[:, None] * log_hz.exp() / self.rate_hz
        gain = torch.hann_window(taps, periodic=False)[:, None] * (_TILT * log_hz).exp() / self.rate_hz
        self.filters = Anchored(
            torch.cat([gain * phase.cos(), gain * phase.sin()], dim=1).T.contiguous(), freedom / taps
        )
        self.register_buffer("log_hz", log_hz, persistent=False)
        self.arousal = list(_PULSE_WEIGHTS) * len(spans_s)

    def forward(self, pulse: Tensor) -> Tensor:
        filters = self.filters()
        frames = _frames(pulse[:, 0], filters.shape[1], round(_PULSE_STRIDE_S * self.rate_hz))
        real, imaginary = (filters @ frames.flatten(0, 1).T).float().unflatten(1, (-1, frames.shape[1])).chunk(2)
        power = torch.addcmul(real * real + 1e-3, imaginary, imaginary)
        spectra = power * power.sum(dim=0).reciprocal()
        counts = [(span_s - _PULSE_KERNEL_S) / _PULSE_STRIDE_S + 1 for span_s in self.spans_s]
        plain, clear = (_trailing_means(x, counts).permute(1, 2, 0) for x in (spectra, spectra * spectra))
        rates = [(_SHARPNESS * spectrum.log()).softmax(dim=2) @ self.log_hz for spectrum in (plain, clear)]
        shares = clear / clear.sum(dim=2, keepdim=True)
        variance = (shares * (self.log_hz - (shares @ self.log_hz)[..., None]).square()).sum(dim=2)
        return torch.stack([*rates, clear.sum(dim=2).log(), torch.log(variance + 1e-3) / 2], dim=2).flatten(1)


class ArousalHead(nn.Module):
    """A linear layer. How much each class goes with the sum of the signs of `arousal` is learnt quickly, and how it
    departs from that sum is learnt at `freedom` times the learning rate."""

    arousal: Tensor

    def __init__(self, arousal: Tensor, n_classes: int, freedom: float) -> None:
        super().__init__()
        self.register_buffer("arousal", arousal)
        self.gain, self.bias = (Anchored(torch.zeros(n_classes), _QUICK) for _ in range(2))
        self.departure = Anchored(torch.zeros(n_classes, len(arousal)), freedom)

    def forward(self, embedding: Tensor) -> Tensor:
        return F.linear(embedding, torch.outer(self.gain(), self.arousal) + self.departure(), self.bias())


@register_model("filter_bank")
class FilterBank(Network):
    """Learnt filters on the EDA and the pulse wave that ``wrist_traces`` gives, pooled over the last seconds.

    The filters start as detectors of skin responses and of pulse rates, and the head reads the sum of the signs
    of arousal. A few laboratories' labels teach their own quirks as readily as they teach stress, so these weights
    learn at only `freedom` times the learning rate. Raise it for a large study.
    """

    def __init__(
        self, inputs: Mapping[str, Input], n_classes: int, spans_s: Spans = (15.0, 30.0), freedom: Positive = 0.02
    ) -> None:
        super().__init__()
        if sorted(inputs) != ["eda", "pulse"] or inputs["eda"].channels < 2:
            raise ZooError(
                f"filter_bank takes eda and pulse, not {', '.join(inputs)}. "
                "End the pipeline with the wrist_traces step."
            )
        self.skin = SkinFilters(inputs["eda"], spans_s, freedom)
        self.pulse = PulseFilters(inputs["pulse"], spans_s, freedom)
        self.skin_norm, self.pulse_norm = (MaskedBatchNorm(len(bank.arousal)) for bank in (self.skin, self.pulse))
        self.width = len(arousal := self.skin.arousal + self.pulse.arousal)
        self.head = ArousalHead(torch.tensor(arousal), n_classes, freedom)

    def encode(self, batch: Mapping[str, Tensor]) -> Tensor:
        """An absent signal arrives as zeros. It gets the average embedding, and not that of a perfectly calm one."""
        banks = (batch["eda"], self.skin, self.skin_norm), (batch["pulse"], self.pulse, self.pulse_norm)
        return torch.cat([norm(bank(x), x.flatten(1).abs().amax(dim=1) > 0) for x, bank, norm in banks], dim=1)


def _frames(x: Tensor, length: int, stride: int) -> Tensor:
    """``(..., frames, length)``, the last of which ends where `x` does."""
    return x[..., (x.shape[-1] - length) % stride :].unfold(-1, length, stride)


def _trailing_means(x: Tensor, counts: Sequence[float]) -> Tensor:
    """``(..., time)`` to ``(..., len(counts))``: the mean of each number of last values."""
    age = torch.arange(x.shape[-1], 0, -1, device=x.device)
    weights = torch.stack([age <= max(1, round(count)) for count in counts], dim=1).to(x.dtype)
    return x @ (weights / weights.sum(dim=0))


def _check_length(name: str, spec: Input, needed_s: float) -> float:
    if spec.rate_hz is None or spec.samples < round(needed_s * spec.rate_hz):
        raise ZooError(f"filter_bank needs {needed_s:g} s of raw {name}. Lengthen the windows, or shorten its spans_s.")
    return spec.rate_hz
