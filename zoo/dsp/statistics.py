"""Statistics of many stretches of a signal at once. They skip gaps, and are NaN where there is only gap."""

import numpy as np


def reduce_spans(ufunc: np.ufunc, x: np.ndarray, first: np.ndarray, last: np.ndarray, empty: float) -> np.ndarray:
    """`ufunc` over each ``x[first:last]``, which may overlap or reach outside `x`."""
    first, last = np.clip(first, 0, len(x)), np.clip(last, 0, len(x))
    reduced = ufunc.reduceat(np.append(x, empty), np.stack([first, last], axis=1).ravel())[::2]
    return np.where(last > first, reduced, empty)


def span_count(flags: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return reduce_spans(np.add, flags, first, last, 0.0)


def span_mean(x: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    known = ~np.isnan(x)
    count = span_count(known, first, last)
    return reduce_spans(np.add, np.where(known, x, 0), first, last, 0.0) / np.where(count > 0, count, np.nan)


def span_sd(x: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    x = np.asarray(x, dtype=np.float64)
    return np.sqrt(np.maximum(span_mean(x**2, first, last) - span_mean(x, first, last) ** 2, 0))


def span_max(x: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return reduce_spans(np.fmax, x, first, last, np.nan)


def span_min(x: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    return reduce_spans(np.fmin, x, first, last, np.nan)


def trailing_mean(x: np.ndarray, first: np.ndarray) -> np.ndarray:
    """For each sample ``i`` along the last axis, the mean of ``x[first[i] : i + 1]``, in linear time."""
    known = ~np.isnan(x)

    def trailing_sum(values: np.ndarray) -> np.ndarray:
        running = np.cumsum(values, axis=-1, dtype=np.float64)
        return running - running[..., first] + values[..., first]

    count = trailing_sum(known)
    return trailing_sum(np.where(known, x, 0)) / np.where(count > 0, count, np.nan)


def delayed(x: np.ndarray, samples: int) -> np.ndarray:
    """`x` as it was `samples` earlier."""
    return np.concatenate([np.full(samples, np.nan), x])[: len(x)]
