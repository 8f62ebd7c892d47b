"""Building the streaming graph for signals at stated rates, and running it on a recording to check it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from zoo.core.errors import ZooError, unknown_name
from zoo.core.outcomes import RATING
from zoo.core.progress import log
from zoo.core.recording import UNITS, UNKNOWN_UNIT, Recording, Segment, Signal, check_rate
from zoo.core.windows import OK
from zoo.datasets.simulator.wrist import simulate
from zoo.dsp.resampling import resample
from zoo.inference.config import Config, absent_signals, lacks_signals
from zoo.inference.graph.module import StreamGraph
from zoo.inference.graph.steps import STEPS
from zoo.inference.graph.window_graph import WindowGraph
from zoo.inference.pretrained import Pretrained, pipeline_of, unpack, windows_of
from zoo.inference.rates import slow_signals
from zoo.inference.streaming import live_history_s

# The slowest rate inside each of these steps. A hop must hold whole samples of it.
_GRID_HZ = {"wrist_quality": 8.0, "wrist_traces": 4.0, "arousal_traces": 4.0}
_TRIAL_S = 480.0
Call = Callable[[list[np.ndarray]], Sequence[np.ndarray]]


def stream_graph(pretrained: Pretrained, rates_hz: Mapping[str, float]) -> tuple[StreamGraph, Recording]:
    """The module, and a simulated recording at its rates. Whatever `predict` would refuse of these is refused."""
    config, fitted = unpack(pretrained)
    pipeline = pipeline_of(config)
    if outside := [name for name in pipeline.names if name not in STEPS]:
        raise ZooError(
            f"{pretrained.name}: its step {outside[0]} cannot be exported to ONNX. "
            "Export wrist-raw, or leave out --signal and get the graph's inputs from zoo process --checkpoint."
        )
    live_history_s(pretrained)
    for name, rate_hz in rates_hz.items():
        if name not in pipeline.reads:
            raise unknown_name(f"signal of {pretrained.name}:", name, pipeline.reads)
        check_rate(rate_hz)
    if lacks_signals(config, rates_hz):
        flags = [f"--signal {entry.partition('|')[0]}=HZ" for entry in absent_signals(config, rates_hz)]
        needed = (" or " if config.signals_optional else " ").join(flags)
        raise ZooError(f"{pretrained.name} needs more signals. Add {needed}.")
    if slow := slow_signals(config, rates_hz):
        raise ZooError(f"--signal: {next(iter(slow.values()))}")
    if "acc" in pipeline.reads and "acc" not in (*rates_hz, *config.signals):
        log.warning("Without --signal acc=HZ, the graph cannot recognise exercise, and may label it as stress.")
    recording = _trial_recording(config, rates_hz)
    windows_of(pretrained, recording, None)
    model = WindowGraph(fitted, list(config.inputs), config.rating)
    graph = StreamGraph(config, model, rates_hz, list(pipeline.select(recording).signals)).eval()
    _check_whole_samples(graph)
    return graph, recording


def _check_whole_samples(graph: StreamGraph) -> None:
    def is_whole(rate_hz: float) -> bool:
        return abs(rate_hz * graph.hop_s - round(rate_hz * graph.hop_s)) < 1e-6

    for name, rate_hz in graph.rates_hz.items():
        if not is_whole(rate_hz):
            near = next((hz for hz in range(int(rate_hz) + 1, int(rate_hz) + 100) if is_whole(hz)), 1 / graph.hop_s)
            raise ZooError(
                f"--signal {name}={rate_hz:g}: each call to the graph takes {graph.hop_s:g} s of signal, "
                "which is not a whole number of samples at that rate. "
                f"Resample the signal in your app, for example to {near:g} Hz, and give that rate."
            )
    own = [spec.rate_hz or 0 for spec in graph.config.inputs.values()]
    if not all(map(is_whole, own + [_GRID_HZ.get(name, 0) for name, _ in graph.steps])):
        raise ZooError(
            f"A hop of {graph.hop_s:g} s is not a whole number of samples in every step. "
            "Train with another hop_s, such as 7.5, or leave out --signal."
        )


def _trial_recording(config: Config, rates_hz: Mapping[str, float]) -> Recording:
    """Rest, stress and exercise, with a gap in each signal in turn. Noise stands for what is not worn on a wrist."""
    window = next(step["window"] for step in config.pipeline if "window" in step)
    part_s = max(_TRIAL_S, 4 * window["length_s"]) / 4
    labels = ("rest", "rest", "stress", "exercise")
    wrist = simulate([Segment(i * part_s, (i + 1) * part_s, label) for i, label in enumerate(labels)], 0).recording
    signals = {}
    for position, (name, rate_hz) in enumerate(rates_hz.items()):
        if name in wrist:
            channels, data = wrist[name].channels, resample(wrist[name].data, wrist[name].rate_hz, to_hz=rate_hz).copy()
        else:
            channels = config.inputs[name].names if name in config.inputs else (name,)
            data = np.random.default_rng(position).normal(70, 5, (len(channels), round(4 * part_s * rate_hz)))
        data[:, np.abs(np.arange(data.shape[1]) / rate_hz - part_s - 20 * position) < 4] = np.nan
        signals[name] = Signal(data, rate_hz, config.units.get(name, UNITS.get(name, UNKNOWN_UNIT)), channels)
    return replace(wrist, signals=signals, name="The graph's input")


def first_call(graph: StreamGraph, recording: Recording) -> tuple[dict[str, torch.Tensor], list[str]]:
    """The graph's inputs for a recording's first hop, and the name of each value of its output ``quality``."""
    signals = {name: torch.from_numpy(x) for name, x in zip(graph.rates_hz, _hop(graph, recording, 0), strict=True)}
    with torch.no_grad():
        *_, state, qualities = graph.call(list(signals.values()), None)
    return signals | {"state": torch.zeros_like(state)}, qualities


def _hop(graph: StreamGraph, recording: Recording, number: int) -> list[np.ndarray]:
    chunks = (recording[name].crop(number * graph.hop_s, (number + 1) * graph.hop_s).data for name in graph.rates_hz)
    return [np.ascontiguousarray(chunk[0] if len(chunk) == 1 else chunk) for chunk in chunks]


def disagreement(pretrained: Pretrained, graph: StreamGraph, call: Call, recording: Recording) -> float:
    """The largest difference from `predict`, when `call` gets a recording hop by hop. Infinite if a quality differs."""
    inputs, qualities = first_call(graph, recording)
    state, rows = inputs["state"].numpy(), []
    hops = int(min(recording[name].end_s for name in graph.rates_hz) / graph.hop_s + 1e-9)
    for number in range(hops):
        answer, quality, state = call([*_hop(graph, recording, number), state])
        rows.append((answer, qualities[int(quality)]))
    expected = pretrained.predict(recording.crop(0, hops * graph.hop_s))
    answers, found = map(np.array, zip(*rows[-len(expected) :], strict=True))
    if list(found) != list(expected.quality):
        return np.inf
    if pretrained.rating:  # which `predict` gives only for the windows that are ok
        return float(np.abs(answers[:, 0] - expected[RATING].to_numpy())[found == OK].max(initial=0))
    return float(np.abs(answers - expected[[f"p_{name}" for name in pretrained.classes]].to_numpy()).max())


def describe(graph: StreamGraph, recording: Recording) -> dict[str, Any]:
    """What an app must know of the graph."""
    inputs, qualities = first_call(graph, recording)
    signals = {
        name: {"rate_hz": one.rate_hz, "unit": one.unit, "channels": one.channels, "shape": list(inputs[name].shape)}
        for name, one in recording.signals.items()
    }
    about = {"hop_s": graph.hop_s, "length_s": graph.length_s, "signals": signals, "state": len(inputs["state"])}
    return about | {"classes": graph.config.classes, "rating": graph.config.rating, "qualities": qualities}
