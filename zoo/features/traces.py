"""A wristband's raw signals in a form that does not depend on the device: at fixed rates, and without scale."""

import numpy as np

from zoo.core.recording import UNITLESS, Signal
from zoo.dsp.filters import smooth
from zoo.dsp.ppg import pulse_wave
from zoo.features.channels import clean_channel, on_grid

EDA_RATE_HZ, EDA_CHANNELS = 4.0, ("log_level", "relative_change", "change")
PULSE_RATE_HZ, PULSE_CHANNELS = 8.0, ("wave",)
HISTORY_S = 6.0  # how far back the filters reach
EDA_FLOOR_US = 0.03
LINEAR_PER_S = 0.02  # larger changes are compressed, so that a jolt to the electrodes cannot swamp a window
FILTER_RATE_HZ = 32.0
ENVELOPE_S = 2.0


def eda_trace(eda: Signal) -> Signal:
    """The logarithm of the conductance, its change per second, and the change in µS per second."""
    eda = clean_channel("eda", eda, EDA_RATE_HZ)
    conductance = eda.data[0].astype(np.float64)
    level = np.log(conductance + EDA_FLOOR_US)
    changes = [np.arcsinh(np.diff(x, prepend=np.nan) * EDA_RATE_HZ / LINEAR_PER_S) for x in (level, conductance)]
    return Signal(np.array([level, *changes]), EDA_RATE_HZ, UNITLESS, EDA_CHANNELS, eda.start_s)


def pulse_trace(ppg: Signal) -> Signal:
    """The PPG's pulse band divided by its own envelope, so that neither its scale nor a burst of movement counts."""
    ppg = clean_channel("ppg", ppg, FILTER_RATE_HZ)
    wave = pulse_wave(ppg.data[0].astype(np.float64), ppg.rate_hz)
    wave /= np.sqrt(smooth(wave**2, ppg.rate_hz, length_s=ENVELOPE_S))
    return on_grid(Signal(wave, ppg.rate_hz, UNITLESS, PULSE_CHANNELS, ppg.start_s), PULSE_RATE_HZ)
