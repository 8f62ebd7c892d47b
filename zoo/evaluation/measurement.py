"""How well a continuous score measures a two-class state, and whether one method beats another (Lee 2022, 2.2.2)."""

from collections.abc import Callable

import numpy as np

Statistic = Callable[[np.ndarray, np.ndarray], float]


def point_biserial(scores: np.ndarray, labels: np.ndarray) -> float:
    """Validity: the correlation of scores with true-or-false labels. NaN if either does not vary."""
    if len(scores) < 2 or not np.ptp(scores) or labels.all() or not labels.any():
        return np.nan
    return float(np.corrcoef(scores, labels)[0, 1])


def intraclass_correlation(scores: np.ndarray, labels: np.ndarray) -> float:
    """Reliability: the share of the variance that lies between classes. One-way ICC(1), for classes of any size."""
    _, classes, counts = np.unique(labels, return_inverse=True, return_counts=True)
    n, k = len(scores), len(counts)
    if not 1 < k < n or not np.ptp(scores):
        return np.nan
    means = np.bincount(classes, scores) / counts
    between, within = counts @ (means - scores.mean()) ** 2 / (k - 1), np.sum((scores - means[classes]) ** 2) / (n - k)
    size = (n - counts @ counts / n) / (k - 1)
    return float((between - within) / (between + (size - 1) * within))


def bootstrap_difference(
    statistic: Statistic, first: np.ndarray, second: np.ndarray, labels: np.ndarray, people: np.ndarray, seed: int = 0
) -> dict[str, float]:
    """How far `statistic` of the first scores is above that of the second, with a 95% interval.

    People are redrawn, not windows, which are not independent. The study's t-test on the draws is left out: it
    grows as significant as one cares to draw.
    """
    rng, rows = np.random.default_rng(seed), [np.flatnonzero(people == person) for person in np.unique(people)]

    def difference(taken: np.ndarray) -> float:
        return statistic(first[taken], labels[taken]) - statistic(second[taken], labels[taken])

    draws = [difference(np.concatenate([rows[i] for i in draw])) for draw in rng.choice(len(rows), (1000, len(rows)))]
    low, high = np.nanquantile(draws, [0.025, 0.975])
    return {"difference": difference(np.arange(len(labels))), "low": float(low), "high": float(high)}


def mcnemar(first_right: np.ndarray, second_right: np.ndarray) -> dict[str, float]:
    """The exact two-sided test on the windows that only one of two classifiers gets right, taken as independent."""
    from scipy.stats import binomtest

    first, second = int(np.sum(first_right & ~second_right)), int(np.sum(second_right & ~first_right))
    p = float(binomtest(first, first + second).pvalue) if first + second else 1.0
    return {"only_first": first, "only_second": second, "p": p}
