"""Estimators from scikit-learn. Each carries its own imputer and scaler, so both are fitted in the fold.

Those that have a regressor give it for ``n_classes=1``, which stands for a rating.
"""

from collections.abc import Mapping
from typing import Any, Literal

from zoo.core.bounds import Count, Positive, Share
from zoo.core.windows import Input
from zoo.models import register_model

Inputs = Mapping[str, Input]


def standardised(classifier: Any, scale: bool = True) -> Any:
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    return make_pipeline(SimpleImputer(keep_empty_features=True), StandardScaler(with_std=scale), classifier)


@register_model("logistic")
def logistic(inputs: Inputs, n_classes: int, c: Positive = 1.0, scale: bool = True) -> Any:
    """Logistic regression; a smaller `c` shrinks the weights more.

    Without `scale` the features keep their sizes, so that small principal components are shrunk the most.
    """
    from sklearn.linear_model import LogisticRegression

    return standardised(LogisticRegression(C=c, max_iter=1000), scale)


@register_model("ridge")
def ridge(inputs: Inputs, n_classes: int, c: Positive = 1.0) -> Any:
    """Ridge regression, of a rating or of each class against the others; a smaller `c` shrinks the weights more."""
    from sklearn.linear_model import Ridge, RidgeClassifier

    return standardised((Ridge if n_classes == 1 else RidgeClassifier)(alpha=1 / c))


@register_model("svm")
def svm(
    inputs: Inputs,
    n_classes: int,
    kernel: Literal["gaussian", "linear", "cubic"] = "gaussian",
    kernel_width: Positive | None = None,
    c: Positive = 1.0,
) -> Any:
    """A support vector machine. Its scores rank the windows, but are not calibrated probabilities.

    `kernel_width` is MATLAB's kernel scale: gamma = 1 / width² on standardised features. The default is the
    square root of the number of features.
    """
    from sklearn.svm import SVC, SVR

    gamma = "auto" if kernel_width is None else kernel_width**-2
    name = {"gaussian": "rbf", "linear": "linear", "cubic": "poly"}[kernel]
    return standardised((SVR if n_classes == 1 else SVC)(C=c, kernel=name, gamma=gamma, coef0=1.0, cache_size=500))


@register_model("lda")
def lda(inputs: Inputs, n_classes: int, shrinkage: Share = 0.1) -> Any:
    """Linear discriminant analysis; `shrinkage` regularises the covariance."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    return standardised(LinearDiscriminantAnalysis(solver="lsqr", shrinkage=shrinkage))


@register_model("qda")
def qda(inputs: Inputs, n_classes: int, shrinkage: Share = 0.1) -> Any:
    """Quadratic discriminant analysis; with `shrinkage`, a class may have fewer windows than features."""
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

    return standardised(QuadraticDiscriminantAnalysis(solver="eigen", shrinkage=shrinkage, tol=0.0))


@register_model("cart")
def cart(inputs: Inputs, n_classes: int, splits: Count = 100) -> Any:
    """One decision tree by Gini impurity, with at most `splits` splits."""
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    tree = DecisionTreeRegressor if n_classes == 1 else DecisionTreeClassifier
    return standardised(tree(max_leaf_nodes=splits + 1))


@register_model("random_forest", quick={"trees": 10})
def random_forest(
    inputs: Inputs,
    n_classes: int,
    trees: Count = 200,
    min_leaf: Count = 5,
    split_features: Literal["sqrt", "all"] = "sqrt",
    one_against_all: bool = False,
) -> Any:
    """A random forest. With `split_features: all`, it is bagged trees.

    `one_against_all` grows a forest for each class against the others, and takes no class weights.
    """
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
    from sklearn.multiclass import OneVsRestClassifier

    features = "sqrt" if split_features == "sqrt" else None
    kind = RandomForestRegressor if n_classes == 1 else RandomForestClassifier
    forest = kind(trees, min_samples_leaf=min_leaf, max_features=features)
    return standardised(OneVsRestClassifier(forest) if one_against_all and n_classes > 1 else forest)


@register_model("boosting")
def boosting(inputs: Inputs, n_classes: int, trees: Count = 100, depth: Count = 3, lr: Positive = 0.1) -> Any:
    """Gradient-boosted trees."""
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    kind = HistGradientBoostingRegressor if n_classes == 1 else HistGradientBoostingClassifier
    # Its own early stopping would validate on windows that overlap the training ones.
    return standardised(kind(max_iter=trees, max_depth=depth, learning_rate=lr, early_stopping=False))


@register_model("majority", takes_class_weights=False)
def majority(inputs: Inputs, n_classes: int) -> Any:
    """Always predicts the most common class of the training set, which gives the chance score."""
    from sklearn.dummy import DummyClassifier, DummyRegressor

    return DummyRegressor(strategy="median") if n_classes == 1 else DummyClassifier(strategy="prior")


@register_model("knn", takes_class_weights=False)
def knn(inputs: Inputs, n_classes: int, k: Count = 5) -> Any:
    """A vote of the `k` nearest training windows. It takes no class weights, so a rare class seldom wins."""
    from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

    # A search tree is not among the types that a checkpoint may hold.
    return standardised((KNeighborsRegressor if n_classes == 1 else KNeighborsClassifier)(k, algorithm="brute"))
