"""Which way a PPG's pulse points. Blood volume rises faster than it falls, and light intensity does the opposite."""

import numpy as np

from zoo.core.recording import Signal
from zoo.dsp.filters import fir_bandpass
from zoo.dsp.ppg import FILTER_DELAY_S
from zoo.dsp.statistics import span_count
from zoo.features.channels import clean_channel

RATE_HZ, BLOCK_S, MEMORY_S = 16, 5, 900
HISTORY_S = MEMORY_S + 2 * BLOCK_S + 2 * FILTER_DELAY_S
BAND_HZ, BEAT_S = (0.6, 6), (0.3, 1.5)
REPEATS, DOUBT = 0.7, 0.03  # the autocorrelation at which a block has half a vote, and how quickly that changes


def points_down(ppg: Signal, end_s: np.ndarray) -> np.ndarray:
    """For each time, whether the pulse of the quarter of an hour before it points down.

    Each block of 5 s votes with the skewness of its slope, if it repeats as a pulse does and movement does not.
    Neither scale nor offset counts, and a signal and its mirror image get opposite answers.
    """
    ppg, size = clean_channel("ppg", ppg, RATE_HZ), BLOCK_S * RATE_HZ
    wave = fir_bandpass(
        ppg.data[0].astype(np.float64), RATE_HZ, low_hz=BAND_HZ[0], high_hz=BAND_HZ[1], delay_s=FILTER_DELAY_S
    )
    # Blocks lie on the recording's own grid, wherever this stretch of it starts.
    first, early = divmod(round(ppg.start_s * RATE_HZ), size)
    slopes = np.concatenate([np.full(early, np.nan), np.diff(wave, prepend=np.nan)])
    blocks = slopes[: len(slopes) // size * size].reshape(-1, size)
    blocks = blocks - blocks.mean(axis=1, keepdims=True)
    blocks /= blocks.std(axis=1, keepdims=True) + 1e-30
    lags = np.arange(round(BEAT_S[0] * RATE_HZ), round(BEAT_S[1] * RATE_HZ) + 1)
    repeats = np.max([np.mean(blocks[:, lag:] * blocks[:, :-lag], axis=1) for lag in lags], axis=0)
    votes = np.tanh(3 * np.mean(blocks * blocks * blocks, axis=1)) / (1 + np.exp((REPEATS - repeats) / DOUBT))
    last = np.floor(end_s / BLOCK_S + 1e-6).astype(np.int64) - first
    return span_count(np.nan_to_num(votes), last - MEMORY_S // BLOCK_S, last) < 0
