"""A dataset item through a pipeline, kept on disk under its content, its steps and the code's version."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from zoo.core.errors import ZooError
from zoo.core.files import atomic, cache_home, digest, file_digest, source_digest
from zoo.core.progress import log, noting_warnings
from zoo.core.recording import Recording
from zoo.core.windows import Frames, Windows, input_to_json, parse_input
from zoo.datasets.dataset import Item
from zoo.features.motion import motion_features
from zoo.pipeline import STEPS
from zoo.pipeline.run import Pipeline

MOTION = "motion"
_CHANGES = 20
_LIBRARIES = ("numpy", "scipy", "wfdb", "mne", "pyxdf", "fastavro", "openpyxl", "timm")


@dataclass(frozen=True, eq=False)
class Processed:
    """All the windows of one recording, with the units of the signals that they came from."""

    windows: Windows
    units: dict[str, str]
    duration_s: float
    contents: list[str]  # a fingerprint of each signal as it was read, whatever file held it
    baseline_contents: list[str]
    rates_hz: dict[str, float]


def pipeline_key(pipeline: Pipeline) -> str:
    code = source_digest("core", "dsp", "io", "datasets", "features", "pipeline")
    steps = [STEPS[name].digest for name in pipeline.names]
    files = [file_digest(path) for file in pipeline.files if (path := Path(file).expanduser()).is_file()]
    return digest([asdict(pipeline), code, steps, files, list(map(version, _LIBRARIES))])


def item_key(item: Item, pipeline: Pipeline) -> str:
    baseline = item.baseline.fingerprint() if item.baseline and pipeline.takes_baseline else None
    return digest([item.stored.fingerprint(), baseline, _spans(item).tolist() if "spans" in pipeline.names else None])


def process(item: Item, pipeline: Pipeline, key: str) -> Processed:
    """`key` joins `pipeline_key` and `item_key`. A cached result repeats the warnings that making it gave."""
    path = cache_home() / "windows" / f"{key}.npz"
    with suppress(Exception):  # absent, or damaged in any way: make it again
        processed, warnings = _load(path)
        for warning in warnings:
            log.warning("%s", warning)
        return processed
    with noting_warnings() as warnings:
        processed = _compute(item, pipeline)
    try:
        _save(processed, warnings, path)
    except ZooError as error:
        log.warning("%s Continuing without the cache. To move the cache, set ZOO_CACHE to another folder.", error)
    return processed


def _spans(item: Item) -> np.ndarray:
    return np.array([(segment.start_s, segment.end_s) for segment in item.segments], dtype=np.float64)


def _compute(item: Item, pipeline: Pipeline) -> Processed:
    recording = replace(item.load(), name=item.name)
    baseline = item.baseline.load() if item.baseline and pipeline.takes_baseline else None
    # Only the step that the key covers gets the segments' times.
    windows = pipeline.run(recording, _spans(item) if "spans" in pipeline.names else None, baseline).windows
    if "acc" in recording:
        motion = np.column_stack(list(motion_features(recording["acc"], windows.start_s, windows.end_s).values()))
        windows = replace(windows, notes={**windows.notes, MOTION: motion})
    used = pipeline.select(recording)
    units = {name: signal.unit for name, signal in used.signals.items()}
    resting = _contents(pipeline.select(baseline)) if baseline else []
    rates_hz = {name: signal.rate_hz for name, signal in used.signals.items()}
    return Processed(windows, units, recording.duration_s, _contents(used), resting, rates_hz)


def _contents(recording: Recording) -> list[str]:
    samples = (np.nan_to_num(signal.data) for signal in recording.signals.values())
    # Signals that hardly change are alike by chance.
    return [hashlib.sha256(x.tobytes()).hexdigest() for x in samples if np.count_nonzero(np.diff(x)) >= _CHANGES]


def _save(processed: Processed, warnings: list[str], path: Path) -> None:
    windows = processed.windows
    arrays = {"start_s": windows.start_s, "end_s": windows.end_s}
    arrays |= {f"note:{name}": note for name, note in windows.notes.items()}
    for name, frames in windows.inputs.items():
        parts = {"data": frames.data, "starts": frames.starts, "lengths": frames.lengths}
        arrays |= {f"{part}:{name}": values for part, values in parts.items() if values is not None}
    specs = {name: input_to_json(spec) for name, spec in windows.specs.items()}
    about = {key: value for key, value in vars(processed).items() if key != "windows"}
    arrays["about"] = np.array(json.dumps([specs, about, warnings]))
    with atomic(path) as scratch:
        np.savez(scratch, allow_pickle=False, **arrays)


def _load(path: Path) -> tuple[Processed, list[str]]:
    with path.open("rb") as stream, np.load(stream) as file:
        specs, about, warnings = json.loads(str(file["about"]))
        inputs = {
            name: Frames(file[f"data:{name}"], file[f"starts:{name}"], parse_input(spec), file.get(f"lengths:{name}"))
            for name, spec in specs.items()
        }
        notes = {key.removeprefix("note:"): file[key] for key in file if key.startswith("note:")}
        return Processed(Windows(file["start_s"], file["end_s"], inputs, notes), **about), warnings
