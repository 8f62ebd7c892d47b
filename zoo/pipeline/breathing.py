"""Lee's respiratory denoiser: steps that describe breaths for its classifier, and the one that cleans the EDA."""

from pathlib import Path, PurePosixPath
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from zoo import dsp
from zoo.core.bounds import NonNegative, Positive, Several
from zoo.core.errors import ZooError
from zoo.core.recording import UNITLESS, UNITS, Signal
from zoo.core.windows import Frames, Input, Windows
from zoo.dsp.breathing import breathing_wave, find_breaths
from zoo.dsp.statistics import span_count
from zoo.features import breathing
from zoo.features.channels import on_grid
from zoo.io.tables.rows import read_table
from zoo.pipeline import register_step
from zoo.pipeline.eda import PARTS, SparseParts, with_parts
from zoo.pipeline.sensors import find_signal, require_unit
from zoo.pipeline.state import PipelineState
from zoo.pipeline.windowing import LABEL_START, TooShortError

IRREGULAR = "irregular"
_WAVE_HZ = 8.0
_LONGEST_BREATH_S = 15.0


def _wave(state: PipelineState) -> Signal:
    ppg = state.recording["ppg"]
    wave = Signal(breathing_wave(ppg.data[0], ppg.rate_hz), ppg.rate_hz, UNITLESS, ("breathing",), ppg.start_s)
    return on_grid(wave, _WAVE_HZ, causal=False)


@register_step("breath_windows", on="cut")
def breath_windows(state: PipelineState, breaths: Several = 5) -> PipelineState:
    """Cut windows of `breaths` breaths in the PPG, one breath apart. Each takes the label at its last breath."""
    wave = _wave(state)
    found = find_breaths(wave.data[0].astype(np.float64))
    broken = ~found.follows | (np.diff(found.peaks, prepend=0) > _LONGEST_BREATH_S * _WAVE_HZ)
    ends = np.arange(breaths - 1, len(found.peaks))
    ends = ends[span_count(broken, ends - breaths + 2, ends + 1) == 0]
    if not len(ends):
        raise TooShortError(
            f"The PPG does not show {breaths} breaths in a row. Give a longer recording with a clear pulse."
        )
    first, last = found.peaks[ends - breaths + 1], found.peaks[ends] + 1
    spec = Input(1, round((breaths - 1) * _LONGEST_BREATH_S * _WAVE_HZ) + 1, _WAVE_HZ, wave.channels, kind="signal")
    data = np.pad(wave.data.T, ((0, spec.samples), (0, 0)), constant_values=np.nan)
    start_s, end_s = wave.start_s + first / _WAVE_HZ, wave.start_s + last / _WAVE_HZ
    windows = Windows(start_s, end_s, {"resp": Frames(data, first, spec, last - first)}, {LABEL_START: end_s})
    return state.with_windows(windows)


@register_step("breath_features", on="windows", makes_features=True)
def breath_features(state: PipelineState) -> PipelineState:
    """Lee's 11 features of the breathing in the PPG: its areas, length, and peaks' and troughs' heights and timing."""
    wave = _wave(state)
    values, spans = wave.data[0].astype(np.float64), map(wave.index, state.windows.times_s)
    return state.with_features(breathing.breath_features(values, _WAVE_HZ, find_breaths(values), *spans))


def _read_timeline(given: Any) -> Any:
    """A timeline becomes its times while the options are checked, so that the cache and a recipe's copy hold them."""
    if not isinstance(given, str):
        return given
    times: dict[str, list[float]] = {}
    for row in read_table(Path(given).expanduser(), ["recording", "end_s", "label"]):
        if f"p_{IRREGULAR}" not in row.cells:
            raise ZooError(
                f"{given}: has no column p_{IRREGULAR}. "
                "Give a timeline that zoo predict made with a checkpoint trained from lee2022/respiration."
            )
        times.setdefault(row["recording"], []).extend([row.number("end_s")] * (row["label"] == IRREGULAR))
    return times


BreathTimes = Annotated[list[NonNegative] | dict[str, list[NonNegative]] | None, BeforeValidator(_read_timeline)]


def _times_of(name: str, timelines: dict[str, list[float]]) -> list[float]:
    """A dataset and ``zoo predict`` name a recording by different lengths of its path."""

    def same(other: str) -> bool:
        return all(a == b for a, b in zip(*(PurePosixPath(path).parts[::-1] for path in (name, other)), strict=False))

    found = [name] if name in timelines else list(filter(same, timelines))
    if len(found) != 1:
        raise ZooError(
            f"This recording's name matches {len(found)} of those in the breaths timeline ({', '.join(timelines)}). "
            "Give a timeline in which exactly one recording has this name."
        )
    return timelines[found[0]]


@register_step("remove_breath_responses", on="signals", uses="all-unlabelled")
def remove_breath_responses(
    state: PipelineState,
    breaths: BreathTimes = None,
    parts: SparseParts = PARTS,
    min_size: Positive = 0.01,
    min_sds: NonNegative = 3.0,
) -> PipelineState:
    """Rebuild the EDA without the responses that follow irregular breaths.

    `breaths` is a list of seconds, or a timeline from a checkpoint of lee2022/respiration. Without it they are
    the PPG's breaths that are outliers by `min_sds`.
    """
    eda = require_unit(state.recording["eda"], "eda", UNITS["eda"])
    if breaths is None:
        ppg = find_signal(state, "ppg")
        times_s = ppg.start_s + dsp.irregular_breaths(ppg.data[0], ppg.rate_hz, min_sds=min_sds)
    else:
        times_s = np.array(_times_of(state.source.name, breaths) if isinstance(breaths, dict) else breaths)
    found = dsp.remove_breath_responses(eda.data[0], eda.rate_hz, breaths_s=times_s - eda.start_s, min_size=min_size)
    return with_parts(state, found, parts)
