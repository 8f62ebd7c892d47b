"""Steps for the EMG."""

from zoo import dsp
from zoo.core.bounds import Positive
from zoo.features import emg
from zoo.pipeline import register_step
from zoo.pipeline.sensors import apply_to_signal
from zoo.pipeline.state import PipelineState


@register_step("emg_envelope", on="signals")
def emg_envelope(state: PipelineState, length_s: Positive = 0.39) -> PipelineState:
    """Replace the EMG by its moving root mean square."""
    return apply_to_signal(state, "emg", dsp.emg_envelope, length_s=length_s)


@register_step("stride_frequency", on="windows", makes_features=True, signal="emg")
def stride_frequency(state: PipelineState) -> PipelineState:
    """Strides per second in each window, from each channel of the raw EMG."""
    return state.with_features(emg.stride_frequency(state.recording["emg"], *state.windows.times_s))


@register_step("emg_rms", on="windows", makes_features=True, signal="emg")
def emg_rms(state: PipelineState) -> PipelineState:
    """The root mean square of each channel of the EMG."""
    return state.with_features(emg.emg_rms(state.recording["emg"], *state.windows.times_s))
