"""A checkpoint's network as a module that can be exported, and exporting any module."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from zoo.core.outcomes import RATING, Rating
from zoo.core.windows import FEATURES
from zoo.models.fitted import LIMIT_SD, FittedModel
from zoo.models.network import split_output


class WindowGraph(nn.Module):
    """From windows, by position, to calibrated probabilities or a rating."""

    def __init__(self, fitted: FittedModel, names: list[str], rating: tuple[float, float] | None) -> None:
        super().__init__()
        self.network, self.names, self.temperature = fitted.model, names, fitted.temperature
        self.rating = Rating(*rating) if rating else None
        self.output, transform = RATING if rating else "probabilities", fitted.transform
        self.scaling = [(torch.tensor(transform.mean[name]), torch.tensor(transform.sd[name])) for name in names]
        self.affine = [torch.tensor(part).float() for part in (transform.weight, transform.bias) if part is not None]

    def forward(self, *inputs: Tensor) -> Tensor:
        return self.answers(self.network(self.scaled(inputs)))

    def scaled(self, inputs: Sequence[Tensor]) -> dict[str, Tensor]:
        batch = {}
        for name, values, (mean, sd) in zip(self.names, inputs, self.scaling, strict=True):
            batch[name] = torch.where(values.isnan(), 0, ((values - mean) / sd).clamp(-LIMIT_SD, LIMIT_SD))
        if self.affine:
            batch[FEATURES] = (batch[FEATURES][..., 0] @ self.affine[0] + self.affine[1])[..., None]
        return batch

    def answers(self, output: Any) -> Tensor:
        outputs = split_output(output)[0] / self.temperature
        if self.rating:
            return self.rating.low + (outputs.clamp(-1, 1) + 1) * self.rating.half_range
        return outputs.softmax(dim=1)


class _TakingList(nn.Module):
    """Some exporters lose the names of ``*inputs``."""

    def __init__(self, module: nn.Module) -> None:
        super().__init__()
        self.module = module

    def forward(self, inputs: list[Tensor]) -> Any:
        return self.module(*inputs)


def to_onnx(module: nn.Module, examples: Mapping[str, Tensor], outputs: list[str], *, any_batch: bool) -> Any:
    """The ``onnx.ModelProto`` of a module that takes its inputs by position."""
    rows = torch.export.Dim("batch", min=2)  # older exporters trace one row apart; the graph takes it all the same
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the exporter's own insides; the output is checked instead
        program = torch.onnx.export(
            _TakingList(module).eval(),
            (list(examples.values()),),
            input_names=list(examples),
            output_names=outputs,
            dynamic_shapes=([{0: rows} for _ in examples],) if any_batch else None,
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    model = program.model_proto
    for node in model.graph.node:
        del node.metadata_props[:]  # stack traces, with the exporting user's paths
    return model
