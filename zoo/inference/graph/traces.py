"""The traces of ``zoo.features.traces`` and ``zoo.features.arousal``, and which way the pulse points."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from zoo.dsp.ppg import FILTER_DELAY_S, FLAT_SHARE, PULSE_BAND_HZ
from zoo.features import arousal, pulse_direction, traces
from zoo.features.channels import HOLD_S, PLAUSIBLE
from zoo.inference.graph.memory import NAN, Memory, as_stored, constant, period_means, take


class Chunk(NamedTuple):
    """One hop of a signal, as ``(channels, samples)``."""

    data: Tensor
    rate_hz: float


def held(memory: Memory, name: str, x: Tensor, rate_hz: float) -> Tensor:
    return memory.hold(x, HOLD_S.get(name, 0) * rate_hz)


def implausible(name: str, x: Tensor) -> Tensor:
    low, high = PLAUSIBLE[name]
    return (x.float() < low) | (x.float() > high)


def clean_channel(memory: Memory, name: str, chunk: Chunk, rate_hz: float) -> Tensor:
    x = held(memory, name, chunk.data[0], chunk.rate_hz)
    return period_means(torch.where(implausible(name, x), NAN, x) if name in PLAUSIBLE else x, chunk.rate_hz, rate_hz)


def _compressed_change(memory: Memory, x: Tensor, scale: float) -> Tensor:
    """The inverse hyperbolic sine of each step, written out since onnxruntime has none in float64."""
    change = (x - memory.previous(x)) * scale
    size = torch.log(change.abs() + (change.square() + 1).sqrt())
    return torch.where(change < 0, -size, size)


def eda_trace(memory: Memory, eda: Chunk) -> Chunk:
    conductance = clean_channel(memory, "eda", eda, traces.EDA_RATE_HZ)
    level = torch.log(conductance + traces.EDA_FLOOR_US)
    changes = _compressed_change(memory, torch.stack([level, conductance]), traces.EDA_RATE_HZ / traces.LINEAR_PER_S)
    return Chunk(as_stored(torch.cat([level[None], changes])), traces.EDA_RATE_HZ)


def pulse_trace(memory: Memory, ppg: Chunk) -> Chunk:
    rate_hz = traces.FILTER_RATE_HZ
    x = clean_channel(memory, "ppg", ppg, rate_hz)
    wave = memory.bandpass(x, rate_hz, PULSE_BAND_HZ, FILTER_DELAY_S)
    wave = torch.where(wave.abs() > FLAT_SHARE * x.abs(), wave, NAN)
    wave = wave / memory.smooth(wave.square(), traces.ENVELOPE_S * rate_hz).sqrt()
    return Chunk(period_means(as_stored(wave[None]), rate_hz, traces.PULSE_RATE_HZ), traces.PULSE_RATE_HZ)


def skin_trace(memory: Memory, eda: Chunk) -> Chunk:
    level, relative, absolute = eda_trace(memory, eda).data
    rises = memory.smooth(torch.where(absolute < 0, 0, absolute), arousal.ACTIVITY_S * arousal.RATE_HZ)
    return Chunk(as_stored(torch.stack([level, relative, torch.log(rises + arousal.ACTIVITY_FLOOR)])), arousal.RATE_HZ)


def heart_trace(memory: Memory, ppg: Chunk) -> Chunk:
    wave, rate_hz = pulse_trace(memory, ppg)
    size, bpm = round(arousal.SPECTRUM_S * rate_hz), arousal.BPM
    frames = memory.frames(wave[0], size, round(rate_hz / arousal.RATE_HZ))
    waves = np.hanning(size)[:, None] * np.exp(2j * np.pi * np.outer(np.arange(size) / rate_hz, bpm / 60))
    power = (frames @ constant(waves.real)).square() + (frames @ constant(waves.imag)).square()
    power = (power * constant(bpm**arousal.TILT)).T
    shares = memory.trailing_mean(power / power.sum(dim=0), round(arousal.POOLING_S * arousal.RATE_HZ))
    sharp = shares**arousal.SHARPNESS
    log_bpm = (constant(np.log(bpm))[:, None] * sharp).sum(dim=0) / sharp.sum(dim=0)
    clarity = torch.where(log_bpm.isnan(), NAN, shares.amax(dim=0).log())  # a runtime's maximum may skip NaN
    return Chunk(as_stored(torch.stack([log_bpm, clarity])), arousal.RATE_HZ)


def points_down(memory: Memory, ppg: Chunk) -> Tensor:
    rate_hz, size = pulse_direction.RATE_HZ, pulse_direction.BLOCK_S * pulse_direction.RATE_HZ
    wave = memory.bandpass(clean_channel(memory, "ppg", ppg, rate_hz), rate_hz, pulse_direction.BAND_HZ, FILTER_DELAY_S)
    # Blocks lie on the recording's grid. Those that may have ended in this hop vote, some for a second time.
    count, total = math.ceil(len(wave) / size), (memory.calls.long() + 1) * len(wave)
    slopes = memory.last(wave - memory.previous(wave), (count + 1) * size)
    blocks = take(slopes, size - total % size + torch.arange(count * size)).reshape(count, size)
    blocks = blocks - blocks.mean(dim=1, keepdim=True)
    blocks = blocks / (blocks.square().mean(dim=1, keepdim=True).sqrt() + 1e-30)
    lags = np.arange(round(pulse_direction.BEAT_S[0] * rate_hz), round(pulse_direction.BEAT_S[1] * rate_hz) + 1)
    later = np.arange(size) + lags[:, None]
    products = take(blocks, constant(later % size)) * blocks[:, None]
    repeats = (products * constant((later < size) / (size - lags[:, None]))).sum(dim=2).amax(dim=1)
    doubt = torch.exp((pulse_direction.REPEATS - repeats) / pulse_direction.DOUBT)
    votes = torch.tanh(3 * (blocks * blocks * blocks).mean(dim=1)) / (1 + doubt)
    kept = pulse_direction.MEMORY_S // pulse_direction.BLOCK_S
    slots = ((total - total % size) / size).long() + torch.arange(kept - count, kept)
    ring = memory.carry((kept,), 0, lambda ring: ring.scatter(0, slots % kept, torch.where(votes.isnan(), 0, votes)))
    return ring.sum(dim=0, keepdim=True) < 0
