"""Checkpoints, and predicting with them."""
