"""Steps that describe the heart and the skin beside the EEG. Without its signal, each does nothing."""

from dataclasses import replace
from typing import Literal

import numpy as np

from zoo import dsp
from zoo.core.recording import UNITS
from zoo.dsp.rows import robust_sd
from zoo.features import peripheral
from zoo.pipeline import register_step
from zoo.pipeline.state import PipelineState

_SMALLEST_RESPONSE = 0.01  # µS


def _named(group: str, names: tuple[str, ...], rows: list) -> dict[str, np.ndarray]:
    return {f"{group}_{name}": column for name, column in zip(names, np.array(rows).T, strict=True)}


@register_step("heart_statistics", on="windows", makes_features=True)
def heart_statistics(
    state: PipelineState, beats: Literal["detector", "published"] = "detector", moments: bool = False
) -> PipelineState:
    """Heart rate and pNN50 from the ECG's first lead, or else the PPG; with `moments`, six statistics of the wave.

    `published` takes the peaks of a moving average for beats, which cannot follow a heart above 120 bpm.
    """
    name = next((name for name in ("ecg", "ppg") if name in state.recording), None)
    if name is None:
        return state
    signal, detector = state.recording[name], dsp.ecg_beats if name == "ecg" else dsp.ppg_beats
    find = peripheral.published_beats if beats == "published" else detector
    beats_s, waves = signal.start_s + find(signal.data[0], signal.rate_hz), [x[0] for x in state.window_samples(signal)]
    first, last = np.searchsorted(beats_s, [state.windows.start_s, state.windows.end_s])
    # Beats may have gone unseen in a gap.
    inside = [
        beats_s[:0] if np.isnan(wave).any() else beats_s[a:b] for wave, a, b in zip(waves, first, last, strict=True)
    ]
    features = _named("heart", ("bpm", "pnn50"), [peripheral.rate_and_pnn50(times_s) for times_s in inside])
    if moments:
        features |= _named("heart", peripheral.MOMENTS, [peripheral.moments(wave, signal.rate_hz) for wave in waves])
    return state.with_features(features)


@register_step("eda_statistics", on="windows", makes_features=True, signal="eda")
def eda_statistics(state: PipelineState) -> PipelineState:
    """The rate and mean height of the EDA's peaks, and six statistics of its level and differences."""
    eda, rows = state.recording["eda"], []
    level = peripheral.smoothed(eda.data[0], eda.rate_hz)
    for [wave] in state.window_samples(replace(eda, data=level, channels=("eda",))):
        # Without a unit, only the signal's own spread can say what is large.
        least = _SMALLEST_RESPONSE if eda.unit == UNITS["eda"] else 0.05 * robust_sd(wave - wave.mean())
        sizes = dsp.eda_responses(wave, eda.rate_hz, min_size=least).sizes
        peaks = [60 * len(sizes) * eda.rate_hz / len(wave), sizes.mean() if len(sizes) else 0.0]
        rows.append([*([np.nan] * 2 if np.isnan(wave).any() else peaks), *peripheral.moments(wave, eda.rate_hz)])
    return state.with_features(_named("eda", ("peaks-per-min", "peak-height", *peripheral.MOMENTS), rows))
