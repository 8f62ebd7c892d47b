"""Paired tests."""

from collections.abc import Sequence

import numpy as np


def wilcoxon_p(first: np.ndarray, second: np.ndarray) -> float:
    """The two-sided signed-rank test; 1 where nothing differs."""
    from scipy.stats import wilcoxon

    differences = np.round(first - second, 12)
    return float(wilcoxon(differences).pvalue) if differences.any() else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values adjusted by Holm's step-down method, in their given order."""
    order = np.argsort(p_values)
    adjusted = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)[np.argsort(order)].tolist()


def repeated_measures_anova(values: np.ndarray) -> dict[str, float] | None:
    """One within factor, for ``(units, conditions)``, with the Greenhouse-Geisser correction.

    None where the data leave no error to test against.
    """
    from scipy.stats import f

    n, k = values.shape
    residuals = values - values.mean(axis=0) - values.mean(axis=1, keepdims=True) + values.mean()
    if n < 2 or k < 2 or (error := np.sum(residuals**2)) < 1e-20:
        return None
    statistic = n * np.sum((values.mean(axis=0) - values.mean()) ** 2) * (n - 1) / error
    epsilon = error**2 / ((k - 1) * np.sum((residuals.T @ residuals) ** 2))
    freedom = epsilon * (k - 1), epsilon * (k - 1) * (n - 1)
    return {
        "f": statistic,
        "epsilon": epsilon,
        "df1": freedom[0],
        "df2": freedom[1],
        "p": f.sf(statistic, *freedom),
    }


def paired_t_p(first: np.ndarray, second: np.ndarray) -> float:
    """The two-sided paired t-test; 1 where the differences have no spread to test against."""
    from scipy.stats import ttest_rel

    return float(ttest_rel(first, second).pvalue) if np.ptp(first - second) > 1e-12 else 1.0
