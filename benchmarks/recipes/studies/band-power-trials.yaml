# The control of Siddharth's models of whole trials: band power into logistic regression.
extends: baselines/eeg-bandpower
pipeline: [spans, band_power]
