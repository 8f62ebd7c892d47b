"""The 19 audio cues of Siddharth 2020, section 4.2.2."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.fft import dct
from scipy.special import expit

from zoo.io.media import AUDIO_HZ

MFCCS = [f"mfcc_{n}" for n in range(1, 14)]
AUDIO_CUES = [*MFCCS, "loudness_lufs", "loudness_range_lu", "voice_probability", "key_clarity", "mode", "harmonic_flux"]
_NOTES = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
_KEYS = [f"{note} {mode}" for mode in ("major", "minor") for note in _NOTES]
# How well each pitch class fits a major and a minor key, from Krumhansl and Kessler 1982.
_PROFILES = [
    [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88],
    [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17],
]
# The K-weighting of ITU-R BS.1770 at 48 kHz: a shelf, then a high-pass.
_K_WEIGHTING = [
    [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
    [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
]
_SILENCE_LUFS = -70.0
_MEL_HZ, _POWER_HZ, _CHROMA_HZ = 50, 10, 5
_MELS, _SPEECH_MELS = 40, slice(4, 30)  # about 250 to 4000 Hz


@dataclass(frozen=True, eq=False)
class AudioFrames:
    """Short frames of a whole soundtrack: mel power at 50 Hz, K-weighted power at 10 Hz, pitch classes at 5 Hz."""

    mel: np.ndarray
    power: np.ndarray
    chroma: np.ndarray

    @property
    def duration_s(self) -> float:
        return len(self.power) / _POWER_HZ

    def cues(self, start_s: float, end_s: float) -> dict[str, float | str]:
        """The cues of one window, and ``key``, the name of its likeliest key."""
        mel, power, chroma = (
            values[round(start_s * rate_hz) : round(end_s * rate_hz)]
            for values, rate_hz in ((self.mel, _MEL_HZ), (self.power, _POWER_HZ), (self.chroma, _CHROMA_HZ))
        )
        # Without coefficient 0, which is the level; the floor follows the level too.
        mfccs = dct(np.log(mel + 1e-7 * mel.max(axis=1, keepdims=True) + 1e-20).mean(axis=0), norm="ortho")[1:14]
        blocks, short_term = _gated(power, 4, 10), _lufs(_gated(power, 30, 20))
        spread = np.ptp(np.percentile(short_term, [10, 95]))
        clarity, mode, key = _key(chroma.sum(axis=0))
        values = [*mfccs, _lufs(blocks.mean()), spread, _voice(mel), clarity, mode, _harmonic_flux(chroma)]
        return dict(zip(AUDIO_CUES, map(float, values), strict=True)) | {"key": key}


def analyse_audio(pieces: Iterable[np.ndarray]) -> AudioFrames | None:
    """From ``(channels, samples)`` pieces of whole seconds at 48 kHz; None if there are none."""
    parts, state = [], None
    for piece in pieces:
        if state is None:
            state, mels, pitches = np.zeros((2, len(piece), 2)), _mel_bank(), _pitch_bank()
        weighted, state = signal.sosfilt(_K_WEIGHTING, piece, zi=state)
        power, mono = _framed((weighted**2).sum(axis=0), _POWER_HZ).mean(axis=1), piece.mean(axis=0)
        parts.append((_spectra(mono, _MEL_HZ) ** 2 @ mels, power, _peaks(_spectra(mono, _CHROMA_HZ)) @ pitches))
    return AudioFrames(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _framed(samples: np.ndarray, frame_hz: int) -> np.ndarray:
    size = AUDIO_HZ // frame_hz
    return samples[: len(samples) // size * size].reshape(-1, size)


def _spectra(samples: np.ndarray, frame_hz: int) -> np.ndarray:
    taper = np.hanning(AUDIO_HZ // frame_hz).astype(np.float32)
    return np.abs(np.fft.rfft(_framed(samples, frame_hz) * (taper / taper.sum())))


def _peaks(spectra: np.ndarray) -> np.ndarray:
    """Only the tops, since a low note's skirts reach into the next semitone."""
    return spectra * ((spectra >= np.roll(spectra, 1, axis=1)) & (spectra > np.roll(spectra, -1, axis=1)))


def _mel_bank() -> np.ndarray:
    from torchaudio.functional import melscale_fbanks

    return melscale_fbanks(AUDIO_HZ // _MEL_HZ // 2 + 1, 20.0, 8000.0, _MELS, AUDIO_HZ).numpy()


def _pitch_bank() -> np.ndarray:
    hz = np.fft.rfftfreq(AUDIO_HZ // _CHROMA_HZ, 1 / AUDIO_HZ)
    note = np.round(69 + 12 * np.log2(np.maximum(hz, 1) / 440))
    in_range = (note >= 48) & (note < 96)  # C3 to B6
    return ((note[:, None] % 12 == np.arange(12)) & in_range[:, None]).astype(np.float32)


def _lufs(power: np.ndarray) -> np.ndarray:
    return -0.691 + 10 * np.log10(np.maximum(power, 1e-20))


def _gated(power: np.ndarray, frames: int, below_lu: float) -> np.ndarray:
    """The power of sliding blocks, less the silent ones and those far below the rest (EBU R 128)."""
    blocks = np.convolve(power, np.ones(frames) / frames, "valid")
    blocks = blocks[_lufs(blocks) > _SILENCE_LUFS]
    if not len(blocks):
        return np.array([10 ** ((_SILENCE_LUFS + 0.691) / 10)])
    return blocks[_lufs(blocks) > _lufs(blocks.mean()) - below_lu]


def _voice(mel: np.ndarray) -> float:
    """A likelihood-ratio test for sound above the steady background in the speech band (after Sohn et al. 1999)."""
    speech = mel[:, _SPEECH_MELS]
    # The background is the quietest fifth of the frames; nothing 40 dB below the mean, or inaudible, stands out.
    level = speech.sum(axis=1)
    noise = speech[level <= np.percentile(level, 20)].mean(axis=0) + 1e-4 * speech.mean() + 1e-10
    ratio = np.maximum(speech / noise, 1)
    return float(expit(4 * ((ratio - 1 - np.log(ratio)).mean(axis=1) - 2)).mean())


def _key(chroma: np.ndarray) -> tuple[float, float, str]:
    """The best correlation with a key; the best major less the best minor; and that key."""
    if np.ptp(chroma) < 1e-6:
        return 0.0, 0.0, ""
    fits = np.corrcoef(chroma, [np.roll(profile, tonic) for profile in _PROFILES for tonic in range(12)])[0, 1:]
    return fits.max(), fits[:12].max() - fits[12:].max(), _KEYS[fits.argmax()]


def _harmonic_flux(chroma: np.ndarray) -> float:
    """The mean step of the tonal centroid on the circles of fifths and thirds (Harte et al. 2006)."""
    circles = np.exp(1j * np.pi * np.outer(np.arange(12), [7 / 6, 3 / 2, 2 / 3])) * [1, 1, 0.5]
    centroids = chroma / (chroma.sum(axis=1, keepdims=True) + 1e-4) @ circles
    return float(np.linalg.norm(np.diff(centroids, axis=0), axis=1).mean())
