"""Steps that draw windows as pictures, and the one that turns pictures into features (Siddharth 2020, 5.2)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from annotated_types import Interval, MinLen

from zoo.core.bounds import Count, Positive
from zoo.core.errors import ZooError
from zoo.core.features import features_of
from zoo.features.eeg.bands import BANDS
from zoo.features.eeg.scalp import topomaps
from zoo.features.images import embed_images, spectrogram_image
from zoo.models.layers import backbones
from zoo.pipeline import Options, register_step
from zoo.pipeline.baseline import check_alike, complete_windows, required_baseline
from zoo.pipeline.eeg import band_powers, on_scalp
from zoo.pipeline.state import PipelineState

Size = Annotated[int, Interval(ge=8, le=1024)]
Edges = tuple[Positive, Positive]
_HIGH_HZ = {"ecg": 5.0, "ppg": 5.0, "eda": 2.0}
_LOG_POWER_RANGE = (-0.5, 2.5)  # log10 µV²: black and full colour
_CHANGE_RANGE = (-1.0, 1.0)  # a tenth to ten times the power of the baseline
_QUICK = {"size": 16}


def _shows_change(options: Options) -> bool:
    return options["scale"] == "change"


@register_step(
    "topomap",
    on="windows",
    uses=lambda options: "past" if _shows_change(options) else "none",
    takes_baseline=_shows_change,
    history_s=0.0,
    quick=_QUICK,
)
def topomap(
    state: PipelineState,
    size: Size = 32,
    scale: Literal["log", "maximum", "change"] = "log",
    bands: Annotated[Sequence[Edges], MinLen(1)] = (BANDS["theta"], BANDS["alpha"], BANDS["beta"]),
) -> PipelineState:
    """An image of the scalp from any EEG montage, with theta, alpha and beta power as red, green and blue.

    `maximum` divides each picture by its highest power, as published, which throws the level away. `log` shows
    log power on one fixed scale, from 0.3 to 300 µV². `change` shows it against the resting baseline's, from a
    tenth to ten times. Each further three `bands` make another picture: ``topomap-2``, and so on.
    """
    if "eeg" not in state.recording:
        return state
    eeg = on_scalp(state)
    values = band_powers(state, eeg, bands)
    if scale != "maximum":
        reference = _resting_log_power(state, eeg.channels, bands) if scale == "change" else 0
        low, high = _CHANGE_RANGE if scale == "change" else _LOG_POWER_RANGE
        values = (np.log10(values) - reference - low) / (high - low)
    values = np.pad(values, [(0, 0), (0, -len(bands) % 3), (0, 0)])
    for number, colours in enumerate(np.split(values, values.shape[1] // 3, axis=1), 1):
        images = topomaps(colours, eeg.channels, size)
        if scale == "maximum":
            images /= images.max(axis=(1, 2, 3), keepdims=True)
        state = state.with_images("topomap" + f"-{number}" * (number > 1), np.clip(images, 0, 1, out=images))
    return state


def _resting_log_power(state: PipelineState, channels: Sequence[str], bands: Sequence[Edges]) -> np.ndarray:
    """``(bands, channels)``: the mean over the baseline's usable windows."""
    baseline = required_baseline(state)
    check_alike(state, baseline)
    rest = on_scalp(baseline)
    powers = complete_windows(band_powers(baseline, rest, bands)[baseline.usable])
    return np.log10(powers).mean(axis=0)[:, [rest.channels.index(name) for name in channels]]


@register_step("spectrogram", on="windows", history_s=0.0, quick=_QUICK)
def spectrogram(state: PipelineState, size: Size = 64, frame_s: Positive = 4.0) -> PipelineState:
    """A spectrogram image of each of the ECG and PPG (0-5 Hz) and the EDA (0-2 Hz), from its first channel."""
    for name, high_hz in _HIGH_HZ.items():
        if name in state.recording:
            signal, options = state.recording[name], {"high_hz": high_hz, "frame_s": frame_s}
            images = [
                spectrogram_image(x[0], signal.rate_hz, size=size, **options) for x in state.window_samples(signal)
            ]
            # ECG and PPG share a name, so that a model of one can be tried on the other.
            shared = name != "eda" and not ("ecg" in state.recording and "ppg" in state.recording)
            state = state.with_images(f"{'heart' if shared else name}-spectrogram", np.array(images))
    return state


def weight_files(options: Options) -> list[str]:
    return [options.get("weights", backbones.PRETRAINED)]


@register_step(
    "embed",
    on="windows",
    makes_features=True,
    history_s=0.0,
    files=weight_files,
    quick=backbones.QUICK | {"sha256": None},
)
def embed(
    state: PipelineState,
    backbone: str = backbones.DEFAULT,
    weights: str = backbones.PRETRAINED,
    input_size: Size | None = None,
    stage: Annotated[int, Interval(ge=0)] | None = None,
    grid: Count = 1,
    sha256: str | None = None,
) -> PipelineState:
    """Replace each image by its embedding from a frozen timm backbone. `weights` may be your own file.

    Images are resized to `input_size`, by default the one that the backbone was trained on. With a `stage`, the
    embedding is that stage's feature maps, averaged in `grid` by `grid` cells, so that it still says where on the
    picture a thing is. With `sha256`, weights with another checksum are refused.
    """
    if stage is None and grid != 1:
        raise ZooError(
            "The embed step has a grid but no stage, and a grid needs a stage's feature maps. "
            "Set stage, for example to 1, or set grid to 1."
        )
    images = {name: frames for name, frames in state.windows.inputs.items() if frames.spec.kind == "image"}
    if not images and any(name in state.recording for name in ("eeg", *_HIGH_HZ)):
        raise ZooError("The embed step has no images to work on. Put a topomap or spectrogram step before it.")
    if images and sha256:
        backbones.verify_checksum(backbone, weights, input_size, sha256)
    others = {name: frames for name, frames in state.windows.inputs.items() if name not in images}
    state = state.with_windows(replace(state.windows, inputs=others))
    for name, frames in images.items():
        values = embed_images(frames[:], backbone, weights, input_size, stage, grid)
        state = state.with_features(features_of(name, {str(i): column for i, column in enumerate(values.T)}))
    return state
