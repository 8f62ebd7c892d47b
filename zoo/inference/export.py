"""A checkpoint as an ONNX graph: from windows, or from raw signals with a state. Both are checked before writing."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from zoo.core.errors import ZooError, import_extra
from zoo.core.files import atomic, check_output, to_json
from zoo.core.outcomes import Rating
from zoo.core.progress import each_message_once
from zoo.core.windows import Frames, Input, Windows
from zoo.inference.checkpoint import checkpoint_files
from zoo.inference.graph.streaming import describe, disagreement, first_call, stream_graph
from zoo.inference.graph.window_graph import WindowGraph, to_onnx
from zoo.inference.portable import without_paths
from zoo.inference.pretrained import Pretrained, config_of, load_predictor, unpack
from zoo.io.hints import assignments
from zoo.models import is_network, is_temporal
from zoo.models.fitted import FittedModel

_OUTSIDE = {"signals", "units", "pipeline", "inputs", "classes", "rating"}
_TOLERANCE = 1e-4


def export_onnx(checkpoint: str | Path, out: Path, rates_hz: Mapping[str, float] | None = None) -> dict[str, Any]:
    """Write the graph, once onnxruntime has given the checkpoint's own output. Returns its metadata.

    With `rates_hz`, it takes those raw signals one hop at a time. Without, it takes the pipeline's windows.
    """
    check_output(out, folder=False, inputs=checkpoint_files(checkpoint))
    pretrained = load_predictor(checkpoint)
    config = config_of(pretrained)
    if not is_network(pretrained.model):
        raise ZooError(
            f"{pretrained.name}: its model ({config.model['name']}) is not a network, "
            "and only networks can be exported to ONNX. Train the recipe with --model mlp, or use zoo predict."
        )
    for module in ("onnxruntime", "onnxscript"):
        import_extra(module, "export")
    with each_message_once():
        model, about, distance = _from_signals(pretrained, rates_hz) if rates_hz else _from_windows(pretrained)
    if not distance <= _TOLERANCE * (Rating(*config.rating).half_range if config.rating else 1):
        how = "in a window's quality" if distance == np.inf else f"by {distance:.2g}"
        raise ZooError(
            f"{pretrained.name}: the exported ONNX graph's output differs from the checkpoint's {how}, "
            "so it was not written. Use zoo predict instead."
        )
    model.metadata_props.add(key="affect_zoo", value=to_json(about))
    with atomic(out) as scratch:
        scratch.write_bytes(model.SerializeToString())
    return about


def parse_rates(texts: Iterable[str]) -> dict[str, float]:
    """From the command line's ``NAME=HZ``."""
    rates_hz = {}
    for name, value in assignments(texts, "--signal", "eda=4"):
        try:
            rates_hz[name] = float(value)
        except ValueError:
            raise ZooError(f"--signal {name}={value}: is not a rate in Hz. Write it like --signal eda=4.") from None
    return rates_hz


def _from_signals(pretrained: Pretrained, rates_hz: Mapping[str, float]) -> tuple[Any, dict[str, Any], float]:
    graph, recording = stream_graph(pretrained, rates_hz)
    with _explaining_failure(pretrained):
        inputs, _ = first_call(graph, recording)
        model = to_onnx(graph, inputs, [graph.model.output, "quality", "next_state"], any_batch=False)
        run = _session(model).run
        distance = disagreement(
            pretrained, graph, lambda given: run(None, dict(zip(inputs, given, strict=True))), recording
        )
    return model, describe(graph, recording), distance


def _from_windows(pretrained: Pretrained) -> tuple[Any, dict[str, Any], float]:
    config, fitted = unpack(pretrained)
    windows = _examples(fitted, config.inputs, 5)  # another batch size than the one that was traced
    with _explaining_failure(pretrained):
        session = _session(model := onnx_graph(fitted, config.inputs, config.rating))
        [answer] = session.run(None, {node.name: windows.inputs[node.name][:] for node in session.get_inputs()})
    outside = without_paths(config).model_dump(mode="json", include=_OUTSIDE) | {"temporal": is_temporal(fitted.model)}
    return model, outside, np.abs(answer - config.outcome.answers(fitted.logits(windows))).max()


def _session(model: Any) -> Any:
    runtime = import_extra("onnxruntime", "export")
    return runtime.InferenceSession(model.SerializeToString(), providers=["CPUExecutionProvider"])


@contextmanager
def _explaining_failure(pretrained: Pretrained) -> Iterator[None]:
    try:
        yield
    except ZooError:
        raise
    except Exception as error:
        name, cause = config_of(pretrained).model["name"], str(error.__cause__ or error).strip().partition("\n")[0]
        raise ZooError(f"{pretrained.name}: its {name} cannot be exported ({cause}). Use zoo predict.") from error


def onnx_graph(fitted: FittedModel, inputs: Mapping[str, Input], rating: tuple[float, float] | None = None) -> Any:
    batch = {name: torch.from_numpy(values) for name, values in _examples(fitted, inputs, 3).batch().items()}
    graph = WindowGraph(fitted, list(batch), rating)
    return to_onnx(graph, batch, [graph.output], any_batch=True)


def _examples(fitted: FittedModel, inputs: Mapping[str, Input], count: int) -> Windows:
    """Random windows with gaps."""
    rng, frames = np.random.default_rng(count), {}
    for name, spec in inputs.items():
        noise = rng.normal(size=(count * spec.samples, spec.channels))
        noise[rng.random(noise.shape) < 0.05] = np.nan
        data = noise * fitted.transform.sd[name].T + fitted.transform.mean[name].T
        frames[name] = Frames(data.astype(np.float32), np.arange(count) * spec.samples, spec)
    return Windows(np.zeros(count), np.ones(count), frames)
