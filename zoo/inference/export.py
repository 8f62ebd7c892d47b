"""A checkpoint's network as an ONNX graph, from windows to calibrated probabilities or a rating."""

import logging
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from zoo.core.errors import ZooError, import_extra
from zoo.core.files import atomic, check_output, to_json
from zoo.core.outcomes import RATING, Rating
from zoo.core.windows import FEATURES, Frames, Input, Windows
from zoo.inference.checkpoint import checkpoint_files
from zoo.inference.portable import without_paths
from zoo.inference.pretrained import load_predictor, unpack
from zoo.models import is_network, is_temporal
from zoo.models.fitted import LIMIT_SD, FittedModel
from zoo.models.network import split_output

OUTPUT = "probabilities"
_OUTSIDE = {"signals", "units", "pipeline", "inputs", "classes", "rating"}
_TOLERANCE = 1e-4


class _Graph(nn.Module):
    """A model's answers in torch, with the inputs by position."""

    def __init__(self, fitted: FittedModel, names: list[str], rating: Rating | None) -> None:
        super().__init__()
        self.rating = rating
        self.network, self.names, self.temperature, transform = (
            fitted.model,
            names,
            fitted.temperature,
            fitted.transform,
        )
        self.scaling = [(torch.tensor(transform.mean[name]), torch.tensor(transform.sd[name])) for name in names]
        self.affine = [torch.tensor(part).float() for part in (transform.weight, transform.bias) if part is not None]

    def forward(self, *inputs: Tensor) -> Tensor:
        batch = {}
        for name, values, (mean, sd) in zip(self.names, inputs, self.scaling, strict=True):
            batch[name] = torch.where(values.isnan(), 0, ((values - mean) / sd).clamp(-LIMIT_SD, LIMIT_SD))
        if self.affine:
            batch[FEATURES] = (batch[FEATURES][..., 0] @ self.affine[0] + self.affine[1])[..., None]
        outputs = split_output(self.network(batch))[0] / self.temperature
        if self.rating:
            return self.rating.low + (outputs.clamp(-1, 1) + 1) * self.rating.half_range
        return outputs.softmax(dim=1)


def export_onnx(checkpoint: str | Path, out: Path) -> dict[str, Any]:
    """Write the graph, once onnxruntime has given the checkpoint's own output. Returns what stays outside it."""
    check_output(out, folder=False, inputs=checkpoint_files(checkpoint))
    pretrained = load_predictor(checkpoint)
    config, fitted = unpack(pretrained)
    if not is_network(fitted.model):
        raise ZooError(
            f"{pretrained.name}: is a {config.model['name']}, and only networks export to ONNX. "
            "Train the recipe with --model mlp, or use zoo predict."
        )
    runtime, outside = (
        import_extra("onnxruntime", "export"),
        without_paths(config).model_dump(mode="json", include=_OUTSIDE) | {"temporal": is_temporal(fitted.model)},
    )
    import_extra("onnxscript", "export")
    # Another batch size than the one that was traced, with gaps.
    windows = _examples(fitted, config.inputs, 5)
    rating = Rating(*config.rating) if config.rating else None
    try:
        model = onnx_graph(fitted, config.inputs, rating)
        model.metadata_props.add(key="affect_zoo", value=to_json(outside))
        content = model.SerializeToString()
        session = runtime.InferenceSession(content, providers=["CPUExecutionProvider"])
        [answer] = session.run(None, {node.name: windows.inputs[node.name][:] for node in session.get_inputs()})
    except Exception as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise ZooError(
            f"{pretrained.name}: its {config.model['name']} cannot be exported ({cause}). Use zoo predict."
        ) from error
    distance = np.abs(answer - config.outcome.answers(fitted.logits(windows))).max()
    if not distance <= _TOLERANCE * (rating.half_range if rating else 1):
        raise ZooError(f"{pretrained.name}: its ONNX graph differs from it by {distance:.2g}. Use zoo predict.")
    with atomic(out) as scratch:
        scratch.write_bytes(content)
    return outside


def onnx_graph(fitted: FittedModel, inputs: Mapping[str, Input], rating: Rating | None = None) -> Any:
    windows = _examples(fitted, inputs, 3)
    names, rows = list(windows.inputs), torch.export.Dim("batch")
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the exporter's own insides; the output is checked instead
        program = torch.onnx.export(
            _Graph(fitted, names, rating).eval(),
            tuple(map(torch.from_numpy, windows.batch().values())),
            input_names=names,
            output_names=[RATING if rating else OUTPUT],
            dynamic_shapes=(tuple({0: rows} for _ in names),),
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    model = program.model_proto
    for node in model.graph.node:
        del node.metadata_props[:]  # stack traces, with the exporting user's paths
    return model


def _examples(fitted: FittedModel, inputs: Mapping[str, Input], count: int) -> Windows:
    rng, frames = np.random.default_rng(count), {}
    for name, spec in inputs.items():
        noise = rng.normal(size=(count * spec.samples, spec.channels))
        noise[rng.random(noise.shape) < 0.05] = np.nan
        data = noise * fitted.transform.sd[name].T + fitted.transform.mean[name].T
        frames[name] = Frames(data.astype(np.float32), np.arange(count) * spec.samples, spec)
    return Windows(np.zeros(count), np.ones(count), frames)
