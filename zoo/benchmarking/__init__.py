"""Folds, executors, result folders and comparison."""
