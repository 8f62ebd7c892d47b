"""Steps that clean and decompose EDA with the functions of `zoo.dsp`, and steps that make its features."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import MinLen

from zoo import dsp
from zoo.core.bounds import NonNegative, Positive, Share
from zoo.features import eda as eda_features
from zoo.pipeline import register_step
from zoo.pipeline.sensors import apply_to_signal
from zoo.pipeline.state import PipelineState

# One channel for each. The sum of tonic and phasic is the denoised signal, and comes first, where features read.
Parts = Annotated[Sequence[Literal["sum", "tonic", "phasic", "driver"]], MinLen(1)]
SparseParts = Annotated[Sequence[Literal["sum", "tonic", "phasic"]], MinLen(1)]
PARTS: Any = ("sum", "tonic", "phasic")


def with_parts(state: PipelineState, found: Any, parts: Sequence[str]) -> PipelineState:
    """The state with the EDA replaced by some parts of the decomposition of its one channel."""
    names = tuple(dict.fromkeys(parts))
    data = [found.tonic + found.phasic if part == "sum" else getattr(found, part) for part in names]
    return state.with_signals({"eda": replace(state.recording["eda"], data=np.vstack(data), channels=names)})


@register_step("clean_eda", on="signals", uses="all-unlabelled")
def clean_eda(
    state: PipelineState, low_hz: Positive | None = 0.05, smooth_s: NonNegative = 1.0, artefact_share: Share = 0.01
) -> PipelineState:
    """Denoise the EDA with Lee's high-pass, smoothing and wavelet filters. Before wrist_features, use low_hz: null."""
    if "eda" not in state.recording:
        return state
    return apply_to_signal(state, "eda", dsp.clean_eda, low_hz=low_hz, smooth_s=smooth_s, artefact_share=artefact_share)


@register_step("cvxeda", on="signals", signal="eda", uses="all-unlabelled")
def cvxeda(
    state: PipelineState,
    parts: Parts = PARTS,
    rise_s: Positive = 0.7,
    decay_s: Positive = 2.0,
    knot_s: Positive = 10.0,
    alpha: Positive = 8e-4,
    gamma: Positive = 1e-2,
) -> PipelineState:
    """Split the EDA into tonic and phasic parts by convex optimisation."""
    eda = state.recording["eda"]
    found = dsp.cvxeda(
        eda.data[0], eda.rate_hz, rise_s=rise_s, decay_s=decay_s, knot_s=knot_s, alpha=alpha, gamma=gamma
    )
    return with_parts(state, found, parts)


@register_step("deconvolve_eda", on="signals", signal="eda", uses="all-unlabelled")
def deconvolve_eda(
    state: PipelineState,
    parts: Parts = PARTS,
    rise_s: Positive = 0.75,
    decay_s: Positive = 2.0,
    knot_s: Positive = 10.0,
    fit_shape: bool = True,
) -> PipelineState:
    """Split the EDA into tonic and phasic parts by continuous deconvolution."""
    eda = state.recording["eda"]
    found = dsp.deconvolve_eda(
        eda.data[0], eda.rate_hz, rise_s=rise_s, decay_s=decay_s, knot_s=knot_s, fit_shape=fit_shape
    )
    return with_parts(state, found, parts)


@register_step("sparse_eda", on="signals", uses="all-unlabelled")
def sparse_eda(state: PipelineState, parts: SparseParts = PARTS, min_size: Positive = 0.01) -> PipelineState:
    """Denoise the EDA by sparse coding: rebuild it from a tonic level and a few responses of known shapes."""
    eda = state.recording["eda"]
    return with_parts(state, dsp.sparse_eda(eda.data[0], eda.rate_hz, min_size=min_size), parts)


@register_step("eda_scores", on="windows", makes_features=True, uses="all-unlabelled")
def eda_scores(state: PipelineState) -> PipelineState:
    """Lee's two stress scores: the mean and the SD of the responses' amplitude in each window.

    The responses are the phasic part that an earlier step left, or else that of sparse_eda.
    """
    return state.with_features(eda_features.eda_scores(state.recording["eda"], *state.windows.times_s))


@register_step("eda_activity", on="windows", makes_features=True, signal="eda")
def eda_activity(state: PipelineState, min_size: Positive = 0.01) -> PipelineState:
    """Kalimeri's six EDA features: tonic mean, count and sum of responses, and phasic mean, maximum and integral."""
    return state.with_features(eda_features.eda_activity(state.recording["eda"], *state.windows.times_s, min_size))


@register_step("eda_peaks", on="windows", makes_features=True, signal="eda")
def eda_peaks(state: PipelineState, min_size: Positive = 0.01) -> PipelineState:
    """Gasparini's nine EDA features: three phasic statistics, five of its peaks, and the tonic slope.

    A peak's area is that under the phasic part from its onset to its top. Without peaks, their features are 0.
    """
    return state.with_features(eda_features.eda_peaks(state.recording["eda"], *state.windows.times_s, min_size))


@register_step("eda_statistics", on="windows", makes_features=True, signal="eda")
def eda_statistics(state: PipelineState) -> PipelineState:
    """The rate and mean height of the EDA's peaks, and six statistics of its level and differences."""
    return state.with_features(eda_features.eda_statistics(state.recording["eda"], *state.windows.times_s))
