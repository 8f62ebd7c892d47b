"""The rules of the step ``wrist_quality``, for the one window that ends with a hop. Each gives a ``(1,)`` boolean."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import reduce

import numpy as np
import torch
from torch import Tensor

from zoo.dsp.ppg import FILTER_DELAY_S
from zoo.features import motion, quality
from zoo.features import pulse_presence as presence
from zoo.features.channels import PLAUSIBLE
from zoo.inference.graph.memory import NAN, Memory, constant, mean, percentile, period_means, power_spectrum, take
from zoo.inference.graph.traces import Chunk, held, implausible


def signal_faults(
    memory: Memory, signals: Mapping[str, Chunk], length_s: float, unused: Collection[str]
) -> Iterator[tuple[str, Tensor]]:
    def exceeds(name: str, flags: Tensor, share: float = quality.BAD_SHARE, outside: bool = False) -> Tensor:
        """Whether more than `share` of the window, or of its last seconds, is flagged."""
        sizes = [_samples(span_s, signals[name]) for span_s in (length_s, min(length_s, quality.RECENT_S))]
        recent, found = memory.last(flags, sizes[0], 0), []
        for size in sizes:
            # The limit as a count, from the step's own expression, so that a share on the limit rounds alike.
            counts = np.arange(size + 1)
            allowed = int(np.sum((1 - counts[::-1] / size if outside else counts / size) <= share))
            found.append(recent[-size:].sum(dim=0, keepdim=True) >= allowed)
        return found[0] | found[1]

    values = {name: chunk.data[0] for name, chunk in signals.items()}
    used = {name: x for name, x in values.items() if name not in unused}
    gaps = {name: exceeds(name, _lost(memory, name, signals[name]), outside=True) for name in used}
    yield "gap", reduce(torch.logical_and, gaps.values(), torch.ones(1, dtype=torch.bool))

    if "eda" in values:
        yield "off_wrist", exceeds("eda", values["eda"].float().abs() < quality.NO_CONTACT_US)
    if "temp" in values:
        cold = exceeds("temp", (values["temp"] > 0) & (values["temp"] < quality.ROOM_C))
        yield "off_wrist", cold & exceeds("eda", values["eda"].float() < quality.DRY_US) if "eda" in values else cold

    for name, x in used.items():
        yield f"{name}_gap", gaps[name]
        if name in PLAUSIBLE:
            yield f"{name}_fault", exceeds(name, implausible(name, x))
        if name in quality.STUCK_S:
            held_s = memory.age(~(x == memory.previous(x))) / signals[name].rate_hz
            stuck = held_s >= (_eda_stuck_s(memory, signals[name]) if name == "eda" else quality.STUCK_S[name])
            if name == "eda":
                yield "eda_saturated", exceeds(name, stuck & (x >= quality.RAIL_US))
            yield f"{name}_flat", exceeds(name, stuck)
            if name == "ppg":
                yield "ppg_saturated", exceeds(name, held_s >= quality.CLIPPED_S - 1e-6, quality.CLIPPED_SHARE)
                yield "ppg_fault", _is_noise(memory, signals[name], length_s) | _lacks_pulse(memory, signals[name])


def _samples(seconds: float, chunk: Chunk) -> int:
    return max(1, math.floor(seconds * chunk.rate_hz + 1e-6))


def _lost(memory: Memory, name: str, chunk: Chunk) -> Tensor:
    x = chunk.data[0]
    if name != "ppg":
        return x.isnan()
    since_gap = memory.age(held(memory, name, x, chunk.rate_hz).isnan())
    return x.isnan() | (since_gap < round(2 * FILTER_DELAY_S * chunk.rate_hz))


def _eda_stuck_s(memory: Memory, eda: Chunk) -> Tensor:
    x = held(memory, "eda", eda.data[0], eda.rate_hz)
    earlier = memory.previous(x)
    pair, step_us = torch.stack([x, memory.latest(~(x == earlier), earlier)]), torch.zeros_like(x)
    for rounding in map(constant, np.array(quality.ROUNDINGS_US)[:, None]):
        steps = pair / rounding
        on_grid = (steps - steps.round()).abs() < 1e-3
        step_us = torch.where(on_grid[0] & on_grid[1] & ((steps[0] - steps[1]).abs() < 3.5), rounding, step_us)
    drift_us_per_s = quality.SLOWEST_DRIFT_PER_S * torch.where(x > quality.NO_CONTACT_US, x, quality.NO_CONTACT_US)
    return (step_us / drift_us_per_s).clamp(quality.STUCK_S["eda"], quality.ROUNDED_STUCK_S)


def _is_noise(memory: Memory, ppg: Chunk, length_s: float) -> Tensor:
    both = memory.last(ppg.data[0], _samples(length_s, ppg) + 1)
    x = both[1:]
    return mean((x - both[:-1]).square()) > quality.NOISE_RATIO**2 * mean((x - mean(x)).square())


def _lacks_pulse(memory: Memory, ppg: Chunk) -> Tensor:
    if ppg.rate_hz < presence.LOWEST_RATE_HZ:
        return torch.zeros(1, dtype=torch.bool)
    length, known = round(presence.STRETCH_S * ppg.rate_hz), ~ppg.data[0].isnan()
    counts = memory.last(known, 3 * length, 0).reshape(3, length).sum(dim=1)
    x = memory.last(memory.latest(known, ppg.data[0]), 3 * length)
    first_known = x.isnan().long().sum(dim=0, keepdim=True).clamp(max=len(x) - 1)
    stretches = torch.where(x.isnan(), take(x, first_known), x).reshape(3, length)
    power, hz = (
        power_spectrum(stretches - stretches.mean(dim=1, keepdim=True)),
        np.fft.rfftfreq(length, 1 / ppg.rate_hz),
    )
    band, total = presence.pulse_band(hz), power.sum(dim=1)
    needed = torch.where(_has_shoulder(power, hz), presence.SHARE_WITH_SHOULDER * total, presence.SHARE_ALONE * total)
    needed = torch.where(_has_peak(power, hz), presence.SHARE_WITH_PEAK * total, needed)
    found = (take(power, constant(band)).sum(dim=1) < needed) | _is_aliased_hum(power, hz, ppg.rate_hz)
    found = found & (counts > math.floor((1 - presence.LOST_SHARE) * length))
    return found[2:] | (found[:1] & found[1:2])


def _mean_between(power: Tensor, hz: np.ndarray, low_hz: np.ndarray, high_hz: np.ndarray) -> Tensor:
    bins = int(np.sum(hz <= high_hz.max()))
    return power[:, :bins] @ constant(presence.mean_between(np.eye(bins, len(hz)), hz, low_hz, high_hz))


def _has_peak(power: Tensor, hz: np.ndarray) -> Tensor:
    band_hz = hz[presence.pulse_band(hz)]
    peaks = _mean_between(power, hz, band_hz - presence.PEAK_HZ / 2, band_hz + presence.PEAK_HZ / 2)
    below = _mean_between(power, hz, *np.outer(presence.BELOW_PEAK, band_hz))
    return (peaks > presence.PEAK_RATIO * torch.maximum(below, percentile(peaks, 0.5))).double().sum(dim=1) > 0


def _has_shoulder(power: Tensor, hz: np.ndarray) -> Tensor:
    edges_hz = np.transpose([presence.BELOW_HZ, presence.PULSE_HZ, presence.ABOVE_HZ])
    below, band, above = _mean_between(power * constant(hz**2), hz, *edges_hz).T
    return (band > presence.OVER_BELOW * below) & (band > presence.OVER_ABOVE * above)


def _is_aliased_hum(power: Tensor, hz: np.ndarray, rate_hz: float) -> Tensor:
    tones_hz, band = np.outer([1, 2], presence.MAINS_HZ).ravel(), presence.pulse_band(hz)
    aliases_hz = np.abs(tones_hz - rate_hz * np.round(tones_hz / rate_hz))
    is_alias = (np.abs(hz[:, None] - aliases_hz) < presence.MAINS_ERROR_HZ).any(axis=1)
    first, last = (
        int(edge) for edge in (band[0] - presence.NEAR_LINE_BINS // 2, band[-1] + presence.NEAR_LINE_BINS // 2)
    )
    peak = first + power[:, first:last].argmax(dim=1)
    noise = percentile(take(power, constant(band)), 0.5)[:, 0] / math.log(2)
    line, near = (
        torch.where((torch.arange(len(hz)) - peak[:, None]).abs() <= bins, power, 0).sum(dim=1)
        for bins in (presence.LINE_BINS, presence.NEAR_LINE_BINS)
    )
    steady = line > presence.LINE_PURITY * (near - 2 * noise * 2 * (presence.NEAR_LINE_BINS - presence.LINE_BINS))
    strong = line > presence.LINE_SHARE * power[:, first:last].sum(dim=1)
    return steady & strong & (take(constant(is_alias), peak) > 0)


def exercising(memory: Memory, acc: Chunk) -> tuple[Tensor, Tensor]:
    """Whether the last half minute looks like exercise, and whether like brisk exercise."""
    rate_hz, size = motion.RATE_HZ, motion.SPAN_S * motion.RATE_HZ
    slow = period_means(
        torch.stack([held(memory, "acc", axis, acc.rate_hz) for axis in acc.data]), acc.rate_hz, rate_hz
    )
    axes = torch.stack([memory.bandpass(axis, rate_hz, motion.BAND_HZ, motion.DELAY_S) for axis in slow])
    envelope = memory.smooth(axes.square().sum(dim=0), motion.ENVELOPE_S * rate_hz).sqrt()
    shapes = axes / (envelope + motion.NOISE_G)
    settling = memory.places(len(envelope)) < 2 * motion.DELAY_S * rate_hz
    sizes = memory.last(torch.where(envelope.isnan() & settling, 0, envelope), size, 0)
    enough = (~sizes.isnan()).double().sum(dim=0, keepdim=True) >= motion.FEWEST_S * rate_hz
    sustained = torch.where(enough, percentile(sizes, 0.1), NAN)
    power = power_spectrum(memory.last(torch.where(shapes.isnan(), 0, shapes), size, 0)).sum(dim=0)
    peak, total = (power[:-2] + power[1:-1] + power[2:]).amax(dim=0, keepdim=True), power.sum(dim=0, keepdim=True)
    moving = (sustained > motion.ANY_G) | ((sustained > motion.RHYTHMIC_G) & (peak > motion.RHYTHM * total))
    return moving, (sustained > motion.BRISK_G) & (peak > motion.BRISK_RHYTHM * total)
