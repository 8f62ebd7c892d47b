"""How closely predicted ratings follow a person's own. Tables have the columns person, label and predicted."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

_FLAT = 1e-9


def correlation(labels: np.ndarray, predicted: np.ndarray) -> float:
    """Pearson's r. It is 0 for a constant prediction, and NaN where the labels do not vary."""
    if np.ptp(labels) < _FLAT:
        return np.nan
    return 0.0 if np.ptp(predicted) < _FLAT else float(np.corrcoef(labels, predicted)[0, 1])


def concordance(labels: np.ndarray, predicted: np.ndarray) -> float:
    """Lin's concordance correlation (1989), which an offset or a wrong spread lowers. NaN as for `correlation`."""
    if np.ptp(labels) < _FLAT:
        return np.nan
    covariance = np.mean((labels - labels.mean()) * (predicted - predicted.mean()))
    return float(2 * covariance / (labels.var() + predicted.var() + (labels.mean() - predicted.mean()) ** 2))


AGREEMENTS = {"correlation": correlation, "concordance": concordance}


def per_person(
    statistic: Callable[[np.ndarray, np.ndarray], float], table: pd.DataFrame, cell: Sequence[str]
) -> pd.Series:
    """The statistic within each cell, averaged per person. A cell with one rating has none."""
    cells = [rows for _, rows in table.groupby(list(cell), observed=True)]
    values = [statistic(rows.label.to_numpy(), rows.predicted.to_numpy()) for rows in cells]
    return pd.Series(values, [rows.person.iloc[0] for rows in cells], float).dropna().groupby(level=0).mean()
