"""Layers and backbones that the networks are built from."""
