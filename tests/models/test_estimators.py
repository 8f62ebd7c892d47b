"""What is read off a fitted estimator."""

import numpy as np
import pytest

import zoo
from zoo.models.estimators.interface import count_weights

X = np.random.default_rng(0).normal(size=(40, 5))
INPUTS = {"features": zoo.Input(5, 1, None)}


def fitted(name, n_classes=2, **options):
    return zoo.create_model(name, inputs=INPUTS, n_classes=n_classes, **options).fit(X, np.arange(40) % n_classes)


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("logistic", {}, 5 + 1),
        ("logistic", {"n_classes": 3}, 3 * (5 + 1)),
        ("svm", {"kernel": "linear"}, 5 + 1),
        ("svm", {"c": 1e-3}, 40 * (5 + 1) + 1),  # so weak that every row is a support vector
        ("elm", {"hidden": 7}, 7 * (5 + 1) + 2 * (7 + 1)),
        ("cart", {}, None),
    ],
)
def test_the_weights_are_counted(name, options, count):
    assert count_weights(fitted(name, **options)) == count
