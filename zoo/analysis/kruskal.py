"""Which features differ between which classes (Gasparini et al. 2023, Tables 6 to 8)."""

from itertools import combinations

import numpy as np
import pandas as pd

from zoo.dsp.rows import varies
from zoo.evaluation.statistics import holm


def kruskal_pairs(features: pd.DataFrame, labels: np.ndarray) -> pd.DataFrame:
    """A row for each pair of classes and each feature, with both medians and the Kruskal-Wallis p-value.

    Gaps are left out. `p_holm` is corrected over the whole table. Both are NaN where there is nothing to compare.
    """
    from scipy.stats import kruskal

    rows = []
    for first, second in combinations(np.unique(labels), 2):
        for name, values in features.items():
            one, other = (values[labels == label].dropna() for label in (first, second))
            testable = len(one) and len(other) and varies(np.concatenate([one, other]))
            p = kruskal(one, other).pvalue if testable else np.nan
            rows.append([first, second, name, one.median(), other.median(), p])
    table = pd.DataFrame(rows, columns=["first", "second", "feature", "first_median", "second_median", "p"])
    tested = table.p.dropna()
    return table.assign(p_holm=pd.Series(holm(tested.tolist()), tested.index, dtype=float))
