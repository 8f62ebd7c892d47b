"""Simulated recordings, and the dataset ``simulated`` that is made of them."""
