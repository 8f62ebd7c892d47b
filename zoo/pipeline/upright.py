"""Giving a pipeline the PPG with its pulse pointing up, whichever way the device stores it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from zoo.core.recording import Recording
from zoo.features.pulse_direction import points_down
from zoo.pipeline.joining import join
from zoo.pipeline.state import PipelineState


def run_upright(run: Callable[[Recording], PipelineState], recording: Recording) -> PipelineState:
    """Each window comes from the recording as it is or with its PPG turned over, as the pulse up to then says.

    Turning the samples over midway would put a step into them, and deciding once would need the future.
    """
    state = run(recording)
    down = points_down(recording["ppg"], state.windows.end_s)
    if not down.any():
        return state
    turned = run(_turned_over(recording))
    if not np.array_equal(turned.windows.end_s, state.windows.end_s):  # cut by the pulse, so they cannot be mixed
        return turned if down.mean() > 0.5 else state
    both = join([(recording.name, state.windows), (recording.name, turned.windows)])
    return state.with_windows(both.take(np.arange(len(down)) + len(down) * down))


def upright(recording: Recording) -> Recording:
    """A finished recording, such as a baseline, turned over as a whole if its pulse points down at its end."""
    down = "ppg" in recording and points_down(recording["ppg"], np.array([recording["ppg"].end_s]))[0]
    return _turned_over(recording) if down else recording


def _turned_over(recording: Recording) -> Recording:
    ppg = recording["ppg"]
    return replace(recording, signals={**recording.signals, "ppg": replace(ppg, data=-ppg.data)})
