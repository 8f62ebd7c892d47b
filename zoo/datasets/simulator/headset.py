"""A person in an EEG cap, before a camera, with planted effects. They test code; a score on them is never a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from zoo.core.electrodes import TEN_TWENTY
from zoo.core.landmarks import LANDMARK_CHANNELS
from zoo.core.recording import UNITS, Recording, Segment, Signal
from zoo.datasets.simulator.wrist import simulate

_EEG_HZ, _ECG_HZ, _FACE_HZ = 128, 128, 5
# (offset in s, width in s, height in mV) of the P, Q, R, S and T waves
_WAVES = ((-0.18, 0.025, 0.12), (-0.03, 0.01, -0.1), (0, 0.012, 1), (0.03, 0.01, -0.2), (0.25, 0.05, 0.25))
_PULSE_DELAY_S = 0.25


@dataclass(frozen=True)
class Trial:
    """A stretch with how it felt, on scales from 1 to 9."""

    start_s: float
    end_s: float
    valence: float
    arousal: float


def simulate_headset(trials: Sequence[Trial], seed: Sequence[int], name: str = "simulated") -> Recording:
    """EEG, ECG and landmarks beside the wrist's signals.

    Arousal raises theta at Fz and the heart rate, and lowers alpha at the back of the head. Valence moves frontal
    alpha from F3 to F4, and widens the mouth.
    """
    states = [Segment(trial.start_s, trial.end_s, "stress" if trial.arousal > 5 else "rest") for trial in trials]
    wrist, rng = simulate(states, seed, name), np.random.default_rng([*seed, 1])

    def felt(rate_hz: float) -> np.ndarray:
        """Valence and arousal at each sample, from -1 to 1."""
        times_s = np.arange(round(trials[-1].end_s * rate_hz)) / rate_hz
        current = np.searchsorted([trial.end_s for trial in trials], times_s, "right")
        return (np.array([(trial.valence, trial.arousal) for trial in trials])[current].T - 5) / 4

    # The person's own traits are drawn first, so that a seed gives the same head in trials of any length.
    gain, alpha_hz = rng.uniform(0.8, 1.25), rng.uniform(9, 11)
    ecg = simulated_ecg(wrist.beats_s, trials[-1].end_s, rng)
    signals = {
        "eeg": Signal(gain * _eeg(felt(_EEG_HZ), alpha_hz, rng), _EEG_HZ, UNITS["eeg"], TEN_TWENTY),
        "ecg": ecg,
        "face": Signal(_face(felt(_FACE_HZ)[0], rng), _FACE_HZ, "px", LANDMARK_CHANNELS),
    }
    return replace(wrist.recording, signals={**signals, **wrist.recording.signals})


def _eeg(felt: np.ndarray, alpha_hz: float, rng: np.random.Generator) -> np.ndarray:
    valence, arousal = felt
    hz = np.fft.rfftfreq(len(arousal), 1 / _EEG_HZ)

    def noise(shape: np.ndarray, rows: int = 1) -> np.ndarray:
        coloured = np.fft.irfft(np.fft.rfft(rng.normal(size=(rows, len(arousal)))) * shape, len(arousal))
        return coloured / coloured.std()

    def at(**weights: float) -> np.ndarray:
        return np.array([[weights.get(name, 0.0)] for name in TEN_TWENTY])

    theta, alpha = (np.exp(-((hz - centre) ** 2)) for centre in (5.5, alpha_hz))
    eeg = 6 * noise((1 + hz) ** -0.7, len(TEN_TWENTY)) + 4 * noise((1 + hz) ** -0.7)
    eeg += at(Fz=6, F3=2, F4=2, Cz=2) * noise(theta) * 2**arousal
    eeg += at(O1=8, O2=8, Pz=6, P3=5, P4=5) * noise(alpha) * 2**-arousal
    eeg += (at(F4=4) * 2**valence + at(F3=4) * 2**-valence) * noise(alpha)
    return eeg


def simulated_ecg(pulses_s: np.ndarray, duration_s: float, rng: np.random.Generator) -> Signal:
    """One lead, with an R peak shortly before each of the wrist's pulses."""
    beats_s, times_s = pulses_s - _PULSE_DELAY_S, np.arange(round(duration_s * _ECG_HZ)) / _ECG_HZ
    lags_s = times_s - beats_s[np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, times_s)]
    waves = [height * np.exp(-(((lags_s - offset) / width) ** 2) / 2) for offset, width, height in _WAVES]
    return Signal(np.sum(waves, axis=0) + rng.normal(0, 0.01, len(times_s)), _ECG_HZ, UNITS["ecg"], ("ecg",))


def _face(valence: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    def arc(centre: complex, width: float, height: float, degrees: np.ndarray) -> np.ndarray:
        return centre - width * np.cos(np.radians(degrees)) - 1j * height * np.sin(np.radians(degrees))

    brow, eye = np.linspace(30, 150, 5), np.arange(0, 360, 60)
    parts = [
        arc(-20j, 70, 100, np.linspace(0, -180, 17)),
        *(arc(x - 35j, 24, 10, brow) for x in (-32, 32)),
        1j * np.linspace(-25, 10, 4),
        np.linspace(-12, 12, 5) + 20j,
        *(arc(x - 22j, 13, 5, eye) for x in (-30, 30)),
        arc(45j, 26, 11, np.arange(0, 360, 30)),
        arc(45j, 20, 4, np.arange(0, 360, 45)),
    ]
    points = np.tile(np.concatenate(parts)[:, None], len(valence))
    points[48:] += 0.25 * points[48:].real * valence
    points = rng.uniform(0.8, 1.5) * np.exp(1j * rng.normal(0, 0.1)) * points + (320 + 240j)
    return np.vstack([points.real, points.imag]) + rng.normal(0, 0.3, (2 * len(points), len(valence)))
