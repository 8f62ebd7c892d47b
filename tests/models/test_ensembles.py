import numpy as np
import pytest
from helpers import feature_windows
from scipy.stats import multivariate_normal
from sklearn.base import BaseEstimator

import zoo
from zoo.models.estimators.ensembles import Fusion, Undersampled
from zoo.models.estimators.interface import fit_weighted, importances

NAN = np.nan
LABELS = np.arange(12) % 2


class Echo(BaseEstimator):
    """Takes its one feature for the probability of class 1, and keeps what it was fitted on."""

    def fit(self, x, y, sample_weight=None):
        self.x_, self.y_, self.weights_ = x, y, sample_weight
        return self

    def predict_proba(self, x):
        return np.column_stack([1 - x[:, 0], x[:, 0]])


def fused(vote, impute=False, x=None, weights=None):
    x = np.full((12, 3), 0.4) if x is None else x
    return Fusion([Echo()] * 3, [[0], [1], [2]], vote, impute).fit(x, LABELS, weights)


def made(name, x, names=None, classes=2, **options):
    return zoo.create_model(name, feature_windows(x, names).specs, classes, **options)


def test_the_two_votes_follow_the_many_and_the_surest():
    rows = np.array([[0.6, 0.6, 0.01], [0.6, NAN, 0.1], [NAN, 0.7, NAN], [NAN, NAN, NAN]])
    assert fused("majority").predict(rows[:3]).tolist() == [1, 0, 1]  # the second is a tie
    np.testing.assert_allclose(fused("confidence").predict_proba(rows)[:, 1], [0.01, 0.1, 0.7, 0.5])


def test_imputation_takes_class_means_in_training_and_the_overall_mean_afterwards():
    x = np.tile(np.where(LABELS, 0.9, 0.3)[:, None], 3)
    x[:3, 0] = NAN  # leaves four of class 0 and five of class 1
    model = fused("confidence", True, x)
    np.testing.assert_allclose(model.members_[0].x_[:3, 0], [0.3, 0.9, 0.3])
    assert model.predict_proba(np.array([[NAN, 0.5, 0.5]]))[0, 1] == pytest.approx((4 * 0.3 + 5 * 0.9) / 9)


def test_a_reduced_member_sees_its_valid_rows_with_the_prior_of_the_whole():
    x = np.full((12, 3), 0.4)
    x[[0, 2, 4], 0] = x[LABELS == 1, 2] = NAN
    model = fused("majority", x=x, weights=np.ones(12))
    first = model.members_[0]
    assert model.columns_ == [[0], [1]]  # class 1 never had the third
    assert np.bincount(first.y_).tolist() == [3, 6]
    np.testing.assert_allclose(np.bincount(first.y_, first.weights_), [4.5, 4.5])


@pytest.mark.parametrize("base", ["lda", "qda", "svm", "cart", {"name": "knn", "k": 3}])
def test_fusion_answers_from_either_modality_alone(base):
    rng, labels = np.random.default_rng(0), np.arange(90) % 3
    x, new = rng.normal(size=(2, 90, 3)) + 20 * labels[:, None]
    model = fit_weighted(made("fusion", x, ["eda_a", "eda_b", "ecg_a"], 3, base=base), x, labels, np.ones(90), 0)
    new[::2, :2] = new[1::2, 2] = NAN
    assert (model.predict(new) == labels).all()


def test_fusion_refuses_what_it_cannot_do():
    with pytest.raises(zoo.ZooError, match=r"Set model\.impute=true"):
        made("fusion", np.zeros((2, 2)), vote="none")
    with pytest.raises(zoo.ZooError, match="mlp, which is a network"):
        made("fusion", np.zeros((2, 2)), base="mlp")
    with pytest.raises(zoo.ZooError, match="No modality has"):
        fused("majority", x=np.full((12, 3), NAN))


@pytest.mark.parametrize("name", ["lda", "qda"])
def test_discriminants_are_bayes_rule_on_gaussians_with_weights_as_priors(name):
    rng, labels = np.random.default_rng(0), (np.arange(20_000) % 5 == 0).astype(int)
    spreads = np.array([1, 2 if name == "qda" else 1])
    x = rng.normal(size=(len(labels), 2)) * spreads[labels, None] + labels[:, None]
    densities = np.array([multivariate_normal([k, k], spreads[k] ** 2).pdf(x[:50]) for k in (0, 1)])
    for weights, prior in ((None, [0.8, 0.2]), (1 + 3.0 * labels, [0.5, 0.5])):
        model = fit_weighted(made(name, x, shrinkage=0.0), x, labels, weights, 0)
        np.testing.assert_allclose(
            model.predict_proba(x[:50])[:, 1], prior[1] * densities[1] / (prior @ densities), atol=0.03
        )


def test_qda_takes_fewer_windows_than_features():
    x = np.random.default_rng(0).normal(size=(12, 53)) + 3 * LABELS[:, None]
    assert (made("qda", x).fit(x, LABELS).predict(x) == LABELS).all()


def test_cart_makes_no_more_splits_than_it_may():
    x = np.random.default_rng(0).normal(size=(200, 2))
    assert made("cart", x, splits=7).fit(x, np.arange(200) % 2)[-1].tree_.node_count == 2 * 7 + 1


def test_each_repeat_has_all_of_the_rare_class_and_another_draw_of_the_common():
    x, labels = np.arange(100)[:, None] / 100, (np.arange(100) < 10).astype(int)
    draws = [set(member.x_[:, 0]) for member in Undersampled(Echo(), 5).fit(x, labels).estimators_]
    assert all(len(draw) == 20 and draw > set(x[:10, 0]) for draw in draws)
    assert len(set(map(frozenset, draws))) == 5


@pytest.mark.parametrize(
    ("name", "options"),
    [("random_forest", {"trees": 5, "one_against_all": True}), ("undersampled", {"base": "cart", "repeats": 3})],
)
def test_importances_find_the_planted_feature(name, options):
    labels = np.arange(90) % 3
    x = np.random.default_rng(0).normal(size=(90, 3)) + np.outer(labels, [0, 9, 0])
    found = importances(fit_weighted(made(name, x, classes=3, **options), x, labels, None, 0))
    assert found[1] > 0.5 and found.sum() == pytest.approx(1)
