"""Taking out of a signal the noise that another sensor records, and mains hum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.core.errors import ZooError
from zoo.dsp.filters import butterworth
from zoo.dsp.gaps import bridge
from zoo.dsp.rows import checked, checked_reference, each_row

_TAP_RATE_HZ = 25.0
_BLOCK_S = 0.5
_CHUNK_BLOCKS = 2000
_SLOWEST_HZ = 0.3  # below this lie gravity and the PPG's level
_RIDGE = 0.003
_STILL_G = 0.01
_SHORTEST_FRAME = 8  # samples; fewer have no median frequency to stand out from


def anc(
    ppg: np.ndarray, acc: np.ndarray, rate_hz: float, *, order: int = 10, memory_s: float = 8.0, causal: bool = False
) -> np.ndarray:
    """Adaptive noise cancellation (Siddharth 2020, 3.2.1): `ppg` minus what a filter on `acc` predicts of it.

    `acc` is ``(axes, samples)`` in g, at the same rate. Each axis has `order` taps, about 1/25 s apart or else one
    sample. Each half second they are refitted by least squares, forgetting with the time constant `memory_s` in both
    directions. With `causal` only the past counts, which is recursive least squares by blocks. Where `acc` has a
    gap, nothing is taken out.
    """
    ppg = checked(ppg, rate_hz)
    acc = checked_reference(acc, ppg, rate_hz)
    if order < 1 or not 0 < memory_s < np.inf:
        raise ZooError(f"Cannot cancel with order={order} and memory_s={memory_s}. Make both finite and above 0.")
    if rate_hz < 2:
        raise ZooError(f"A PPG at {rate_hz:g} Hz is too slow to show motion. Record it at 16 Hz or more.")
    if not ppg.size:
        return ppg
    spacing = max(1, round(rate_hz / _TAP_RATE_HZ))

    def steady(x: np.ndarray) -> np.ndarray:
        return butterworth(x, rate_hz, low_hz=_SLOWEST_HZ, order=2, causal=causal)

    # The taps are fitted with both sides filtered once more, so that what they predict has the raw PPG's phase.
    motion = steady(acc)
    history = np.pad(np.nan_to_num([motion, steady(motion)]), ((0, 0), (0, 0), ((order - 1) * spacing, 0)))
    taps = sliding_window_view(history, (order - 1) * spacing + 1, axis=2)[..., ::spacing].transpose(2, 0, 1, 3)
    sensed = ~np.isnan(acc).all(axis=0)
    block = max(1, round(_BLOCK_S * rate_hz))
    memory = memory_s * rate_hz / block

    def cancel(row: np.ndarray, known: np.ndarray) -> np.ndarray:
        target, noise = np.where(sensed, steady(np.where(known, row, np.nan)), np.nan), np.zeros(len(row))
        # In chunks that overlap by more than is remembered, so that a day needs no more memory than an hour.
        size, margin = _CHUNK_BLOCKS * block, round(15 * memory) * block
        for start in range(0, len(row), size):
            first = max(0, start - margin)
            chunk = slice(first, start + size + margin)
            predicted = _predict(taps[chunk], target[chunk], block, memory, causal)
            noise[start : start + size] = predicted[start - first :][:size]
        return row - noise * sensed

    return each_row(cancel, ppg)


def _predict(taps: np.ndarray, target: np.ndarray, block: int, memory: float, causal: bool) -> np.ndarray:
    """The noise that ``taps[:, 0]`` predict, with weights that fit ``taps[:, 1]`` to `target` over `memory` blocks."""
    from scipy.signal import lfilter

    def blocks(rows: np.ndarray) -> np.ndarray:
        return np.pad(rows, ((0, -len(rows) % block), (0, 0))).reshape(-1, block, rows.shape[1])

    inputs, fitted = (taps[:, side].reshape(len(taps), -1) for side in range(2))
    inputs, usable = blocks(inputs), blocks(np.where(np.isnan(target[:, None]), 0, np.column_stack([fitted, target])))
    moments = usable[..., :-1].transpose(0, 2, 1) @ usable / block
    kept = np.exp(-1 / memory)
    sums = lfilter([0, 1 - kept], [1, -kept], moments, axis=0)
    if not causal:
        sums = (kept * sums + lfilter([1 - kept], [1, -kept], moments[::-1], axis=0)[::-1]) / (1 + kept)
    gram, count = sums[..., :-1], sums.shape[1]
    # Without a ridge, the faint pulse that an accelerometer picks up would be amplified to cancel the real one.
    ridge = _RIDGE * np.trace(gram, axis1=1, axis2=2) + count * _STILL_G**2
    weights = np.linalg.solve(gram + ridge[:, None, None] * np.eye(count), sums[..., -1:])
    noise = (inputs @ weights)[..., 0]
    # Fading from the block before keeps steps out of the signal.
    fade = np.arange(1, block + 1) / block
    noise[1:] = fade * noise[1:] + (1 - fade) * (inputs[1:] @ weights[:-1])[..., 0]
    return noise.ravel()[: len(target)]


def spectral_cancel(
    eeg: np.ndarray, reference: np.ndarray, rate_hz: float, *, frame_s: float = 4.0, ratio: float = 6.0
) -> np.ndarray:
    """Nordin's cancellation: in each frame, zero the frequencies at which a reference is `ratio` times its median.

    `reference` is ``(channels, samples)``. The EEG at those frequencies goes with the noise; its mean stays.
    """
    from scipy.signal import ShortTimeFFT, get_window

    eeg = checked(eeg, rate_hz)
    reference = bridge(checked_reference(reference, eeg, rate_hz))
    if (size := min(round(frame_s * rate_hz), eeg.shape[-1])) < _SHORTEST_FRAME:
        return eeg
    frames = ShortTimeFFT(get_window("hann", size), size // 4, rate_hz)
    heights = np.abs(frames.stft(reference - reference.mean(axis=1, keepdims=True), padding="even"))
    floor = np.maximum(np.median(heights, axis=1, keepdims=True), 1e-9 * np.abs(reference).max())
    noisy = (heights > ratio * floor).any(axis=0)
    return each_row(
        lambda row, known: row - frames.istft(frames.stft(row - row.mean(), padding="even") * noisy, k1=len(row)), eeg
    )


def notch(x: np.ndarray, rate_hz: float, *, line_hz: float, width_hz: float = 2.0) -> np.ndarray:
    """Remove mains hum at `line_hz` (50 or 60) and at its multiples below half the rate. Zero-phase."""
    from scipy.signal import iirnotch, sosfiltfilt

    x = checked(x, rate_hz)
    if not 0 < width_hz < line_hz < rate_hz / 2:
        raise ZooError(
            f"Cannot notch {line_hz:g} Hz, {width_hz:g} Hz wide, at {rate_hz:g} Hz. "
            f"The notch must be narrower than its frequency and lie below {rate_hz / 2:g} Hz; "
            "a signal that is sampled too slowly for that needs no notch."
        )
    lines_hz = np.arange(line_hz, rate_hz / 2 - 1e-9, line_hz)
    sections = [np.concatenate(iirnotch(hz, hz / width_hz, rate_hz)) for hz in lines_hz]
    padding = max(0, min(x.shape[-1] - 1, round(3 * rate_hz / width_hz)))
    return each_row(lambda row, known: sosfiltfilt(sections, row, padlen=padding), x)
