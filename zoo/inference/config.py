"""A checkpoint's ``config.json``."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.windows import Input
from zoo.io.decoding import read_text

FORMAT_VERSION = 1


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Calibration(_Strict):
    """`class_prior` is the share of each class that the probabilities assume."""

    temperature: Positive
    fitted: bool
    class_prior: dict[str, float]


class Scaling(_Strict):
    """The numbers of a `InputTransform`."""

    mean: dict[str, list[float]]
    sd: dict[str, list[Positive]]
    weight: list[list[float]] | None
    bias: list[float] | None


class TrainingData(_Strict):
    name: str
    credit: str
    licence: str
    simulated: bool
    subjects: int
    windows: int


class Config(_Strict):
    """Everything but the weights. `units` are those of the signals that the model was trained on."""

    format_version: int = FORMAT_VERSION
    zoo_version: str
    model: dict[str, Any]
    signals: list[str]
    units: dict[str, str]
    signals_optional: bool
    pipeline: list[dict[str, dict[str, Any]]]
    inputs: dict[str, Input]
    classes: list[str] = Field(min_length=2)
    calibration: Calibration
    uses: str
    adapted_to: str | None = None
    fine_tuned_from: str | None = None
    training_data: list[TrainingData]
    scores: list[dict[str, Any]] = []
    licence: str
    recipe: dict[str, Any]
    weights_sha256: str = ""
    scaling: Scaling | None = None


def read_config(path: Path) -> Config:
    try:
        fields = json.loads(read_text(path))
        if (version := fields["format_version"]) > FORMAT_VERSION:
            raise ZooError(
                f"{path}: has format version {version}, and this affect-zoo reads up to {FORMAT_VERSION}. Upgrade it."
            )
        return Config.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = repr(error)
    raise ZooError(f"{path}: is damaged, or is not a zoo checkpoint ({cause}). Copy or train it again.")
