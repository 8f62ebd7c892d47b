"""Fitting a model: networks with Lightning, estimators with scikit-learn."""
