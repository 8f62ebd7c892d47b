import numpy as np
import pytest
from scipy.stats import pointbiserialr

from zoo.evaluation.measurement import bootstrap_difference, intraclass_correlation, mcnemar, point_biserial


def test_the_intraclass_correlation_of_shrout_and_fleiss_table():
    ratings = np.array([[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]])
    assert intraclass_correlation(ratings.ravel(), np.repeat(np.arange(6), 4)) == pytest.approx(0.17, abs=0.005)


def test_the_bootstrap_sees_a_planted_gain_and_no_other():
    rng = np.random.default_rng(0)
    labels, people = rng.random(600) < 0.4, np.arange(600) // 50
    sharp, blunt, alike = labels + rng.normal(size=(3, 600)) * [[0.5], [2], [2]]
    assert point_biserial(sharp, labels) == pytest.approx(pointbiserialr(labels, sharp).statistic)
    gain, none = (bootstrap_difference(point_biserial, first, blunt, labels, people) for first in (sharp, alike))
    assert 0 < gain["low"] < 0.70 - 0.24 < gain["high"]  # the closed form for these noises
    assert none["low"] < 0 < none["high"]
    assert np.isnan(point_biserial(np.ones(600), labels))


def test_mcnemar_counts_only_the_disagreements():
    first, second = np.array([[1] * 5 + [0] + [1] * 20, [0] * 5 + [1] + [1] * 20], bool)
    assert mcnemar(first, second) == {"only_first": 5, "only_second": 1, "p": pytest.approx(2 * 7 / 64)}
    assert mcnemar(first, first)["p"] == 1
