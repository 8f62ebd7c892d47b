"""Artefacts of known shape, to add to real signals; and the plain methods that the denoisers are set against."""

import numpy as np

from zoo.dsp import butterworth


def wander(times_s: np.ndarray, period_s: float, rng: np.random.Generator) -> np.ndarray:
    """A smooth drift with an SD of 1."""
    periods, phases = rng.uniform(0.5, 2, (4, 1)) * period_s, rng.uniform(0, 2 * np.pi, (4, 1))
    return np.sin(2 * np.pi * times_s / periods + phases).sum(axis=0) / np.sqrt(2)


def unit_sd(x: np.ndarray) -> np.ndarray:
    return (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, keepdims=True)


def gait_artefact(
    eeg: np.ndarray, rate_hz: float, snr_db: float, rng: np.random.Generator, spread_s: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """`eeg` with walking in it at `snr_db`, and a reference of one channel whose own noise is 10 dB down.

    Walking is a sway at the step rate with two harmonics, and a ringing at each heel strike. Each electrode has its
    own gain and sign, and with `spread_s` its own delay of up to that much either way.
    """
    times_s = np.arange(eeg.shape[1]) / rate_hz
    step_hz = rng.uniform(1.6, 2.0)
    steps = np.cumsum(step_hz * (1 + 0.03 * wander(times_s, 8, rng))) / rate_hz
    sway = sum(np.sin(2 * np.pi * (k * steps + rng.random())) / k for k in (1, 2, 3))
    since_s, force = steps % 1 / step_hz, rng.uniform(1.5, 3.5, int(steps[-1]) + 1)[steps.astype(int)]
    source = sway * (1 + 0.2 * wander(times_s, 10, rng))
    source = unit_sd(source + force * np.exp(-since_s / 0.08) * np.sin(2 * np.pi * rng.uniform(8, 14) * since_s))
    gains = rng.uniform(0.5, 1.5, len(eeg)) * rng.choice([-1, 1], len(eeg))
    delays_s = rng.uniform(-1, 1, len(eeg)) * spread_s
    artefact = gains[:, None] * [np.interp(times_s - delay_s, times_s, source) for delay_s in delays_s]
    artefact *= eeg.std() / artefact.std() * 10 ** (-snr_db / 20)
    noise = unit_sd(butterworth(rng.normal(size=len(source)), rate_hz, low_hz=0.5, high_hz=40))
    return eeg + artefact, (source + noise * 10 ** (-10 / 20))[None]


def regression(eeg: np.ndarray, reference: np.ndarray, rate_hz: float) -> np.ndarray:
    """Each channel less its least-squares fit on the reference."""
    centred = reference - reference.mean(axis=1, keepdims=True)
    return eeg - np.linalg.lstsq(centred.T, eeg.T)[0].T @ centred


def arm_swing(samples: int, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """Three axes in g, for a walk or run whose pace changes every minute."""
    times_s = np.arange(samples) / rate_hz
    paces_hz = rng.uniform(0.8, 1.45, int(times_s[-1] // 60) + 1)[(times_s // 60).astype(int)]
    stride_hz = butterworth(paces_hz, rate_hz, high_hz=0.1, order=1) * (1 + 0.02 * wander(times_s, 6, rng))
    strides = np.cumsum(stride_hz) / rate_hz
    axes = [
        sum(
            rng.uniform(0.2, 1)
            * size
            * (1 + 0.2 * wander(times_s, 10, rng))
            * np.sin(2 * np.pi * (k * strides + phase))
            for k, size, phase in zip((1, 2, 3, 4), (0.6, 0.6, 0.15, 0.15), rng.random(4), strict=True)
        )
        for _ in range(3)
    ]
    return np.array(axes) * stride_hz + rng.normal(0, 0.03, (3, samples)) + [[0], [0], [1]]


def motion_artefact(ppg: np.ndarray, acc: np.ndarray, rate_hz: float, rng: np.random.Generator) -> np.ndarray:
    """`ppg` with motion 6 dB above it: each axis late, low-passed and with a drifting gain, and the sum distorted."""
    times_s = np.arange(len(ppg)) / rate_hz
    felt = butterworth(acc - acc.mean(axis=1, keepdims=True), rate_hz, high_hz=3, order=2, causal=True)
    gains = rng.choice([-1, 1], 3)[:, None] * [1 + 0.3 * wander(times_s, 60, rng) for _ in acc]
    late = [np.interp(times_s - rng.uniform(0, 0.15), times_s, axis) for axis in felt]
    motion = unit_sd(np.sum(gains * late, axis=0))
    return ppg + 2 * ppg.std() * unit_sd(motion + 0.1 * motion**2)


def recursive_least_squares(ppg: np.ndarray, acc: np.ndarray, rate_hz: float) -> np.ndarray:
    """The textbook filter, sample by sample: ten taps on each axis, and a memory of 8 s."""
    taps = np.lib.stride_tricks.sliding_window_view(np.pad(acc, ((0, 0), (9, 0))), 10, axis=1)
    kept, weights, inverse = 1 - 1 / (8 * rate_hz), np.zeros(10 * len(acc)), np.eye(10 * len(acc))
    out = np.empty(len(ppg))
    for i, value in enumerate(ppg):
        row = taps[:, i].ravel()
        out[i], direction = value - weights @ row, inverse @ row
        scale = kept + row @ direction
        weights += direction * out[i] / scale
        inverse = (inverse - np.outer(direction, direction) / scale) / kept
    return out


def spectral_bpm(ppg: np.ndarray, rate_hz: float, starts_s: np.ndarray, length_s: float) -> np.ndarray:
    """The highest spectral peak from 40 to 200 a minute, in each window on its own."""
    frames = ppg[np.round(starts_s * rate_hz).astype(int)[:, None] + np.arange(round(length_s * rate_hz))]
    frames = (frames - frames.mean(axis=1, keepdims=True)) * np.hanning(frames.shape[1])
    bpm = np.arange(40, 200, 0.25)
    return bpm[
        np.abs(frames @ np.exp(-2j * np.pi * np.outer(np.arange(frames.shape[1]) / rate_hz, bpm / 60))).argmax(1)
    ]
