"""Topomaps and conditional entropy against the plain ways, on real EEG: one thread, processor time, equal results."""

import time
from collections.abc import Callable

import numpy as np
from scipy.interpolate import griddata
from scipy.stats import gaussian_kde
from threadpoolctl import threadpool_limits

import zoo
from zoo.features.eeg import scalp
from zoo.features.eeg.bands import BANDS, band_power
from zoo.features.eeg.entropy import conditional_entropy

SIZE, IMAGES, PLAIN_IMAGES, PLAIN_PAIRS, ROUNDS = 224, 60, 10, 4, 3


def timed(work: Callable[[], np.ndarray], rounds: int = ROUNDS) -> tuple[float, np.ndarray]:
    seconds = []
    for _ in range(rounds):
        started, result = time.process_time(), work()
        seconds.append(time.process_time() - started)
    return min(seconds), result


def topomaps(x: np.ndarray, channels: tuple[str, ...], rate_hz: float) -> dict:
    """A picture of each second. SciPy gets a picture's three bands in one call, and only the pixels on the head."""
    bands = [BANDS[name] for name in ("theta", "alpha", "beta")]
    values = np.array([band_power(second, rate_hz, bands=bands) for second in np.split(x, IMAGES, axis=1)])
    order, pixels = np.argsort(channels), scalp.pixels(SIZE)
    (points, to_points), head = scalp.with_rim([channels[i] for i in order]), np.hypot(*pixels.T) <= 1

    def plain() -> np.ndarray:
        return np.array(
            [griddata(points, to_points @ one.T[order], pixels[head], "cubic").T for one in values[:PLAIN_IMAGES]]
        )

    scalp.positions(channels)
    matrix_s, _ = timed(lambda: scalp.topomaps(values[:1], channels, SIZE), 1)
    (ours_s, ours), (plain_s, expected) = timed(lambda: scalp.topomaps(values, channels, SIZE)), timed(plain)
    error = np.abs(ours.reshape(IMAGES, 3, -1)[:PLAIN_IMAGES, :, head] - expected).max() / expected.max()
    assert error < 1e-4, error
    ours_ms, plain_ms = 1e3 * ours_s / IMAGES, 1e3 * plain_s / PLAIN_IMAGES
    return {
        "ms": ours_ms,
        "plain_ms": plain_ms,
        "ratio": plain_ms / ours_ms,
        "matrix_s": matrix_s,
        "error": float(error),
    }


def entropy(x: np.ndarray) -> dict:
    """The plain way is timed on a sample of the pairs, and is not charged for the single channels' entropies."""
    pairs = np.transpose(np.triu_indices(len(x), 1))
    sample = np.random.default_rng(0).choice(len(pairs), PLAIN_PAIRS, replace=False)

    def plain(rows: np.ndarray) -> float:
        return -np.log(gaussian_kde(x[rows])(x[rows])).mean()

    ours_s, ours = timed(lambda: conditional_entropy(x))
    joint_s, joint = timed(lambda: np.array([plain(pair) for pair in pairs[sample]]), 1)
    error = np.abs(joint - [plain(pair[:1]) for pair in pairs[sample]] - ours[sample]).max()
    assert error < 1e-3, error
    plain_s = joint_s / PLAIN_PAIRS * len(pairs)
    return {
        "s": ours_s,
        "plain_s": plain_s,
        "ratio": plain_s / ours_s,
        "pairs_timed": PLAIN_PAIRS,
        "error": float(error),
    }


def measure() -> dict:
    trials = [item.load()["eeg"] for item in zoo.load_dataset("sam40").items[:3]]
    channels, rate_hz = trials[0].channels, trials[0].rate_hz
    minute = np.hstack([trial.data for trial in trials])[:, : round(60 * rate_hz)].astype(np.float64)
    with threadpool_limits(1):
        return {"topomaps": topomaps(minute, channels, rate_hz), "entropy": entropy(minute)}
