"""Carrying gaps through operations that cannot take them."""

import numpy as np


def bridge(x: np.ndarray, *, causal: bool = False) -> np.ndarray:
    """A copy with gaps filled by straight lines, or with `causal` by the last value. All-gap rows become 0."""
    filled = np.array(x, dtype=np.float64)
    for row in filled.reshape(-1, filled.shape[-1]) if filled.size else ():
        known = np.flatnonzero(~np.isnan(row))
        if not len(known):
            row[:] = 0
        elif len(known) < len(row):
            every = np.arange(len(row))
            last_known = known[np.maximum(np.searchsorted(known, every, side="right") - 1, 0)]
            row[:] = row[last_known] if causal else np.interp(every, known, row[known])
    return filled


def last_place(flags: np.ndarray) -> np.ndarray:
    """For each sample, the place of the last flagged one up to it; -inf before the first."""
    return np.maximum.accumulate(np.where(flags, np.arange(flags.shape[-1]), -np.inf), axis=-1)


def bridge_short(x: np.ndarray, rate_hz: float, *, max_s: float) -> np.ndarray:
    """`bridge` for the gaps of up to `max_s` that have a value on both sides. The others stay."""
    known, places = ~np.isnan(x), np.arange(x.shape[-1])
    before = last_place(known)
    after = np.minimum.accumulate(np.where(known, places, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    return np.where(after - before - 1 <= max_s * rate_hz, bridge(x), np.nan)


def hold(x: np.ndarray, rate_hz: float, *, max_s: float) -> np.ndarray:
    """Each value carried into the gap after it, for up to `max_s`. It uses no later sample."""
    if not (lost := np.isnan(x)).any():
        return x
    age = np.arange(x.shape[-1]) - last_place(~lost)
    return np.where(age <= max_s * rate_hz, bridge(x, causal=True), np.nan).astype(x.dtype)
