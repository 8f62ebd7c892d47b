"""Plots, pages and cards, from finished results."""
