"""What ``zoo predict`` does with each recording, in this process or in a worker."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from zoo.analysis.phases import phase_of, summarise, tagged_phases, within
from zoo.core.errors import ZooError
from zoo.core.progress import log, noting_warnings
from zoo.core.recording import Recording, ZonelessTime
from zoo.core.registry import Registry
from zoo.datasets.sessions import Session
from zoo.inference.choice import choose_for
from zoo.inference.config import Config
from zoo.inference.episodes import episode_classes, find_episodes
from zoo.inference.pretrained import Pretrained, config_of, lacks_baseline, pipeline_of
from zoo.io import READERS
from zoo.io.spool import on_disk
from zoo.models import MODELS
from zoo.pipeline import STEPS

if TYPE_CHECKING:
    from zoo.reports.timeline import RecordingView

NO_BASELINE_NOTE = (
    "No --baseline was given. Without one, this checkpoint scores near chance, so every window is labelled unknown. "
    "Give --baseline a one-minute recording of the same person at rest."
)
_REGISTRIES: tuple[Registry[Any], ...] = (READERS, STEPS, MODELS)


@dataclass(frozen=True, eq=False)
class Settings:
    """What is the same for all recordings. Without `pretrained`, each gets a shipped checkpoint."""

    pretrained: Pretrained | None
    baseline: Recording | None
    ignore: Sequence[str]
    timezone: tzinfo
    report: bool
    recordings: int  # how many share the report


@dataclass(frozen=True, eq=False)
class Predicted:
    """One recording's tables. `episodes` is None if its checkpoint has no class that makes episodes."""

    checkpoint: str
    config: Config
    timeline: pd.DataFrame
    summary: pd.DataFrame
    episodes: pd.DataFrame | None
    tags: int | None  # how many tags cut it into phases; None if a manifest did
    view: "RecordingView | None"
    zoneless: bool  # whether its file's dates name no time zone


def predict_session(settings: Settings, session: Session) -> tuple[Predicted | ZooError, list[str]]:
    """The result or the error, and the warnings on the way."""
    with noting_warnings() as warnings:
        try:
            with on_disk(drop_signals(session.read(), settings.ignore)) as recording:
                return _predict(settings, session, recording), warnings
        except ZooError as error:
            return error.with_traceback(None), warnings  # whose frames would keep the recording in memory


def _predict(settings: Settings, session: Session, recording: Recording) -> Predicted:
    stated = session.phases(recording)
    phases = within(recording, stated) if stated else tagged_phases(recording)
    pretrained = settings.pretrained or choose_for(recording, has_baseline=bool(settings.baseline or session.baseline))
    config = config_of(pretrained)
    # A manifest may name baselines for the sake of another checkpoint.
    baseline = (session.read_baseline() if pipeline_of(config).takes_baseline else None) or settings.baseline
    if lacks_baseline(config, baseline):
        log.warning("%s: %s", recording.name, NO_BASELINE_NOTE)
    # The phases are laid over the finished timeline, so that none of them can reach the model.
    timeline = pretrained.predict(recording, baseline)
    timeline["phase"] = phase_of(timeline.end_s.to_numpy(), phases)
    episodes = find_episodes(timeline, config.classes) if episode_classes(config.classes) else None
    summary = summarise(timeline, phases, config.outcome, episodes)
    summary.insert(0, "subject", session.subject or recording.name)
    summary.insert(0, "recording", recording.name)
    view = None
    if settings.report:
        from zoo.reports.timeline import view_of

        named = phases if stated else ()
        view = view_of(
            recording, timeline, episodes, named, pretrained.name, config, settings.timezone, among=settings.recordings
        )
    tags = None if stated else sum(phase.label.startswith("after") for phase in phases)
    zoneless = isinstance(recording.start_utc, ZonelessTime)
    return Predicted(pretrained.name, config, timeline, summary, episodes, tags, view, zoneless)


def drop_signals(recording: Recording, ignore: Sequence[str]) -> Recording:
    return replace(recording, signals={name: s for name, s in recording.signals.items() if name not in ignore})


def for_workers(settings: Settings) -> bytes:
    """The settings, and whatever plugins have registered, in a form that another process can take."""
    import cloudpickle

    from zoo.core.plugins import plugin_modules

    for module in plugin_modules():
        cloudpickle.register_pickle_by_value(module)
    entries = [[registry[name] for name in registry.names()] for registry in _REGISTRIES]
    foreign = [[entry for entry in own if not entry.build.__module__.startswith("zoo.")] for own in entries]
    return cloudpickle.dumps((foreign, settings))


def predict_in_worker(sent: bytes, session: Session) -> tuple[Predicted | ZooError, list[str]]:
    return predict_session(_received(sent), session)


@lru_cache(1)
def _received(sent: bytes) -> Settings:
    import cloudpickle

    foreign, settings = cloudpickle.loads(sent)
    for registry, entries in zip(_REGISTRIES, foreign, strict=True):
        for entry in entries:
            registry.adopt(entry)
    log.addHandler(logging.NullHandler())  # the first process shows the warnings, clear of its progress bar
    return settings
