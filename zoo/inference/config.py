"""A checkpoint's ``config.json``."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    field_validator,
    model_validator,
)

from zoo.core.bounds import Positive
from zoo.core.errors import ZooError
from zoo.core.features import unpack_features
from zoo.core.outcomes import Outcome, outcome_of
from zoo.core.windows import Input, input_to_json
from zoo.io.decoding import read_text

FORMAT_VERSION = 2
CONFIG, CARD = "config.json", "README.md"
BUNDLED_FILE = r"^file-[0-9a-f]{16}(\.[A-Za-z0-9]{1,16})?$"
_UPRIGHT = ("stress-exercise", "stress-predict", "empatica-e4-stress", "nurses", "cogwear", "wesad", "bidmc")


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Calibration(_Strict):
    """`class_prior` is the share of each class that the probabilities assume."""

    temperature: Positive
    fitted: bool
    class_prior: dict[str, float]


class Scaling(_Strict):
    """The numbers of an `InputTransform`."""

    mean: dict[str, list[float]]
    sd: dict[str, list[Positive]]
    weight: list[list[float]] | None
    bias: list[float] | None


class TrainingData(_Strict):
    """`fingerprints` are short hashes of the recordings' signals. Older checkpoints have none."""

    name: str
    credit: str
    licence: str
    simulated: bool
    subjects: int
    windows: int
    altered: str = ""
    fingerprints: list[str] = []


def _unpack_input(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    if stored["kind"] == "features" and stored["names"]:
        return stored | {"features": list(unpack_features(stored["features"], stored["names"]))}
    return stored


StoredInput = Annotated[Input, BeforeValidator(_unpack_input), PlainSerializer(input_to_json)]


class Config(_Strict):
    """Everything but the weights. `units` are those of the signals that the model was trained on.

    `files` gives the checksum of each further file in the folder, such as a frozen backbone's weights.
    """

    format_version: int = FORMAT_VERSION
    zoo_version: str
    model: dict[str, Any]
    signals: list[str]
    units: dict[str, str]
    training_rates_hz: dict[str, Positive] = {}  # the slowest of each signal; older checkpoints have none
    signals_optional: bool
    pipeline: list[dict[str, dict[str, Any]]]
    inputs: dict[str, StoredInput]
    classes: list[str]
    rating: tuple[float, float] | None = None  # the scale, if it predicts a rating and no classes
    calibration: Calibration
    uses: str
    adapted_to: str | None = None
    aligned_edges_hz: list[Positive] | None = None  # set if the model stands inside an `AlignedNetwork`
    fine_tuned_from: str | None = None
    inherited_limits: list[str] = []
    plugins: list[str] = []
    training_data: list[TrainingData]
    scores: list[dict[str, Any]] = []
    licence: str
    recipe: dict[str, Any]
    weights_sha256: str = ""
    files: dict[Annotated[str, Field(pattern=BUNDLED_FILE)], str] = {}
    scaling: Scaling | None = None

    @field_validator("rating")
    @classmethod
    def _check_scale(cls, scale: tuple[float, float] | None) -> tuple[float, float] | None:
        if scale and scale[0] >= scale[1]:
            raise ValueError("the lowest rating must come first")
        return scale

    @model_validator(mode="after")
    def _check_outcome(self) -> "Config":
        pretrained = not self.classes and (self.recipe.get("training") or {}).get("pretrain")
        if self.classes if self.rating else len(self.classes) < 2 and not pretrained:
            raise ValueError("it needs either two or more classes, or a rating")
        return self

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.classes, self.rating)

    @property
    def upright_pulse(self) -> bool:
        """Whether the pulse pointed up in all its training data. One that learnt a device's own form is given that."""
        return bool(self.recipe.get("upright_pulse")) or all(data.name in _UPRIGHT for data in self.training_data)


def _from_format_1(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 1 stored only the names of an input's channels, from which `Input` infers its kind and features."""
    inputs = {name: Input(**spec | {"names": tuple(spec.get("names", ()))}) for name, spec in fields["inputs"].items()}
    return fields | {"format_version": 2, "inputs": {name: input_to_json(spec) for name, spec in inputs.items()}}


def read_config(path: Path) -> Config:
    """Read a config of any format up to the present one, as the present one."""
    text = read_text(path)
    try:
        fields = json.loads(text)
        if (version := fields["format_version"]) <= FORMAT_VERSION:
            return Config.model_validate(_from_format_1(fields) if version < 2 else fields)
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ZooError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        cause = repr(error)
    else:
        raise ZooError(
            f"{path}: has format version {version}, and this affect-zoo reads up to {FORMAT_VERSION}. "
            "Upgrade affect-zoo."
        )
    raise ZooError(f"{path}: is damaged, or is not a zoo checkpoint ({cause}). Copy or train it again.")


def absent_signals(config: Config, names: Collection[str]) -> list[str]:
    """The entries of its `signals`, such as ``ppg|hr``, that none of `names` serves."""
    return [entry for entry in config.signals if not any(name in names for name in entry.split("|"))]


def lacks_signals(config: Config, names: Collection[str]) -> bool:
    """Whether it cannot predict from `names`. It needs all its signals, or one if they are optional."""
    absent = absent_signals(config, names)
    return absent == config.signals if config.signals_optional else bool(absent)
