import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from zoo.evaluation.controls import control_predictions, judge_control
from zoo.evaluation.metrics import calibration_error, interval, person_scores
from zoo.evaluation.statistics import holm, repeated_measures_anova, wilcoxon_p

RNG = np.random.default_rng


def test_the_score_per_person_equals_scikit_learn():
    table = pd.DataFrame(RNG(0).integers(0, 3, (300, 3)), columns=["person", "label", "predicted"])
    expected = [balanced_accuracy_score(rows.label, rows.predicted) for _, rows in table.groupby("person")]
    np.testing.assert_allclose(person_scores(table, ["person"]), expected)


def test_a_constant_answer_per_context_earns_nothing():
    table = pd.DataFrame({"person": 1, "context": list("aaaabbbbcc"), "label": list("rrrssssrss")})
    table["predicted"] = table.context.map({"a": "r", "b": "s", "c": "s"})
    assert person_scores(table, ["person"])[1] > 0.75
    assert person_scores(table, ["person", "context"])[1] == 0.5


def test_the_interval_is_near_the_normal_one():
    values = RNG(0).normal(0.7, 0.1, 200)
    np.testing.assert_allclose(interval(values), stats.norm.interval(0.95, values.mean(), stats.sem(values)), atol=2e-3)
    assert interval(values[:1]) is None


def test_calibration_error_of_honest_and_of_overconfident_probabilities():
    p = RNG(0).random(50_000)
    labels = (RNG(1).random(len(p)) < p).astype(int)
    assert calibration_error(labels, np.column_stack([1 - p, p])) < 0.01
    assert calibration_error(labels, np.column_stack([p < 0.5, p >= 0.5]) * 1.0) == pytest.approx(0.25, abs=0.01)


def test_the_clock_finds_a_schedule_that_is_not_monotonic():
    clock = np.tile(np.arange(100.0), 2)
    labels, train = (clock // 25 % 2).astype(int), np.arange(200) < 100
    found = control_predictions({"clock": clock[:, None]}, labels[train], train, ~train)
    assert (found["clock"] == labels[~train]).all()
    assert len(set(found["majority"])) == 1


def test_a_control_matches_unless_the_model_clearly_leads():
    model = pd.Series(RNG(0).normal(0.75, 0.05, 20))
    assert judge_control(model, model[::-1].reset_index(drop=True))["matches_model"]
    assert not judge_control(model, model - 0.1)["matches_model"]


def test_holm_and_wilcoxon_by_hand():
    np.testing.assert_allclose(holm([0.01, 0.04, 0.03, 0.005]), [0.03, 0.06, 0.06, 0.02])
    assert wilcoxon_p(np.arange(1.0, 7), np.zeros(6)) == 2 / 2**6
    assert wilcoxon_p(np.ones(6), np.ones(6)) == 1


def test_anova_of_two_conditions_is_the_paired_t_test():
    values = RNG(0).normal([0, 0.5], 1, (12, 2))
    found, t = repeated_measures_anova(values), stats.ttest_rel(*values.T)
    np.testing.assert_allclose([found["f"], found["p"], found["epsilon"]], [t.statistic**2, t.pvalue, 1])


def test_greenhouse_geisser_from_the_eigenvalues():
    values = RNG(0).normal(0, [1, 1, 5], (15, 3))
    centring = np.eye(3) - 1 / 3
    eigenvalues = np.linalg.eigvalsh(centring @ np.cov(values.T) @ centring)
    assert repeated_measures_anova(values)["epsilon"] == pytest.approx(
        eigenvalues.sum() ** 2 / 2 / np.sum(eigenvalues**2)
    )
