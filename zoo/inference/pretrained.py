"""From a raw recording to a timeline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from zoo.core.errors import ZooError
from zoo.core.outcomes import UNKNOWN, check_predicts
from zoo.core.progress import each_message_once, log
from zoo.core.recording import ARRAYS, UNITLESS, UNITS, UNKNOWN_UNIT, Recording
from zoo.core.windows import OK, QUALITY, Input, Windows, flatten
from zoo.features.motion import accelerometer_problem
from zoo.inference.checkpoint import (
    check_destination,
    config_error,
    load_checkpoint,
    locate_checkpoint,
    save_checkpoint,
)
from zoo.inference.config import Calibration, Config, absent_signals, lacks_signals
from zoo.inference.derived import after_changes, new_head
from zoo.inference.pieces import pieces
from zoo.inference.rates import without_slow_signals
from zoo.inference.sharing import is_shared
from zoo.inference.weights import weights_fingerprint
from zoo.io import read
from zoo.models import is_network
from zoo.models.fitted import FittedModel
from zoo.pipeline.joining import conform
from zoo.pipeline.run import Pipeline

Readable: TypeAlias = Recording | pd.DataFrame | str | Path
_QUALITY_STEPS = ("wrist_quality", "heart_quality")


@dataclass(frozen=True, eq=False)
class Pretrained:
    """A checkpoint, ready to predict."""

    name: str
    _config: Config
    _fitted: FittedModel
    _as_loaded: str = ""  # the fingerprint of the weights that the config describes

    @property
    def classes(self) -> list[str]:
        """Empty for a checkpoint that predicts a rating, or was pretrained without labels."""
        return list(self._config.classes)

    @property
    def rating(self) -> tuple[float, float] | None:
        """The lowest and highest of the scale, if it predicts a rating. They are -1 and 1 in `model`'s output."""
        return self._config.rating

    @property
    def model(self) -> object:
        """The trained ``nn.Module`` or scikit-learn estimator."""
        return self._fitted.model

    @property
    def inputs(self) -> dict[str, Input]:
        """The shape of each input of `model`, as `create_model` takes them."""
        return self._fitted.transform.output(self._config.inputs)

    def __repr__(self) -> str:
        return f"Pretrained({self.name!r}, {f'rating={self.rating}' if self.rating else f'classes={self.classes}'})"

    def predict(
        self, recording: Readable, baseline: Readable | None = None, *, rate_hz: float | None = None
    ) -> pd.DataFrame:
        """One row per window: ``recording, start_s, end_s, time_utc, label, p_<class>..., quality``.

        Where `quality` is not ``ok``, `label` is ``unknown``, and the probabilities are not to be trusted.
        A checkpoint of a rating has the column ``rating`` in their place, which is then NaN.
        `baseline` is a resting recording of the same person, for a checkpoint that normalises to one.
        Either may be anything that `zoo.read` takes; `rate_hz` is for a table without times.
        """
        check_predicts(self._config.outcome, self.name)
        recording, baseline = self._checked(recording, baseline, rate_hz)
        parts = pieces(self._config, pipeline_of(self._config), recording)
        with each_message_once():
            tables = [rows_between(self._config, self._fitted, *part, baseline) for part in parts]
        return pd.concat([table for table in tables if table is not None], ignore_index=True)

    def transform(self, recording: Readable, baseline: Readable | None = None) -> Any:
        """What `model` takes, with a row for each row of `predict`.

        For a network, that is a dict of scaled ``(windows, channels, samples)`` tensors without gaps. For a
        scikit-learn estimator, it is one ``(windows, features)`` array.
        """
        batch = self._fitted.prepare(self._windows(recording, baseline))
        if not is_network(self.model):
            return flatten(batch)
        import torch

        return {name: torch.from_numpy(values) for name, values in batch.items()}

    def embed(self, recording: Readable, baseline: Readable | None = None) -> np.ndarray:
        """``(windows, width)``, with a row for each row of `predict`: what the network's head gets.

        A scikit-learn estimator has no embedding of its own, and gives its features, with NaN for gaps.
        """
        return self._fitted.embeddings(self._windows(recording, baseline))

    def with_new_head(self, classes: Sequence[str], seed: int = 0) -> "Pretrained":
        """A copy of the network with an untrained head for `classes`, in that order. Train its `model`, then `save`."""
        if not is_network(self.model):
            raise ZooError(
                f"{self.name}: its model ({self._config.model['name']}) is not a network, "
                "so it has no head to replace. Train a new model with zoo train."
            )
        names = (
            [str(name) for name in classes] if isinstance(classes, Iterable) and not isinstance(classes, str) else []
        )
        if len(names) < 2 or len(set(names)) < len(names) or UNKNOWN in names:
            raise ZooError(
                f"A head needs two or more different class names other than {UNKNOWN!r}, but got {classes!r}. "
                "Give a list such as ['calm', 'tense']."
            )
        calibration = Calibration(temperature=1.0, fitted=False, class_prior=dict.fromkeys(names, 1 / len(names)))
        config = self._config.model_copy(update={"classes": names, "rating": None, "calibration": calibration})
        return Pretrained(self.name, config, new_head(self._config, self._fitted, len(names), seed))

    def save(self, out: str | Path) -> Path:
        """Write the checkpoint, with `model` as it is now, to a folder or to a file that ends in ``.zip``.

        If the weights have changed since loading, the card says so, keeps the limits and drops the scores.
        """
        from zoo.reports.card import model_card

        check_destination(out := Path(out).expanduser())
        config = after_changes(self._config, self.name) if has_changed(self) else self._config
        save_checkpoint(out, config, self._fitted, model_card)
        return out

    def _windows(self, recording: Readable, baseline: Readable | None) -> Windows:
        """All the recording's windows in order, in the model's shape."""
        recording, baseline = self._checked(recording, baseline)
        return conform(pipeline_of(self._config)(recording, baseline), self._config.inputs, recording.name)

    def _checked(
        self, recording: Readable, baseline: Readable | None, rate_hz: float | None = None
    ) -> tuple[Recording, Recording | None]:
        """Both, read and found to suit the checkpoint."""
        recording = recording if isinstance(recording, Recording) else read(recording, rate_hz=rate_hz)
        check_baseline(self, baseline)
        baseline = baseline if isinstance(baseline, Recording | None) else read(baseline, rate_hz=rate_hz)
        recording = without_slow_signals(self._config, recording)
        check_signals(self._config, recording)
        watches = "acc" in recording and any(_watches_exercise(self._config, step) for step in _QUALITY_STEPS)
        if watches and (fault := accelerometer_problem(recording["acc"], recording.duration_s)):
            log.warning("%s: its accelerometer %s, so exercise may be called stress.", recording.name, fault)
        return recording, baseline


def load_pretrained(name: str | Path = "wrist-stress") -> Pretrained:
    """A checkpoint: a shipped name, a folder, a zip, the ``https://`` address of one, or ``hf://owner/name[@revision]``.

    Loading runs no code from it. Downloads are kept in the cache.
    """
    folder, title = locate_checkpoint(name)
    config, fitted = load_checkpoint(folder, shared=is_shared(name))
    try:
        pipeline_of(config).check()
    except ZooError as error:
        raise config_error(folder, config, error) from error
    return Pretrained(title, config, fitted, weights_fingerprint(fitted.model))


def load_predictor(name: str | Path) -> Pretrained:
    """`load_pretrained`, for a command that needs a trained head."""
    pretrained = load_pretrained(name)
    check_predicts(config_of(pretrained).outcome, pretrained.name)
    return pretrained


def has_changed(pretrained: Pretrained) -> bool:
    """Whether the user has changed the model since it was loaded."""
    return weights_fingerprint(pretrained.model) != pretrained._as_loaded


def unpack(pretrained: Pretrained) -> tuple[Config, FittedModel]:
    """What a checkpoint is made of, for the rest of the zoo. Neither type is public."""
    return pretrained._config, pretrained._fitted


def windows_of(pretrained: Pretrained, recording: Recording, baseline: Recording | None) -> Windows:
    """The windows that `predict` would give the model, before their scaling."""
    return pretrained._windows(recording, baseline)


def config_of(pretrained: Pretrained) -> Config:
    return pretrained._config


def pipeline_of(config: Config) -> Pipeline:
    return Pipeline(config.signals, config.pipeline, config.upright_pulse)


def check_signals(config: Config, recording: Recording) -> None:
    """Refuse a recording that lacks a signal or has it in another unit; say what is merely unusual."""
    reads = pipeline_of(config).reads
    if recording.format == ARRAYS and (unused := [name for name in recording.signals if name not in (*UNITS, *reads)]):
        message = "%s: the signal %s is not used. If it is one of %s, rename it to that."
        log.warning(message, recording.name, ", ".join(unused), ", ".join(reads))
    check_units(config, recording.name, {name: signal.unit for name, signal in recording.signals.items()})
    if "acc" not in recording and _watches_exercise(config, "heart_quality"):
        message = "%s: has no accelerometer, so standing, walking or exercise may be called stress."
        log.warning(message, recording.name)


def _watches_exercise(config: Config, quality_step: str) -> bool:
    return any(step.get(quality_step, {}).get("exercise") for step in config.pipeline)


def check_units(config: Config, source: str, units: Mapping[str, str]) -> None:
    """`check_signals` for a recording or a dataset that is known by the units of its signals."""
    if not units:
        raise ZooError(f"{source}: has no signal left to predict from. Leave out --ignore.")
    missing = absent_signals(config, units)
    if lacks_signals(config, units):
        unread = set(units) - set(config.units)
        others = " For EEG, use --checkpoint eeg-workload." * ("eeg" in unread)
        others += " For an ECG, beat intervals or a heart rate, use --checkpoint heart-stress." * bool(
            unread & {"ecg", "rr", "hr"}
        )
        any_one = config.signals_optional or (len(config.signals) == 1 and "|" in config.signals[0])
        raise ZooError(
            f"{source}: has no {' and no '.join(missing)}, only {', '.join(units)}. The checkpoint "
            f"needs {'one' if any_one else 'all'} of {', '.join(config.signals)}. "
            f"Add the missing files, or train on the signals that you have.{others}"
        )
    if missing:
        message = "%s: has no %s, so only its other signals are used. The model card gives the score with those alone."
        log.warning(message, source, " and no ".join(missing))
    for name, wanted in config.units.items():
        if name not in units or wanted == UNITLESS or (unit := units[name]) == wanted:
            continue
        if UNKNOWN_UNIT not in (unit, wanted):
            raise ZooError(f"{source}: its {name} is in {unit}, but the checkpoint takes {wanted}. Convert it.")
        log.warning(
            "%s: the unit of its %s is %s, and that of the training data is %s. "
            "The predictions are valid only if these are the same unit.",
            *(source, name, unit, wanted),
        )


def check_baseline(pretrained: Pretrained, baseline: object) -> None:
    if baseline is not None and not pipeline_of(pretrained._config).takes_baseline:
        raise ZooError(
            f"{pretrained.name} does not use a baseline recording, and would ignore it. Leave out --baseline."
        )


def lacks_baseline(config: Config, baseline: object) -> bool:
    """Whether the checkpoint compares EEG with a baseline and has none. It then runs, but scores near chance."""
    pipeline = pipeline_of(config)
    return baseline is None and "baseline_change" in pipeline.names and "eeg" in pipeline.reads


def rows_between(
    config: Config,
    fitted: FittedModel,
    recording: Recording,
    after_s: float,
    until_s: float,
    baseline: Recording | None,
) -> pd.DataFrame | None:
    """The timeline's rows for the windows that end between two times, if any do. The earlier ones are their past."""
    windows = conform(pipeline_of(config)(recording, baseline), config.inputs, recording.name)
    if not len(new := np.flatnonzero((windows.end_s > after_s + 1e-6) & (windows.end_s <= until_s + 1e-6))):
        return None
    windows = windows.in_recordings()[0].take(new)
    answers = config.outcome.answers(fitted.logits(windows))
    quality = windows.notes.get(QUALITY, np.full(len(windows), OK))
    quality = np.where((quality == OK) & windows.blank(), "gap", quality)
    quality = np.where((quality == OK) & lacks_baseline(config, baseline), "no_baseline", quality)
    start = pd.to_datetime(pd.Series([recording.start_utc] * len(windows)), utc=True)
    return pd.DataFrame(
        {
            "recording": recording.name,
            "start_s": windows.start_s,
            "end_s": windows.end_s,
            "time_utc": start + pd.to_timedelta(windows.end_s, unit="s"),
            **config.outcome.timeline(answers, quality == OK),
            "quality": quality,
        }
    )


def printable(table: pd.DataFrame) -> pd.DataFrame:
    """A table of predictions as it is written: times in ISO 8601, and probabilities to six places."""
    clocks = table.select_dtypes("datetimetz")
    times = {name: clocks[name].dt.strftime("%Y-%m-%dT%H:%M:%S.%f").astype("string").str[:-3] + "Z" for name in clocks}
    return table.assign(**times).round(6)
