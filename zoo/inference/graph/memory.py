"""Causal operations on one hop of a signal, which keep what they need of the past in one flat state.

Signals are ``(..., samples)`` in float64, with NaN for gaps. Every shape is fixed.
"""

import math
from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from zoo.dsp.filters import fir_bandpass
from zoo.dsp.resampling import resample

NAN = float("nan")
_LONG_AGO = -(2.0**40)


class Memory:
    """Hands out the state's parts in the order in which the operations ask, which is the same in every call.

    The first value counts the calls, so a state of zeros is a fresh one. Without a state, a call finds its size.
    """

    def __init__(self, state: Tensor | None) -> None:
        self.state, self.taken = state, 1
        self.calls = torch.zeros(1, dtype=torch.float64) if state is None else state[:1]
        self.kept = [self.calls + 1]

    def next_state(self) -> Tensor:
        return torch.cat(self.kept)

    def carry(self, shape: tuple[int, ...], fill: float, update: Callable[[Tensor], Tensor]) -> Tensor:
        """`update` of what was kept, which starts as `fill`. The end of the result's last axis is kept in turn."""
        first, self.taken = self.taken, self.taken + math.prod(shape)
        stored = torch.zeros(shape, dtype=torch.float64) if self.state is None else self.state[first : self.taken]
        result = update(torch.where(self.calls > 0, stored.reshape(shape), fill))
        self.kept.append(result[..., -shape[-1] :].flatten())
        return result

    def extend(self, x: Tensor, samples: int, fill: float = NAN) -> Tensor:
        """`x` with the `samples` before it."""
        if samples <= 0:
            return x.double()
        return self.carry((*x.shape[:-1], samples), fill, lambda past: torch.cat([past, x.double()], dim=-1))

    def last(self, x: Tensor, samples: int, fill: float = NAN) -> Tensor:
        """The last `samples` up to the end of `x`."""
        return self.extend(x, samples - x.shape[-1], fill)[..., -samples:]

    def previous(self, x: Tensor) -> Tensor:
        return self.extend(x, 1)[..., :-1]

    def frames(self, x: Tensor, size: int, step: int = 1) -> Tensor:
        """``(frames, size)`` of one channel. A frame ends with every `step`-th sample."""
        starts = constant(np.arange(step - 1, len(x), step))
        return take(self.extend(x, size - 1), starts[:, None] + torch.arange(size))

    def places(self, samples: int) -> Tensor:
        """The number of each sample of a hop, from the recording's start."""
        return self.calls * samples + torch.arange(samples)

    def latest(self, flags: Tensor, x: Tensor, fill: float = NAN) -> Tensor:
        """For each sample of one channel, the value at the last flagged one up to it."""
        counts = flags.long().cumsum(dim=0)

        def update(past: Tensor) -> Tensor:
            # The flagged values line up after the past one. The others land on a spare place at the end.
            slots = torch.where(flags, counts, len(x) + 1)
            return take(F.pad(past, (0, len(x) + 1)).scatter(0, slots, x.double()), counts)

        return self.carry((1,), fill, update)

    def age(self, flags: Tensor) -> Tensor:
        """How many samples ago the last flagged one was."""
        places = self.places(len(flags))
        return places - self.latest(flags, places, _LONG_AGO)

    def hold(self, x: Tensor, samples: float) -> Tensor:
        known = ~x.isnan()
        return torch.where(self.age(known) <= math.floor(samples), self.latest(known, x), NAN)

    def bandpass(self, x: Tensor, rate_hz: float, band_hz: tuple[float, float], delay_s: float) -> Tensor:
        size = 2 * round(delay_s * rate_hz) + 1
        impulse = np.eye(1, 2 * size, size)[0]
        taps = fir_bandpass(impulse, rate_hz, low_hz=band_hz[0], high_hz=band_hz[1], delay_s=delay_s)[size:]
        return (self.frames(x, size) * constant(taps[::-1])).sum(dim=1)

    def smooth(self, x: Tensor, samples: float) -> Tensor:
        taps = constant(np.hanning(max(1, round(samples)) + 2)[1:-1])
        values, known = split_gaps(self.frames(x, len(taps)))
        return torch.where(x.isnan(), NAN, (values * taps).sum(dim=1) / (known * taps).sum(dim=1))

    def trailing_mean(self, x: Tensor, samples: int) -> Tensor:
        """The mean of the last `samples` at each sample, without the gaps."""
        extended, count = self.extend(x, samples), x.shape[-1]

        def sums(values: Tensor) -> Tensor:
            changes = (values[..., samples:] - values[..., :count]).cumsum(dim=-1)
            return values[..., :samples].sum(dim=-1, keepdim=True) + changes

        total, known = map(sums, split_gaps(extended))
        return torch.where(known > 0, total / known, NAN)


def constant(values: np.ndarray) -> Tensor:
    return torch.from_numpy(np.array(values, dtype=np.int64 if values.dtype.kind == "i" else np.float64))


def take(x: Tensor, places: Tensor) -> Tensor:
    """`x` at `places` of its last axis."""
    return x.index_select(x.ndim - 1, places.flatten()).reshape(*x.shape[:-1], *places.shape)


def split_gaps(x: Tensor) -> tuple[Tensor, Tensor]:
    """The values with 0 for gaps, and 1 where there is none."""
    return torch.where(x.isnan(), 0, x), (~x.isnan()).double()


def mean(x: Tensor) -> Tensor:
    values, known = split_gaps(x)
    return values.sum(dim=-1, keepdim=True) / known.sum(dim=-1, keepdim=True)


def as_stored(x: Tensor) -> Tensor:
    """Rounded as a `Signal` rounds its samples."""
    return x.float().double()


def period_means(x: Tensor, rate_hz: float, to_hz: float) -> Tensor:
    """Causal resampling. A hop holds whole periods of both rates, so it needs no past."""
    if rate_hz == to_hz:
        return x
    weights = resample(np.eye(x.shape[-1]), rate_hz, to_hz=to_hz, causal=True).T
    places = np.argsort(-weights, axis=1)[:, : np.count_nonzero(weights, axis=1).max()]
    shares = constant(np.take_along_axis(weights, places, axis=1))
    values, known = (take(part, constant(places)) for part in split_gaps(x))
    return as_stored(torch.where(((1 - known) * shares).sum(dim=-1) > 1e-6, NAN, (values * shares).sum(dim=-1)))


def power_spectrum(x: Tensor) -> Tensor:
    """Of the last axis, under a Hann window."""
    return torch.view_as_real(torch.fft.rfft(x * constant(np.hanning(x.shape[-1])))).square().sum(dim=-1)


def percentile(x: Tensor, share: float) -> Tensor:
    """Along the last axis, which is kept, without the gaps."""
    ordered = torch.where(x.isnan(), 1e30, x).sort(dim=-1).values
    place = share * ((~x.isnan()).double().sum(dim=-1, keepdim=True) - 1)
    weights = 1 - (torch.arange(x.shape[-1]) - place).abs()
    return torch.where(weights > 1e-5, weights * ordered, 0).sum(dim=-1, keepdim=True)
