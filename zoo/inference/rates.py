"""The slowest rate at which a checkpoint can use each signal, and refusing the summaries that fall below it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.progress import log
from zoo.core.recording import Recording, Signal
from zoo.inference.config import Config, lacks_signals

# The rate below which each signal no longer shows what a model reads in it.
_WAVES = {"ppg": (8.0, "a pulse wave"), "ecg": (50.0, "R peaks"), "eeg": (16.0, "brain waves"), "acc": (4.0, "steps")}
# The same for the signals that are levels, with the samples in a window that also serve, however long the window is.
_LEVELS = {"eda": (0.5, 30), "temp": (0.1, 6), "hr": (0.1, 6)}
_SLACK = 0.9  # a device's clock, and uneven times, leave the rate a little uncertain
_RAW = {
    "eda": "the device's raw export, which for an EmbracePlus is its Avro files",
    "ppg": "the raw pulse wave or, if these values are heart rates, name their column with --column hr=NAME",
    "hr": "the export of a recorded activity, which has a value every few seconds, or the beat intervals",
}


def slowest_rates(config: Config) -> dict[str, float]:
    """By signal, in Hz. A checkpoint that was trained on a slower signal, or resamples to one, takes that too."""
    steps = {name: options for step in config.pipeline for name, options in step.items()}
    window_s = steps["window"]["length_s"] if "window" in steps else np.inf
    needed = {name: rate_hz for name, (rate_hz, _) in _WAVES.items()}
    needed |= {name: min(rate_hz, samples / window_s) for name, (rate_hz, samples) in _LEVELS.items()}
    resampled = steps.get("resample", {}).get("rate_hz")
    slowest = {}
    for name in (name for entry in config.signals for name in entry.split("|") if needed.get(name)):
        taken = [
            config.training_rates_hz.get(name),
            resampled.get(name) if isinstance(resampled, Mapping) else resampled,
            config.inputs[name].rate_hz if name in config.inputs else None,
        ]
        slowest[name] = min([needed[name], *filter(None, taken)])
    return slowest


def without_slow_signals(config: Config, recording: Recording) -> Recording:
    """Refuse a recording whose signals are too slow. One that the checkpoint can do without is left out."""
    if not (slow := slow_signals_of(config, recording)):
        return recording
    kept = {name: signal for name, signal in recording.signals.items() if name not in slow}
    if lacks_signals(config, kept):
        raise ZooError(f"{recording.name}: {next(iter(slow.values()))}")
    for name, reason in slow.items():
        log.warning("%s: %s Its %s is left out.", recording.name, reason, name)
    return replace(recording, signals=kept)


def slow_signals_of(config: Config, recording: Recording) -> dict[str, str]:
    rates_hz = {name: _rate_of_values(recording[name]) for name in slowest_rates(config) if name in recording}
    return slow_signals(config, rates_hz)


def slow_signals(config: Config, rates_hz: Mapping[str, float]) -> dict[str, str]:
    """The signals that are too slow for a checkpoint, each with the reason and the fix."""
    slow = {}
    for name, needed_hz in slowest_rates(config).items():
        if rates_hz.get(name, np.inf) < _SLACK * needed_hz:
            why = f"is too slow to show {_WAVES[name][1]}" if name in _WAVES else "is too seldom"
            slow[name] = (
                f"its {name} has {_spoken(rates_hz[name])}, which {why}. The checkpoint needs at least "
                f"{_spoken(needed_hz)}. Give {_RAW.get(name, 'the raw samples')}."
            )
    return slow


def _rate_of_values(signal: Signal) -> float:
    """From the usual step between values, since a slow signal may lie on a faster grid with gaps between them."""
    known = np.flatnonzero(~np.isnan(signal.data[0, :1_000_000]))
    return signal.rate_hz / (float(np.median(np.diff(known))) if len(known) > 2 else 1)


def _spoken(rate_hz: float) -> str:
    return f"{rate_hz:.3g} values a second" if rate_hz > 1 else f"one value every {1 / rate_hz:.3g} s"
