"""Pure functions on arrays shaped ``(..., samples)``, then ``rate_hz``, then keyword options. Gaps are NaN."""

from zoo.dsp.breathing import irregular_breaths, ppg_breaths, remove_breath_responses
from zoo.dsp.cancellation import anc, notch, spectral_cancel
from zoo.dsp.decomposition import cvxeda, deconvolve_eda
from zoo.dsp.ecg import ecg_beats
from zoo.dsp.eda import eda_responses
from zoo.dsp.eeg import asr, cica, wavelet_ica
from zoo.dsp.emg import emg_envelope, stride_frequency
from zoo.dsp.filters import butterworth
from zoo.dsp.heart import normalise_pulse
from zoo.dsp.ppg import ppg_beats
from zoo.dsp.pursuit import sparse_eda
from zoo.dsp.quality import beat_quality, bland_altman, motion_artefacts, pressure_artefacts
from zoo.dsp.resampling import resample
from zoo.dsp.wavelets import clean_eda, wavelet_denoise

__all__ = [
    "anc",
    "asr",
    "beat_quality",
    "bland_altman",
    "butterworth",
    "cica",
    "clean_eda",
    "cvxeda",
    "deconvolve_eda",
    "ecg_beats",
    "eda_responses",
    "emg_envelope",
    "irregular_breaths",
    "motion_artefacts",
    "normalise_pulse",
    "notch",
    "ppg_beats",
    "ppg_breaths",
    "pressure_artefacts",
    "remove_breath_responses",
    "resample",
    "sparse_eda",
    "spectral_cancel",
    "stride_frequency",
    "wavelet_denoise",
    "wavelet_ica",
]
