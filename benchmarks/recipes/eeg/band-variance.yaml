# The network of eeg-aligned, with the same budget and no alignment.
extends: baselines/eeg-aligned
adapter: null
