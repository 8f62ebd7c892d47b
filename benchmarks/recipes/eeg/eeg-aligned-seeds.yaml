# How much the seed moves a network's score. It also decides who shares one of the five folds.
extends: baselines/eeg-aligned
grid: {seed: [0, 1, 2]}
