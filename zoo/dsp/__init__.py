"""Pure functions on arrays shaped ``(..., samples)``, then ``rate_hz``, then keyword options. Gaps are NaN."""

from zoo.dsp.eda import eda_responses
from zoo.dsp.filters import butterworth
from zoo.dsp.ppg import ppg_beats
from zoo.dsp.resampling import resample

__all__ = ["butterworth", "eda_responses", "ppg_beats", "resample"]
